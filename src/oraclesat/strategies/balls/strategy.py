"""What the algorithms that search Hamming balls share as strategies."""

from collections.abc import Callable, Iterator

from oraclesat.strategies.balls.ball import EXHAUSTED, Ball
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Statistics, Strategy, Task
from oraclesat.walks.restarts import NEVER


class BallStrategy(Strategy):
    def __init__(self, name: str, task: Task, ball: Ball, advance: Callable[[], int]) -> None:
        """`advance` works for a slice. EXHAUSTED means that it has ended without a model."""
        super().__init__(name, task)
        self.ball, self._advance = ball, advance
        self.is_exhausted = False

    def slices(self) -> Iterator[int]:
        progress, assignment, budget = (
            self.ball.progress,
            self.ball.state.assignment,
            self.task.budget,
        )
        while True:
            work = assignment.counters.work
            progress.steps_left = allowed = budget.reserve(NEVER)
            try:
                self.is_exhausted = self._advance() == EXHAUSTED
            finally:
                self.steps += allowed - progress.steps_left
                self.flips = assignment.flips()
                budget.settle(allowed, allowed - progress.steps_left)
            if progress.searches:
                violated, read = assignment.counters.fewest_violated, assignment.copy_best
                best = Assignment(self.finder, self.task.reduction, violated, read)
                self.task.shared.solutions.offer_assignment(best)
            self.conclude()
            yield assignment.counters.work - work
            if self.is_exhausted or budget.is_spent():
                return

    def conclude(self) -> None:
        """Called after each slice, for a complete algorithm to report its refutation."""

    def statistics_with(self, counts: dict[str, int], **settings: int) -> Statistics:
        """Only the first copy reports the settings, since the copies' counts are added up."""
        reported = {} if self.task.run else {"radius": self.ball.radius, **settings}
        return super().statistics()._replace(counts=reported | counts)
