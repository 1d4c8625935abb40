"""Chooses the walks' shares in `auto`'s plan, and how sharply progress moves them.

Give it the folder that training_set.py writes. Each search runs alone on each formula, and its
progress is kept in `--store`. The scheduler is then replayed on those records, and the shares move
one at a time while the geometric mean of the work falls. The last table checks the gain on families
that the fit did not see.
"""

import argparse
import bisect
import math
import random
import statistics
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from common import formula_files, print_heading, print_row
from traces import Trace, traces_of

import oraclesat
from oraclesat.native.work import SLICE_WORK
from oraclesat.portfolio.balance import fraction_for, prior_log_odds
from oraclesat.portfolio.default_plan import FITTED_WALKS as FITTED
from oraclesat.portfolio.features import Kind, measure
from oraclesat.portfolio.scheduler import GROWTH
from oraclesat.portfolio.shares import SHARPNESS, current_shares
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.strategy import Progress
from oraclesat.support.timing.deadline import Deadline

ROWS = {name: ("walk", walk.settings) for name, walk in FITTED.items()} | {"cadical": ("cdcl", {})}
# Added to all work, so that formulas of about a second or more decide; and what counts as never.
_START_WORK, _MOST_WORK = 3 * 10**8, 3 * 10**10
# Against trusting a few formulas too far: the cost of the shares' divergence from equal ones.
_CAUTION = 0.1
_DRAWS = 8


class Race(NamedTuple):
    family: str
    complete_share: float
    # One for each row.
    traces: list[Trace]


def drawn(traces: list[Trace], generator: random.Random) -> Trace:
    """One of a search's records. If that was cut off, it goes on like a fresh one."""
    first = last = generator.choice(traces)
    work = first.work
    while not last.is_answered and work < _MOST_WORK:
        work += (last := generator.choice(traces)).work
    return first._replace(work=work, is_answered=last.is_answered)


def work_to_answer(race: Race, shares: list[float], sharpness: float) -> float:
    shares, traces = [*shares, race.complete_share], race.traces
    done, fewest = [0.0] * len(ROWS), [None] * len(ROWS)
    while (total := sum(done)) < _MOST_WORK:
        moved = current_shares(shares, list(map(Progress, fewest)), sharpness)
        place = min(range(len(ROWS)), key=lambda x: (traces[x].entry_cost + done[x]) / moved[x])
        trace = traces[place]
        until = done[place] + max(SLICE_WORK, GROWTH * (trace.entry_cost + done[place]))
        if trace.is_answered and trace.work <= until:
            return total + trace.work - done[place]
        done[place] = until
        if place < len(FITTED):
            seen = bisect.bisect(trace.improvements, [until])
            fewest[place] = trace.improvements[seen - 1][1] if seen else None
    return _MOST_WORK


def cost(races: list[Race], shares: list[float], sharpness: float) -> float:
    works = (work_to_answer(race, shares, sharpness) for race in races)
    return statistics.fmean(math.log(_START_WORK + work) for work in works)


def fitted(races: list[Race]) -> list[float]:
    def penalised(shares: list[float]) -> float:
        divergence = -statistics.fmean(math.log(len(shares) * share) for share in shares)
        return cost(races, shares, SHARPNESS) + _CAUTION * divergence

    best = [1 / len(FITTED)] * len(FITTED)
    least = penalised(best) if races else 0
    for factor in (3, 1 / 3, 2, 1 / 2, 1.4, 1 / 1.4) if races else ():
        for place in range(len(best)):
            moved = [share * (factor if x == place else 1) for x, share in enumerate(best)]
            if (value := penalised(moved := [share / sum(moved) for share in moved])) < least:
                best, least = moved, value
    return best


def races_by_kind(arguments: argparse.Namespace) -> dict[Kind, list[Race]]:
    features, records, races = {}, defaultdict(list), defaultdict(list)
    for file in formula_files(arguments.folder):
        problem = Problem(oraclesat.read(file))
        features[file] = measure(problem.simplified(Deadline()).clauses())
    files = [file for file, own in features.items() if own.kind() is not Kind.RANDOM]
    generator = random.Random(1)
    for trace in traces_of(files, ROWS, arguments.seeds, arguments.work, arguments.store):
        records[trace.formula, trace.search].append(trace)
    for file in files * _DRAWS:
        traces = [drawn(records[file.name, name], generator) for name in ROWS]
        if any(trace.is_answered for trace in traces):
            fraction = fraction_for(prior_log_odds(features[file]))
            race = Race(file.name.partition("--")[0], fraction / (1 - fraction), traces)
            races[features[file].kind()].append(race)
    return dict(sorted(races.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--store", type=Path, required=True, help="a file that keeps the records")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--work", type=float, default=5e8, help="for each run: about a second")
    races = races_by_kind(parser.parse_args())
    shares = {kind: fitted(own) for kind, own in races.items()}
    print_heading(["share", *(kind.name.lower() for kind in races)])
    for place, name in enumerate(FITTED):
        print_row([name, *(f"{own[place]:.2f}" for own in shares.values())])

    print_heading(["million work, geometric mean", *(kind.name.lower() for kind in races)])
    equal = [1 / len(FITTED)] * len(FITTED)
    for sharpness in (0, 1, 2, 4, 8):
        costs = (cost(own, equal, sharpness) for own in races.values())
        print_row([f"equal, sharpness {sharpness}", *(f"{math.exp(x) / 1e6:.0f}" for x in costs)])
    costs = (cost(own, shares[kind], SHARPNESS) for kind, own in races.items())
    print_row(["fitted", *(f"{math.exp(each) / 1e6:.0f}" for each in costs)])
    costs = (unseen_cost(own) for own in races.values())
    print_row(["fitted on other families", *(f"{math.exp(each) / 1e6:.0f}" for each in costs)])


def unseen_cost(races: list[Race]) -> float:
    families = defaultdict(list)
    for race in races:
        families[race.family].append(race)
    total = 0.0
    for own in families.values():
        others = [race for each in families.values() if each is not own for race in each]
        total += len(own) * cost(own, fitted(others), SHARPNESS)
    return total / len(races)


if __name__ == "__main__":
    main()
