"""Runs an experiment: makes those runs of its design that its store still lacks."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import index_clauses
from oraclesat.lab.experiments.competitors import AlgorithmLike, competitor_for, options_by_label
from oraclesat.lab.experiments.execution import RESUMING_ADVICE, execute
from oraclesat.lab.experiments.store import Case, Store, open_store
from oraclesat.lab.experiments.tasks import RunsTask
from oraclesat.lab.runs.walks import MAX_RUNS, run_options
from oraclesat.lab.workers import workers_for
from oraclesat.oracles.guide import Guide
from oraclesat.strategies.options import ABOUT, FOR_RUNS, Options
from oraclesat.support.errors import InputError, whole_number
from oraclesat.support.files.output import PathLike
from oraclesat.support.seeds import choose_seed
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.rules.building import state_and_rule
from oraclesat.walks.rules.profile import Profile

_MAX_TASK_RUNS = 1000
# Even an experiment of few cases is split into about this many tasks, for the workers to share.
_MIN_TASKS = 64
# Before resuming a store that other code may have begun, this many runs of each algorithm and
# oracle are repeated and compared.
_REPEATED_RUNS = 10


class Design(NamedTuple):
    """The cases of an experiment."""

    # What the store records of the experiment, besides the `SearchSettings`.
    record: Mapping[str, Any]
    case_count: int
    # Takes a case's number and the experiment's seed. Returns the case, its formula, its oracle,
    # and the profile that sets the algorithm's defaults (None for that of the case's formula).
    make_case: Callable[[int, int], tuple[Case, Formula, Guide, Profile | None]]
    is_timed: bool = False
    # A user's oracle object may have changed while its name has not.
    has_user_oracle: bool = False
    max_task_runs: int = _MAX_TASK_RUNS


class SearchSettings:
    """How the runs are made. Tried on a trivial formula, so no wrong option gets into a store."""

    def __init__(
        self, algorithms: Sequence[AlgorithmLike], runs: int, given: Mapping[str, Any]
    ) -> None:
        given = {name: value for name, value in given.items() if value is not None}
        self.runs, self.seed = whole_number("runs", runs, 1, MAX_RUNS), given.get("seed")
        self.common = Options.of({name: given[name] for name in given.keys() & FOR_RUNS})
        self.by_algorithm: dict[str, Options] = {}
        # An algorithm that is given twice counts once.
        named = [(each, competitor_for(each)) for each in algorithms]
        competitors = dict(named).values()
        for label, own in options_by_label(competitors, given).items():
            options = self.by_algorithm[label] = run_options(own.pop("algorithm"), own, FOR_RUNS)
            state_and_rule(options.algorithm, options.parameters, index_clauses(Formula([[1]])))

    def has_user_rule(self) -> bool:
        return any(callable(each.algorithm) for each in self.by_algorithm.values())

    def record(self) -> dict[str, Any]:
        common = self.common
        record = {
            "runs": self.runs,
            "oracle_use": common.oracle_use,
            "restart": common.restart.text(),
            "max_steps": common.max_steps,
            "parameters": {name: each.parameters for name, each in self.by_algorithm.items()},
        }
        # Any other option is recorded only if it is set, so that stores older than the option still
        # match.
        for name in FOR_RUNS - record.keys() - {"seed", "threads"}:
            if getattr(common, name) != ABOUT[name].default:
                record[name] = getattr(common, name)
        return record


def run_experiment(
    path: PathLike, design: Design, settings: SearchSettings, client: Any, deadline: Deadline
) -> None:
    runs, threads = settings.runs, settings.common.threads
    whole_number("the number of runs", design.case_count * runs, 1, 10**10)
    size = max(1, min(design.max_task_runs, _MAX_TASK_RUNS, design.case_count * runs // _MIN_TASKS))
    with (
        workers_for(threads, client, advice=RESUMING_ADVICE) as workers,
        open_store(path, create=True) as store,
    ):
        stored = store.options() or {}
        seed = choose_seed(stored.get("seed") if settings.seed is None else settings.seed)
        record = {**design.record, **settings.record(), "seed": seed}
        store.check_options(record)

        def task_for(number: int, span: range) -> RunsTask:
            case, formula, guide, profile = design.make_case(number, seed)
            options = settings.by_algorithm[case.algorithm]
            options = dataclasses.replace(options, seed=int(case.seed), threads=1)
            return RunsTask(case, span, formula, guide, options, profile, design.is_timed)

        spans = [range(first, min(runs, first + size)) for first in range(0, runs, size)]
        missing = [
            (number, span)
            for number, span in itertools.product(range(design.case_count), spans)
            if not (stored and store.has_runs(number, span))
        ]
        if stored and (design.has_user_oracle or settings.has_user_rule()):
            _check_that_runs_repeat(
                store, task_for, deadline, "another rule or oracle of that name"
            )
        elif stored and missing and not store.is_current():
            _check_that_runs_repeat(store, task_for, deadline, "another version")
        if not missing:
            return
        # Make a case before the options are stored: if the pool of implied clauses is too large,
        # the user must be able to try other options on the same store.
        design.make_case(0, seed)
        store.begin(record)
        tasks = itertools.starmap(task_for, missing)
        execute(tasks, workers, store, sum(len(span) for _, span in missing), deadline)


def _check_that_runs_repeat(
    store: Store, task_for: Callable[[int, range], RunsTask], deadline: Deadline, likely_origin: str
) -> None:
    """Runs of two programs may share a store only if a seed means the same in both."""
    latest = {(case.algorithm, case.oracle): case for case in store.cases()}
    for case in latest.values():
        for run, *stored in store.first_lengths(case.id, _REPEATED_RUNS):
            ((_, _, *lengths, _, _),) = task_for(case.id, range(run, run + 1))(deadline).runs
            if lengths != stored:
                raise InputError(
                    f"{likely_origin} began the store, whose runs of {case.algorithm} this one "
                    "does not repeat; finish it with that one, or choose another store"
                )
