"""Chooses the weights by which `auto` divides its work between CDCL and the searches.

Give it the folder that training_set.py writes. Each side runs alone on each formula, and `--store`
keeps the records. A logistic regression then learns, from moments before either side has answered,
which side answers first. The table replays the division of work on each family with weights that
were fitted without that family. It gives the work over that of the better side alone.
"""

import argparse
import bisect
import dataclasses
import json
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import formula_files, print_heading, print_row

import oraclesat
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.native.work import SLICE_WORK
from oraclesat.portfolio.balance import CORRECTION, WEIGHTS, evidence, fraction_for, stall
from oraclesat.portfolio.default_plan import PROBSAT, default_plan
from oraclesat.portfolio.features import measure
from oraclesat.portfolio.plan import Plan
from oraclesat.portfolio.planner import Planner, PlanRequest
from oraclesat.portfolio.scheduler import Scheduler
from oraclesat.portfolio.shares import DEFAULT_PACING
from oraclesat.simplify.forms import Forms
from oraclesat.simplify.reduction import Reduction
from oraclesat.solver.precompile import lone_task
from oraclesat.strategies.cdcl import loading_work
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline

# Where the records end. On a refuted formula, the walks only have to show how they stall.
_MAX_CDCL_WORK, _MAX_SEARCH_WORK, _MAX_HOPELESS_WORK = 1.5e9, 3e9, 1e8
# What a side that has not answered within its record is taken to need.
_UNKNOWN_WORK = 1e10
# Added to all work, since starting the program takes about as long.
_START_WORK = 6e7
# In the fit, a formula that takes this much work, which is about two seconds, counts half.
_HALF_IMPORTANCE_WORK = 5e8
# Against trusting a few formulas too far: the cost of the squares of the weights.
_PENALTY = 0.01
_STALL = "stall"


class Record(NamedTuple):
    formula: str
    cdcl_work: float
    verdict: bool | None
    search_work: float
    has_found_model: bool
    # The searches' work at each improvement of their fewest violated clauses.
    improvements: list[float]


def simplified(file: Path) -> Reduction:
    return Forms(oraclesat.read_constrained(file)).simplified(Deadline(), keeps_costs=False)


def record(file: Path) -> Record:
    reduction, deadline = simplified(file), Deadline()
    solver = CdclSolver(reduction.formula, "cadical")
    solver.begin()
    verdict = solver.run(deadline, _MAX_CDCL_WORK)
    solver.close()
    entries = [
        dataclasses.replace(x, strategy="walk", settings=PROBSAT)
        if x.traits.continues_prelude
        else x
        for x in default_plan(measure(reduction.clauses()), 1).entries
        if x.strategy not in ("cdcl", "guided cdcl", "parity")
    ]
    max_work = _MAX_HOPELESS_WORK if verdict is False else _MAX_SEARCH_WORK
    reached: dict[int, float] = {}
    with lone_task(reduction.formula, Options(seed=1), deadline) as task:
        planner = Planner(PlanRequest(lambda *_: Plan(tuple(entries))), 1)
        plan, slots = planner.final_plan(task, measure(reduction.clauses()))

        def is_done() -> bool:
            work = sum(slot.work for slot in slots)
            if distances := {slot.strategy.progress().distance for slot in slots} - {None}:
                reached.setdefault(min(distances), work)
            return task.shared.is_decided() or work > max_work

        with Scheduler("", 1, deadline, is_done) as scheduler:
            scheduler.take_turns(slots, plan)
    search = sum(slot.work for slot in slots), task.shared.is_decided(), list(reached.values())
    return Record(file.name, solver.work, verdict, *search)


def records_of(files: list[Path], store: Path) -> list[Record]:
    """Those that the store lacks are recorded, on all cores: work does not depend on the load."""
    store.touch()
    known = {each.formula: each for each in (Record(*json.loads(line)) for line in store.open())}
    with ProcessPoolExecutor() as pool, store.open("a") as lines:
        for each in pool.map(record, [file for file in files if file.name not in known]):
            known[each.formula] = each
            print(json.dumps(each), file=lines, flush=True)
    return [known[file.name] for file in files]


class Race(NamedTuple):
    family: str
    evidence: dict[str, float]
    # The work that each side needs.
    cdcl: float
    search: float
    improvements: list[float]

    def evidence_after(self, search_work: float) -> dict[str, float]:
        seen = bisect.bisect(self.improvements, search_work)
        work_at_best = self.improvements[seen - 1] if seen else search_work
        return self.evidence | {_STALL: stall(search_work, work_at_best)}

    def least_work(self) -> float:
        return min(self.cdcl, self.search)


