"""The deterministic algorithm of Dantsin et al. (2002): a ball search from each word of a code."""

from collections.abc import Sequence

import numpy as np

from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.balls.ball import EXHAUSTED, PAUSED, Ball, new_ball
from oraclesat.strategies.balls.codes import ProductCode, product_code
from oraclesat.strategies.balls.strategy import BallStrategy
from oraclesat.strategies.strategy import Statistics, Strategy, Task
from oraclesat.support.arrays import Array


@kernel("the covering search")
def _advance(ball: Ball, code: ProductCode, origin: Array, part: int, parts: int) -> int:
    """Of the code's words, this search takes those numbered `part` modulo `parts`."""
    progress, assignment = ball.progress, ball.state.assignment
    work_limit = assignment.counters.work + SLICE_WORK
    while True:
        if progress.depth < 0:
            for _ in range(parts if progress.searches else part):
                if not code.step():
                    return EXHAUSTED
            if progress.steps_left == 0:  # The search is never advanced again.
                return PAUSED
            assignment.update_best()
            code.write(assignment.values, origin)
            ball.begin()
        outcome = ball.advance(work_limit)
        if outcome != EXHAUSTED:
            return outcome
        if assignment.counters.work >= work_limit and progress.steps_left:
            return PAUSED


class _Covering(BallStrategy):
    # The strategies that between them cover every assignment, this one included.
    parts: Sequence[BallStrategy] = ()

    def conclude(self) -> None:
        if all(part.is_exhausted for part in self.parts):
            # The options refuse a proof with this algorithm.
            self.task.shared.bounds.refute(self.finder)

    def statistics(self) -> Statistics:
        progress = self.ball.progress
        return self.statistics_with({"balls": progress.searches, "nodes": progress.nodes})


def strategies(tasks: list[Task]) -> list[Strategy]:
    """The code is shifted so that the oracle's likeliest assignment is its first word."""
    first = tasks[0]
    clauses = first.reduction.clauses()
    origin = np.append(False, first.guide.probabilities(clauses, first.deadline) > 0.5)
    variables = np.flatnonzero(clauses.degrees())
    # By default, the radius that gives the bound of (2 - 2 / (k + 1)) ^ n.
    default = round(len(variables) / (max(2, clauses.max_width) + 1))
    radius = min(len(variables), first.options.parameters.get("radius", default))
    parts = []
    for part, task in enumerate(tasks):
        ball, code = new_ball(clauses, radius), product_code(variables, radius)
        advance = _advance.bind(ball, code, origin, part, len(tasks))
        parts.append(_Covering("dantsin", task, ball, advance))
        parts[-1].parts = parts
    return list(parts)
