"""Chooses the walks' shares in `auto`'s plan, and how sharply progress moves them.

Give it the folder that training_set.py writes. Each search runs alone on each formula, and its
progress is kept in `--store`. The scheduler is then replayed on those records, and the shares move
one at a time while the geometric mean of the work falls. The last table checks the gain on families
that the fit did not see.
"""

import argparse
import math
import pickle
import random
from collections import defaultdict
from pathlib import Path

from common import formula_files, print_heading, print_row

import oraclesat
from oraclesat.lab.runs.record import Run
from oraclesat.lab.runs.trials import Trial
from oraclesat.lab.tuning.candidates import CADICAL, candidate
from oraclesat.lab.tuning.replay import Replay, drawn, fitted_shares, mean_log_cost
from oraclesat.lab.workers import as_finished, workers_for
from oraclesat.portfolio.balance import fraction_for, prior_log_odds
from oraclesat.portfolio.default_plan import FITTED_WALKS as FITTED
from oraclesat.portfolio.features import Kind, measure
from oraclesat.portfolio.plan import Plan
from oraclesat.portfolio.shares import DEFAULT_PACING
from oraclesat.simplify.forms import Forms
from oraclesat.support.timing.deadline import Deadline

SEARCHES = [*(candidate("walk", walk.settings) for walk in FITTED.values()), CADICAL]
# Added to all work, so that formulas of about a second or more decide.
_START_WORK = 3 * 10**8
# Against trusting a few formulas too far: the cost of the shares' divergence from equal ones.
_CAUTION = 0.1
_DRAWS = 8
_EQUAL = [1 / len(FITTED)] * len(FITTED)

# By family.
Replays = dict[str, list[Replay]]


def runs_of(file: Path, arguments: argparse.Namespace) -> list[list[Run]]:
    """For each search. They are recorded on all cores, since work does not depend on the load."""
    if not (path := arguments.store / f"{file.name}.pickle").exists():
        formula, found = oraclesat.read_constrained(file), [[] for _ in SEARCHES]
        trials = (
            Trial(
                formula, {"seed": seed}, Plan((search,)), max_work=arguments.work, key=(place, seed)
            )
            for place, search in enumerate(SEARCHES)
            for seed in range(arguments.seeds)
        )
        with workers_for(None, None) as workers:
            finished = [each for some, _ in as_finished(trials, workers, 1) for each in some]
        for trial, run in sorted(finished, key=lambda each: each[0].key):
            found[trial.key[0]].append(run)
        path.write_bytes(pickle.dumps(found))
    return pickle.loads(path.read_bytes())


def replays_by_kind(arguments: argparse.Namespace) -> dict[Kind, Replays]:
    replays, generator = defaultdict(lambda: defaultdict(list)), random.Random(1)
    arguments.store.mkdir(exist_ok=True)
    for file in formula_files(arguments.folder):
        forms = Forms(oraclesat.read_constrained(file))
        features = measure(forms.simplified(Deadline(), keeps_costs=False).clauses())
        if features.kind() is Kind.RANDOM:
            continue
        records, fraction = runs_of(file, arguments), fraction_for(prior_log_odds(features))
        for _ in range(_DRAWS):
            runs = [drawn(own, generator) for own in records]
            if any(run.is_solved() for run in runs):
                replay = Replay(runs, [1] * len(runs), _START_WORK, [fraction / (1 - fraction)])
                replays[features.kind()][file.name.partition("--")[0]].append(replay)
    return dict(sorted(replays.items()))


def pooled(replays: Replays, without: str = "") -> list[Replay]:
    return [each for family, own in replays.items() if family != without for each in own]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--store", type=Path, required=True, help="a folder that keeps the records")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--work", type=float, default=5e8, help="for each run: about a second")
    by_kind = replays_by_kind(parser.parse_args())
    races = {kind: pooled(own) for kind, own in by_kind.items()}
    shares = {kind: fitted_shares(own, _EQUAL, _CAUTION) for kind, own in races.items()}
    print_heading(["share", *(kind.name.lower() for kind in races)])
    for place, name in enumerate(FITTED):
        print_row([name, *(f"{own[place]:.2f}" for own in shares.values())])

    print_heading(["million work, geometric mean", *(kind.name.lower() for kind in races)])
    rows = {
        f"equal, sharpness {x}": [
            mean_log_cost(own, _EQUAL, DEFAULT_PACING._replace(sharpness=x))
            for own in races.values()
        ]
        for x in (0, 1, 2, 4, 8)
    }
    rows["fitted"] = [mean_log_cost(own, shares[kind]) for kind, own in races.items()]
    rows["fitted on other families"] = list(map(unseen_cost, by_kind.values()))
    for name, costs in rows.items():
        print_row([name, *(f"{math.exp(each) / 1e6:.0f}" for each in costs)])


def unseen_cost(replays: Replays) -> float:
    total = 0.0
    for family, own in replays.items():
        shares = fitted_shares(pooled(replays, without=family), _EQUAL, _CAUTION)
        total += len(own) * mean_log_cost(own, shares)
    return total / len(pooled(replays))


if __name__ == "__main__":
    main()