def races_of(files: list[Path], store: Path) -> Iterator[Race]:
    for file, each in zip(files, records_of(files, store), strict=True):
        if each.verdict is None and not each.has_found_model:
            continue
        clauses = simplified(file).clauses()
        cdcl = each.cdcl_work + loading_work(len(clauses.literals))
        unknown_search = 1e30 if each.verdict is False else _UNKNOWN_WORK
        yield Race(
            file.name.partition("--")[0],
            evidence(measure(clauses)),
            _UNKNOWN_WORK if each.verdict is None else cdcl,
            each.search_work if each.has_found_model else unknown_search,
            each.improvements,
        )


def fitted(races: list[Race], names: list[str]) -> dict[str, float]:
    """Each family counts alike. Within it, formulas that are solved at once count little."""
    rows, chances, weights, totals = [], [], [], Counter()
    importances = [x.least_work() / (x.least_work() + _HALF_IMPORTANCE_WORK) for x in races]
    for race, importance in zip(races, importances, strict=True):
        totals[race.family] += importance
    for race, importance in zip(races, importances, strict=True):
        # Moments are shares of the time to the answer, since how hard the formulas are is our own
        # choice, and must teach nothing.
        for work in race.least_work() / 2.0 ** np.arange(1, 6):
            rows.append([race.evidence_after(work)[name] for name in names])
            chances.append((race.search - work) / (race.search + race.cdcl - 2 * work))
            weights.append(importance / totals[race.family] / 5)
    table, best, penalty = np.array(rows), np.zeros(len(names)), _PENALTY * np.eye(len(names))
    for _ in range(15):  # Newton's method.
        predicted = 1 / (1 + np.exp(-table @ best))
        curvature = table.T * (weights * predicted * (1 - predicted)) @ table + penalty
        slope = table.T @ (weights * (predicted - chances)) + penalty @ best
        best -= np.linalg.solve(curvature, slope)
    return dict(zip(names, best.tolist(), strict=True))


def replayed(race: Race, cdcl_fraction: Callable[[dict[str, float]], float]) -> float:
    """The work of both sides up to the first answer."""
    cdcl = search = 0.0
    while True:
        step = max(4 * SLICE_WORK, DEFAULT_PACING.turn_growth * (cdcl + search))
        due = cdcl_fraction(race.evidence_after(search)) * (cdcl + search + step) - cdcl
        part = min(1 - 1e-9, max(1e-9, due / step))
        left = min((race.cdcl - cdcl) / part, (race.search - search) / (1 - part))
        if left <= step:
            return cdcl + search + left
        cdcl, search = cdcl + part * step, search + (1 - part) * step


def losses(races: list[Race], names: list[str]) -> dict[str, float]:
    """For each family, the geometric mean. With no names, the two sides get equal work."""
    families = defaultdict(list)
    for race in races:
        families[race.family].append(race)
    means = {}
    for family, own in families.items():
        weights = fitted([x for x in races if x.family != family], names) if names else {}

        def fraction(values: dict[str, float], weights: dict[str, float] = weights) -> float:
            log_odds = math.fsum(weight * values[x] for x, weight in weights.items())
            return fraction_for(log_odds + CORRECTION * (len(weights) > 1))

        means[family] = statistics.geometric_mean(
            (_START_WORK + replayed(x, fraction)) / (_START_WORK + x.least_work()) for x in own
        )
    return means


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--store", type=Path, required=True, help="a file that keeps the records")
    arguments = parser.parse_args()
    races = list(races_of(formula_files(arguments.folder), arguments.store))
    everything = [*WEIGHTS, _STALL]
    print_heading(["evidence", "weight"])
    for name, weight in fitted(races, everything).items():
        print_row([name, f"{weight:.2f}"])
    print_heading([f"{len(races)} formulas", "work over the better side's", "worst families"])
    choices = {"equal halves": [], "one fixed fraction": ["constant"], "all evidence": everything}
    choices |= {f"without {x}": [y for y in everything if y != x] for x in everything[1:]}
    for title, names in choices.items():
        means = losses(races, names)
        worst = ", ".join(f"{x} {means[x]:.1f}" for x in sorted(means, key=means.get)[:-4:-1])
        print_row([title, f"{statistics.geometric_mean(means.values()):.2f}", worst])


if __name__ == "__main__":
    main()
