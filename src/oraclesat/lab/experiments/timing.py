"""Timed runs. A run's seconds are what one `solve` spends after reading, except to load code."""

import copy
import functools
import sys
import time
from collections.abc import Callable
from typing import TypeVar

from oraclesat.formula.formula import Formula, has_empty_clause
from oraclesat.formula.index import index_clauses
from oraclesat.lab.runs.walks import RunLengths, make_runs, unsolved_runs
from oraclesat.native.kernel import loaded_kernels
from oraclesat.oracles.guide import Guide
from oraclesat.oracles.protocol import ObjectGuide
from oraclesat.strategies.options import Options
from oraclesat.strategies.walk import new_search
from oraclesat.support.processes.system import thread_clock
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import work_scope
from oraclesat.walks.rules.custom_errors import rule_errors_reported

Product = TypeVar("Product")


def timed_runs(
    formula: Formula, runs: range, options: Options, guide: Guide, deadline: Deadline
) -> tuple[RunLengths, list[float]]:
    """The index, the oracle and the state are made once, and each run is charged for them."""
    lengths = unsolved_runs(len(runs), options)
    if has_empty_clause(formula):
        return lengths, [0.0] * len(runs)
    # A thread's processor time leaves out its waits for other threads. But a user's oracle may work
    # on other threads or processes, so it needs wall time.
    clock, seconds = time.perf_counter if isinstance(guide, ObjectGuide) else thread_clock, []
    with work_scope(deadline), rule_errors_reported(options.algorithm):
        search, setting_up = _timed(
            lambda: new_search(options, index_clauses(formula), copy.copy(guide), deadline), clock
        )
        for row in range(len(runs)):
            run = functools.partial(
                make_runs, search, runs.start, slice(row, row + 1), lengths, deadline
            )
            seconds.append(setting_up + _timed(run, clock)[1])
    return lengths, seconds


def _timed(work: Callable[[], Product], clock: Callable[[], float]) -> tuple[Product, float]:
    """The work's result and its seconds. Work that loaded a module or a kernel is timed again."""
    while True:
        code, started = (len(loaded_kernels), len(sys.modules)), clock()
        product, seconds = work(), clock() - started
        if code == (len(loaded_kernels), len(sys.modules)):
            return product, seconds
