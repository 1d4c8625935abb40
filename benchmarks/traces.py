"""How each search fares alone on a formula: its fewest violated clauses against its work."""

import contextlib
import json
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import oraclesat
from oraclesat.oracles.given import guide_for
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.registry import strategy_module
from oraclesat.strategies.solutions import Board
from oraclesat.strategies.strategy import Task
from oraclesat.support.timing.deadline import Deadline

# A module of `strategies`, and its options.
Search = tuple[str, Mapping[str, Any]]


class Trace(NamedTuple):
    formula: str
    search: str
    seed: int
    entry_cost: float
    # The work at each improvement, with the count that it reached.
    improvements: list[list[int]]
    work: int
    seconds: float
    is_answered: bool


def _record(file: Path, searches: list[tuple[str, Search, int]], most_work: float) -> list[Trace]:
    traces = []
    with contextlib.closing(Problem()) as problem:
        problem.pose(oraclesat.read(file))
        reduction = problem.simplified(deadline := Deadline())
        if reduction.is_refuted() or not len(reduction.formula):
            raise SystemExit(f"simplification decides {file.name}; take it out")
        for name, (module, settings), seed in searches:
            options = Options.of(settings, seed=seed)
            guide = guide_for(options.oracle, reduction.formula)
            task = Task(options, problem, reduction, guide, StepBudget(), deadline, Board())
            (strategy,) = strategy_module(module).strategies([task])
            problem.close()
            entry_cost, work, improvements = strategy.entry_cost(), 0, []
            with contextlib.closing(strategy.slices()) as slices:
                for number, amount in enumerate(slices):
                    if not number:
                        started = time.perf_counter()
                    work, fewest = work + amount, strategy.fewest_violated()
                    if fewest is not None and (not improvements or fewest < improvements[-1][1]):
                        improvements.append([work, fewest])
                    if strategy.answered() or work >= most_work:
                        break
            ending = work, time.perf_counter() - started, strategy.answered()
            traces.append(Trace(file.name, name, seed, entry_cost, improvements, *ending))
    return traces


def traces_of(
    files: list[Path], searches: Mapping[str, Search], seeds: int, most_work: float, store: Path
) -> Iterator[Trace]:
    """Those that the store lacks are recorded, on all cores: work does not depend on the load."""
    store.touch()
    known = {each[:3]: each for each in (Trace(*json.loads(line)) for line in store.open())}
    wanted = [(name, search, seed) for name, search in searches.items() for seed in range(seeds)]
    missing = {
        file: [each for each in wanted if (file.name, each[0], each[2]) not in known]
        for file in files
    }
    with ProcessPoolExecutor() as pool, store.open("a") as lines:
        jobs = [pool.submit(_record, *each, most_work) for each in missing.items() if each[1]]
        for job in jobs:
            for trace in job.result():
                known[trace[:3]] = trace
                print(json.dumps(trace), file=lines, flush=True)
    return (known[file.name, name, seed] for file in files for name, _, seed in wanted)
