"""`repair`: a complete search of the Hamming ball around an assignment."""

from collections.abc import Iterable

import numpy as np

from oraclesat.formula.formula import FormulaLike, as_formula, checked_literals, has_empty_clause
from oraclesat.formula.index import index_clauses
from oraclesat.formula.solution import signed_literals
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.balls.ball import EXHAUSTED, PAUSED, Ball, new_ball
from oraclesat.support.errors import InputError, whole_number, wrong_model
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.progress import show_progress
from oraclesat.support.timing.scope import long_work


@kernel("the ball search")
def _advance(ball: Ball) -> int:
    if ball.progress.searches == 0:
        ball.begin()
    return ball.advance(ball.state.assignment.counters.work + SLICE_WORK)


def repair(
    formula: FormulaLike, assignment: Iterable[int], radius: int, *, timeout: float | None = None
) -> list[int] | None:
    """A model that differs from `assignment` in at most `radius` variables; None if there is none.

    `assignment` has a signed literal for each variable. The time grows like width ^ radius; at the
    `timeout`, this raises `TimeoutError`.

    >>> repair([[1], [2]], [-1, -2], radius=1), repair([[1], [2]], [-1, -2], radius=2)
    (None, [1, 2])
    """
    formula, given = as_formula(formula), checked_literals(assignment, "the assignment")
    radius = min(whole_number("radius", radius), formula.variable_count)
    if not np.array_equal(np.sort(np.abs(given)), np.arange(1, formula.variable_count + 1)):
        raise InputError(
            f"the assignment must name each of {formula.variable_count} variables once"
        )
    if has_empty_clause(formula):
        return None
    ball = new_ball(index_clauses(formula), radius)
    values = ball.state.assignment.values
    values[np.abs(given)] = given > 0
    with long_work(Deadline(timeout)) as deadline:
        try:
            while (outcome := _advance(ball)) == PAUSED:
                show_progress(f"ball search: {ball.progress.nodes:,} nodes")
                deadline.check()
        except Stopped:
            raise TimeoutError(f"the ball search did not end within {timeout} s") from None
    if outcome == EXHAUSTED:
        return None
    model = signed_literals(values[1:] == 1)
    if not formula.is_satisfied_by(model):
        raise wrong_model()
    return list(model.tolist())
