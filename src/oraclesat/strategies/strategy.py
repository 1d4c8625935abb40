"""A strategy: a way to attack a formula that can be paused between any two slices of its work."""

import contextlib
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from oraclesat.oracles.guide import Guide
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.bounds import Finder
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.shared import Shared
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.simplify.normal_form import NormalForm

_NOTHING: Mapping[str, Any] = MappingProxyType({})


class Task(NamedTuple):
    """All that a strategy is made from."""

    options: Options
    # Takes all that the strategy finds.
    shared: Shared
    # The hard clauses to work on, as they were given or simplified, and the oracle for them.
    reduction: Reduction
    guide: Guide
    budget: StepBudget
    deadline: Deadline
    # Closes what must outlive the search, such as a solver that holds a proof.
    cleanup: contextlib.ExitStack
    # With constraints, or while a cost is being lowered: the whole problem, over the variables of
    # `reduction`.
    form: "NormalForm | None" = None
    # The strategy's own parameters, from the plan or else from their table.
    parameters: Mapping[str, Any] = _NOTHING
    # The number of its random stream.
    run: int = 0
    # Whether there is a solution already, so that the goal is a lower cost.
    lowers_cost: bool = False

    @property
    def problem(self) -> Problem:
        return self.shared.problem


class Needs(NamedTuple):
    """Estimates, made before anything is set up."""

    setup_work: float = 0
    memory_bytes: int = 0
    # How many threads a turn keeps busy.
    cores: int = 1


class Progress(NamedTuple):
    """What a strategy tells the scheduler, which sets the shares of the work from it."""

    # How far it is from the goal, such as its fewest violated clauses; None if it cannot tell.
    distance: int | None = None
    # How much likelier it is to succeed, by its own evidence, than when it was planned.
    share_factor: float = 1.0
    # By how much its solutions have lowered the best cost, in all; None if it does not try to.
    gain: int | None = None


class Statistics(NamedTuple):
    """What a strategy adds to the result, beside its steps and flips."""

    # These are added up over all strategies.
    counts: Mapping[str, int] = _NOTHING
    # What it has learned about the formula. Only the strategy with the best assignment is asked.
    findings: Mapping[str, float] = _NOTHING
    trajectory: Array | None = None


class Strategy:
    """Its work is counted, and never timed, so that a seed repeats a run."""

    def __init__(self, name: str, task: Task) -> None:
        self.task, self.finder = task, Finder(name, task.run)
        self.steps = self.flips = 0

    def needs(self) -> Needs:
        return Needs()

    def slices(self) -> Iterator[int]:
        """Do some milliseconds of work at a time, and yield how much. Findings are shared."""
        raise NotImplementedError

    def progress(self) -> Progress:
        """May be called from another thread, amid a slice."""
        return Progress()

    def describe(self) -> str:
        """Its progress, in a few words for people."""
        return f"{self.flips:,} flips" if self.flips else "no search"

    def statistics(self) -> Statistics:
        return Statistics(findings=self.task.guide.report)
