"""Runs a race: makes those runs of each solver on each formula that its store still lacks."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from oraclesat.lab.experiments.execution import RESUMING_ADVICE, execute
from oraclesat.lab.experiments.store import RACE, Case, label_of, open_store
from oraclesat.lab.formula_list import Listed
from oraclesat.lab.races.contenders import Contender
from oraclesat.lab.races.running import Limits, RaceTask
from oraclesat.lab.workers import workers_for
from oraclesat.support.errors import InputError, quoted, whole_number
from oraclesat.support.files.output import PathLike
from oraclesat.support.seeds import choose_seed, derived_seed
from oraclesat.support.timing.deadline import Deadline

# With a run's number added, a seed still fits the 32-bit integers that most solvers take.
_MAX_SEED = 10**9
_MAX_RUNS = 10**7


class Race(NamedTuple):
    formulas: Sequence[Listed]
    contenders: Sequence[Contender]
    runs: int
    limits: Limits
    # None for the stored seed, or else a fresh one.
    seed: int | None

    def record(self, seed: int) -> dict[str, Any]:
        labels = [label_of(each.algorithm, each.oracle) for each in self.contenders]
        for label in (each for place, each in enumerate(labels) if each in labels[:place]):
            raise InputError(f"two of the solvers are called {quoted(label)}")
        return {
            "kind": RACE,
            "formulas": [each.digest for each in self.formulas],
            "weighted": [place for place, each in enumerate(self.formulas) if each.has_objective],
            "algorithms": labels,
            "commands": {x: own.record() for x, own in zip(labels, self.contenders, strict=True)},
            "runs": self.runs,
            "timeout": self.limits.seconds,
            "memory": None if self.limits.megabytes == math.inf else self.limits.megabytes,
            "seed": seed,
        }


def run_race(
    race: Race, path: PathLike, threads: int | None, client: Any, deadline: Deadline
) -> None:
    count = len(race.contenders)
    whole_number("the number of runs", len(race.formulas) * count * race.runs, 1, _MAX_RUNS)
    race.record(0)
    with (
        workers_for(threads, client, advice=RESUMING_ADVICE) as workers,
        open_store(path, create=True) as store,
    ):
        stored = store.options() or {}
        seed = choose_seed(stored.get("seed") if race.seed is None else race.seed)
        store.begin(race.record(seed))
        done = {(case, run) for case, run, *_ in store.runs()}
        # The solvers take turns, so that a machine whose speed drifts treats them alike.
        grid = itertools.product(range(len(race.formulas)), range(race.runs), range(count))
        missing = [each for each in grid if (count * each[0] + each[2], each[1]) not in done]
        if not store.is_current() and any(race.contenders[each[2]].is_own() for each in missing):
            raise InputError(
                f"oraclesat {stored['version']} began this race, and the times of two versions "
                "must not be mixed; finish it with that one, or choose another store"
            )
        execute(_tasks(race, missing, seed), workers, store, len(missing), deadline)


def _tasks(race: Race, missing: list[tuple[int, int, int]], seed: int) -> Iterator[RaceTask]:
    load = functools.lru_cache(1)(lambda place: race.formulas[place].load())
    for place, run, solver in missing:
        formula, contender = race.formulas[place], race.contenders[solver]
        case = Case(
            len(race.contenders) * place + solver,
            *(formula.name, formula.digest, formula.variables, formula.clauses, 0, 0),
            *(contender.algorithm, contender.oracle),
            str(1 + derived_seed(seed, place) % _MAX_SEED),
        )
        yield RaceTask(case, run, load(place), contender, race.limits)
