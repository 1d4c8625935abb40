"""Many independent runs of a local search on one formula, in this process."""

import copy
import functools
import itertools
import math
import sys
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, Unpack, overload

import numpy as np

from oraclesat.formula.formula import Formula, FormulaLike, as_formula, has_empty_clause
from oraclesat.formula.index import index_clauses
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.native.kernel import loaded_kernels
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.oracles.protocol import ObjectGuide
from oraclesat.strategies.keywords import RunLengthKeywords
from oraclesat.strategies.options import FOR_RUNS, Options, takes_options
from oraclesat.strategies.walk import new_search
from oraclesat.support.arrays import Array
from oraclesat.support.errors import one_of, whole_number
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.processes.system import thread_clock
from oraclesat.support.processes.threads import run_workers
from oraclesat.support.showing import Shown, counted
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import describing, progress_line
from oraclesat.support.timing.scope import work_scope
from oraclesat.walks.rules.custom_errors import rule_errors_reported
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.rules.registry import RULES
from oraclesat.walks.search import Search

Product = TypeVar("Product")

MAX_RUNS = 100_000_000
# Run lengths vary widely, so threads take many small chunks of runs, and finish together.
_CHUNKS_PER_THREAD = 32
_MAX_CHUNK_RUNS = 1000
_OPTIONS = ["oracle", *FOR_RUNS, "progress"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RunLengths(Shown):
    """What `run_lengths` returns. Each array has one entry for each run.

    Attributes:
        steps: The steps of each run.
        flips: The flips of each run.
        solved: Whether each run found a model. If not, it was cut off at its `steps`.
        algorithm: The name of the local search.
        seed: The seed, which repeats all the runs.
    """

    steps: Array
    flips: Array
    solved: Array
    algorithm: str
    seed: int

    def __str__(self) -> str:
        runs = f"{self.solved.sum():,} of {counted(len(self.steps), 'run')} of {self.algorithm}"
        steps = f"mean {self.steps.mean():,.0f}, median {np.median(self.steps):,.0f}"
        return f"{runs} found a model (seed {self.seed}); steps: {steps}, most {self.steps.max():,}"


@overload
def run_lengths(
    formula: FormulaLike,
    runs: int = ...,
    algorithm: str = ...,
    **options: Unpack[RunLengthKeywords],
) -> RunLengths: ...
@overload
def run_lengths(
    formula: FormulaLike, runs: int, algorithm: Callable[..., int], **options: Any
) -> RunLengths: ...
@overload
def run_lengths(
    formula: FormulaLike, *, algorithm: Callable[..., int], **options: Any
) -> RunLengths: ...
@takes_options(_OPTIONS)
def run_lengths(
    formula: FormulaLike,
    runs: int = 100,
    algorithm: str | Callable[..., int] = "probsat",
    **options: Any,
) -> RunLengths:
    """Run a local search `runs` times, on all cores unless `threads` says otherwise.

    The options are those of `solve`, with `max_steps` for each run. The oracle is computed once.
    Run i depends on the seed and on i alone, and run 0 is the one that `solve` makes.

    >>> runs = run_lengths([[1, 2], [-1, 2]], runs=1000, algorithm="schoening", seed=1)
    >>> bool(runs.solved.all()), round(runs.steps.mean())
    (True, 1)
    """
    runs = whole_number("runs", runs, 1, MAX_RUNS)
    checked, formula = run_options(algorithm, options, _OPTIONS), as_formula(formula)
    walks = Walks(formula, range(runs), checked, guide_for(checked.oracle, formula))
    with progress_line(checked.progress):
        steps, flips, solved = walks.lengths(Deadline())
    return RunLengths(
        steps=steps, flips=flips, solved=solved > 0, algorithm=checked.name(), seed=checked.seed
    )


def run_options(algorithm: Any, given: Mapping[str, Any], allowed: Collection[str]) -> Options:
    """Checked options for many runs. The algorithm must be a local search."""
    if not callable(algorithm):
        one_of("local search", algorithm, RULES)
    return Options.of(given, allowed, algorithm=algorithm)


class Walks(NamedTuple):
    """The runs with these numbers. Each method raises `Stopped` and gives no unfinished run."""

    formula: Formula
    numbers: range
    options: Options
    guide: Guide
    # It sets the algorithm's defaults. None stands for the profile of this formula.
    profile: Profile | None = None

    def lengths(self, deadline: Deadline) -> Array:
        """A column for each run: its steps, its flips, and 1 if it found a model."""
        formula, numbers, options, guide, profile = self
        lengths = np.zeros((3, len(numbers)), np.int64)
        if has_empty_clause(formula):
            return lengths
        threads = min(len(numbers), options.threads or available_cores())
        size = len(numbers) // (threads * _CHUNKS_PER_THREAD if threads > 1 else 1)
        size = max(1, min(size, _MAX_CHUNK_RUNS))
        starts, finished = itertools.count(), [0] * threads
        own_deadline = Deadline(outer=deadline)

        def work(thread: int, search: Search) -> None:
            while (start := next(starts) * search.max_runs) < len(numbers):
                chunk = slice(start, start + search.max_runs)
                lengths[:, chunk] = _lengths(search, numbers[chunk], own_deadline)
                finished[thread] += len(numbers[chunk])

        with work_scope(deadline), rule_errors_reported(options.algorithm):
            clauses = index_clauses(formula)
            searches = [
                new_search(options, clauses, guide, deadline, size, profile) for _ in finished
            ]
            with describing(
                lambda: f"{options.name()}: {sum(finished):,} of {len(numbers):,} runs"
            ):
                run_workers(
                    [functools.partial(work, *x) for x in enumerate(searches)], own_deadline
                )
        deadline.check()
        return lengths

    def runs(self, deadline: Deadline) -> list[Run]:
        return [_record(math.nan, *each) for each in self.lengths(deadline).T.tolist()]

    def timed_runs(self, deadline: Deadline) -> list[Run]:
        """The index, the oracle and the state are made once, and each run is charged for them."""
        formula, numbers, options, guide, _ = self
        if has_empty_clause(formula):
            return [_record(0, 0, 0, 0)] * len(numbers)
        # A thread's processor time leaves out its waits for other threads. But a user's oracle may
        # work on other threads or processes, so it needs wall time.
        clock = time.perf_counter if isinstance(guide, ObjectGuide) else thread_clock
        runs = []
        with work_scope(deadline), rule_errors_reported(options.algorithm):
            search, setup_seconds = _timed(
                lambda: new_search(options, index_clauses(formula), copy.copy(guide), deadline),
                clock,
            )
            for number in numbers:
                work = functools.partial(_lengths, search, range(number, number + 1), deadline)
                lengths, seconds = _timed(work, clock)
                runs.append(_record(setup_seconds + seconds, *(int(x[0]) for x in lengths)))
        return runs


def _lengths(search: Search, numbers: range, deadline: Deadline) -> list[Array]:
    search.begin(numbers.start, len(numbers))
    search.finish(deadline)
    steps, flips, fewest_violated = (each[: len(numbers)] for each in search.records[:3])
    return [steps, flips, fewest_violated == 0]


def _record(seconds: float, steps: int, flips: int, is_solved: int) -> Run:
    return Run(Outcome.SATISFIABLE if is_solved else Outcome.UNKNOWN, seconds, steps, flips)


def _timed(work: Callable[[], Product], clock: Callable[[], float]) -> tuple[Product, float]:
    """The work's result and its seconds. Work that loaded a module or a kernel is timed again."""
    while True:
        code, started = (len(loaded_kernels), len(sys.modules)), clock()
        product, seconds = work(), clock() - started
        if code == (len(loaded_kernels), len(sys.modules)):
            return product, seconds
