"""A way to attack a formula, which can be paused between any two slices."""

from collections.abc import Iterator
from typing import NamedTuple

from oraclesat.formula.drat import ProofSteps
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import Board
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline


class Task(NamedTuple):
    """All that a strategy is made from."""

    options: Options
    problem: Problem
    # The formula to work on: the problem's, as it was given or simplified.
    reduction: Reduction
    # For that formula.
    guide: Guide
    budget: StepBudget
    deadline: Deadline
    board: Board
    # The number of its random stream.
    run: int = 0


class Strategy:
    """Its work is counted, and never timed, so that a seed repeats."""

    # Whether its fewest violated clauses say how it is doing, beside others that say so too.
    is_comparable = False

    def __init__(self, name: str, task: Task) -> None:
        self.name, self.task = name, task
        # The formula of the best assignment. A strategy that reduces it further moves this on.
        self.reduction = task.reduction
        self.refuted = False
        self.steps = self.flips = 0
        # For the scheduler: the share of the work relative to the others, and the work so far.
        self.share, self.spent = 1.0, 0.0
        # How many threads its turn keeps busy.
        self.cores = 1
        # The same for searches that are much alike; empty if none is.
        self.kin = ""

    def entry_cost(self) -> float:
        """The work of setting up. Nothing starts before the others have had as much."""
        return 0

    def prepare(self) -> None:
        """Set up now, so that it does not count as search. Otherwise the first slice does."""

    def foresee(self) -> None:
        """Order the kernel that its first turn would wait for longest. It changes nothing."""

    def slices(self) -> Iterator[int]:
        """Do some milliseconds of work at a time, and yield how much."""
        raise NotImplementedError

    def fewest_violated(self) -> int | None:
        """Of the best assignment so far, if there is one."""
        return None

    def standing(self) -> int | None:
        """0 or more, and less the better it is doing. None if that cannot be told."""
        return self.fewest_violated() if self.is_comparable else None

    def best(self) -> Array:
        """That assignment, for the formula of `reduction`. Only between slices."""
        raise NotImplementedError

    def refutation(self, deadline: Deadline) -> Iterator[ProofSteps]:
        """Once it has refuted: the proof that follows the simplifier's, in the given numbering."""
        raise NotImplementedError

    def answered(self) -> bool:
        return self.refuted or self.fewest_violated() == 0

    def trajectory(self) -> Array | None:
        return None

    def statistics(self) -> dict[str, int]:
        """Counts that only this kind of strategy has."""
        return {}

    def report(self) -> dict[str, float]:
        """What it has learned about the formula."""
        return self.task.guide.report
