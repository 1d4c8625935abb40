"""Solving a formula amid training, whose own progress line stays."""

from collections.abc import Callable
from typing import Any

from oraclesat.formula.formula import Formula
from oraclesat.solver.result import Result
from oraclesat.solver.solve import run_sat
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


class _Quiet(Deadline):
    def show(self, describe: Callable[[], str] | None = None) -> None:
        assert self._outer is not None
        self._outer.show()


def solve_quietly(formula: Formula, deadline: Deadline, **options: Any) -> tuple[Result, float]:
    """The result on one thread, and its seconds without any compiling."""
    checked = Options(threads=1, **options)
    own = _Quiet(checked.timeout, outer=deadline)
    started = own.clock.now()
    result = run_sat(lambda: formula, checked, own)
    deadline.check()
    return result, own.clock.now() - started
