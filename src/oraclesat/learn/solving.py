"""Solving a formula amid training, whose own progress line stays."""

from typing import Any

from oraclesat.formula.formula import Formula
from oraclesat.formula.model import Model
from oraclesat.solver.result import Result
from oraclesat.solver.searching import Question, SearchRun
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import progress_line


def solve_quietly(formula: Formula, deadline: Deadline, **options: Any) -> tuple[Result, float]:
    """The result on one thread, and its seconds without any compiling."""
    checked = Options(threads=1, **options)
    own = Deadline(checked.timeout, outer=deadline)
    started = own.clock.now()
    with progress_line(False):
        result = SearchRun(checked, own).answer(lambda: Question(Model(formula))).sat_result()
    deadline.check()
    return result, own.clock.now() - started
