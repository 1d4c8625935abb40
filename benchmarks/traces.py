"""How each search fares alone on a formula: its fewest violated clauses against its work."""

import contextlib
import json
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import oraclesat
from oraclesat.formula.formula import has_empty_clause
from oraclesat.portfolio.plan import Entry
from oraclesat.portfolio.planner import strategy_for
from oraclesat.solver.precompile import lone_task
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.support.timing.deadline import Deadline

# The strategy and the settings of an entry in a plan.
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
    formula = Problem(oraclesat.read(file)).simplified(deadline := Deadline()).formula
    if not len(formula) or has_empty_clause(formula):
        raise SystemExit(f"simplification decides {file.name}; take it out")
    for name, (kind, settings), seed in searches:
        with lone_task(formula, Options(seed=seed), deadline) as task:
            strategy = strategy_for(Entry(name, kind, 1, settings), task)
            entry_cost, work, improvements = strategy.needs().setup_work, 0, []
            with contextlib.closing(strategy.slices()) as slices:
                for number, amount in enumerate(slices):
                    if not number:
                        started = time.perf_counter()
                    work, fewest = work + amount, strategy.progress().distance
                    if fewest is not None and (not improvements or fewest < improvements[-1][1]):
                        improvements.append([work, fewest])
                    if task.store.is_decided() or work >= most_work:
                        break
            ending = work, time.perf_counter() - started, task.store.is_decided()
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
