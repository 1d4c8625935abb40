"""The lengths of many independent runs on one formula."""

import functools
import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Unpack, overload

import numpy as np

from oraclesat.formula.formula import Formula, FormulaLike, as_formula, has_empty_clause
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.strategies.keywords import RunLengthKeywords
from oraclesat.strategies.options import FOR_RUNS, Options, takes_options
from oraclesat.strategies.walk import new_search
from oraclesat.support.arrays import Array
from oraclesat.support.errors import one_of, whole_number
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.processes.threads import run_workers
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import describing, progress_line
from oraclesat.support.timing.scope import work_scope
from oraclesat.walks.rules.custom_errors import rule_errors_reported
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.rules.registry import RULES
from oraclesat.walks.search import Search

MAX_RUNS = 100_000_000
# Run lengths vary widely, so threads take many small chunks of runs, and finish together.
_CHUNKS_PER_THREAD = 32
_MAX_CHUNK_RUNS = 1000
_OPTIONS = ["oracle", *FOR_RUNS, "progress"]


@dataclass(frozen=True, eq=False, kw_only=True)
class RunLengths:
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
    guide = guide_for(checked.oracle, formula)
    with progress_line(checked.progress):
        return measure_runs(formula, range(runs), checked, guide, Deadline())


def run_options(algorithm: Any, given: Mapping[str, Any], allowed: Collection[str]) -> Options:
    """Checked options for many runs. The algorithm must be a local search."""
    if not callable(algorithm):
        one_of("local search", algorithm, RULES)
    return Options.of(given, allowed, algorithm=algorithm)


def unsolved_runs(count: int, options: Options) -> RunLengths:
    return RunLengths(
        steps=np.zeros(count, np.int64),
        flips=np.zeros(count, np.int64),
        solved=np.zeros(count, bool),
        algorithm=options.name(),
        seed=options.seed,
    )


def make_runs(
    search: Search, first_run: int, rows: slice, lengths: RunLengths, deadline: Deadline
) -> None:
    """Make the runs for these rows of `lengths`, whose row 0 is run number `first_run`."""
    search.begin(first_run + rows.start, count := rows.stop - rows.start)
    search.finish(deadline)
    lengths.steps[rows] = search.records.steps[:count]
    lengths.flips[rows] = search.records.flips[:count]
    lengths.solved[rows] = search.records.fewest_violated[:count] == 0


def measure_runs(
    formula: Formula,
    runs: range,
    options: Options,
    guide: Guide,
    deadline: Deadline,
    profile: Profile | None = None,
) -> RunLengths:
    """Raises `Stopped` at the deadline, so that no unfinished run is taken for a result."""
    lengths = unsolved_runs(len(runs), options)
    if has_empty_clause(formula):
        return lengths
    threads = min(len(runs), options.threads or available_cores())
    chunk_size = max(1, len(runs) // (threads * _CHUNKS_PER_THREAD)) if threads > 1 else len(runs)
    with work_scope(deadline), rule_errors_reported(options.algorithm):
        clauses, chunk_size = index_clauses(formula), min(chunk_size, _MAX_CHUNK_RUNS)
        searches = [
            new_search(options, clauses, guide, deadline, chunk_size, profile)
            for _ in range(threads)
        ]
        _fill(lengths, runs.start, searches, deadline)
    deadline.check()
    return lengths


def _fill(lengths: RunLengths, first_run: int, searches: list[Search], deadline: Deadline) -> None:
    runs, chunk_size = len(lengths.steps), searches[0].max_runs
    firsts = itertools.count(0, chunk_size)
    finished = [0] * len(searches)

    def describe() -> str:
        return f"{lengths.algorithm}: {sum(finished):,} of {runs:,} runs"

    deadline = Deadline(outer=deadline)

    def work(thread: int) -> None:
        while (first := next(firsts)) < runs:
            count = min(chunk_size, runs - first)
            make_runs(searches[thread], first_run, slice(first, first + count), lengths, deadline)
            finished[thread] += count

    with describing(describe):
        run_workers([functools.partial(work, each) for each in range(len(searches))], deadline)
