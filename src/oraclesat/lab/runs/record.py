"""The one record of a run, whether it was made in this process or as a whole process."""

import enum
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from oraclesat.portfolio.plan import Entry

# In place of the steps and the flips of a run that did not tell them.
NO_COUNT = -1


class Outcome(enum.StrEnum):
    """Stores and exported tables hold these words, so they must not change."""

    SATISFIABLE = "satisfiable"
    UNSATISFIABLE = "unsatisfiable"
    OPTIMUM = "optimum"
    # The run reached the cost that was asked of it, or a table does not tell which answer it gave.
    SOLVED = "solved"
    # A checked solution of a weighted formula, which is not said to be the cheapest.
    FEASIBLE = "feasible"
    # The solver stopped by itself without an answer, as at its own limit on steps.
    UNKNOWN = "unknown"
    TIMEOUT = "timeout"
    MEMOUT = "memout"
    # A claim of a model or a cost, with no model to check.
    UNVERIFIED = "unverified"
    # Past the limit on output.
    FLOOD = "flood"
    CRASH = "crash"
    WRONG = "wrong"


ANSWERS = Outcome.SATISFIABLE, Outcome.UNSATISFIABLE, Outcome.OPTIMUM, Outcome.SOLVED
FAULTS = Outcome.WRONG, Outcome.CRASH, Outcome.FLOOD, Outcome.MEMOUT, Outcome.UNVERIFIED
_WITH_A_MODEL = Outcome.SATISFIABLE, Outcome.OPTIMUM, Outcome.FEASIBLE


class Effort(NamedTuple):
    """What the last entry of a plan did in a run. Only a run in this process can tell it."""

    # The work that the scheduler charges before the entry's first turn.
    setup_work: float = 0
    work: int = 0
    seconds: float = 0
    steps: int = 0
    # The work at each improvement, with the fewest violated clauses then.
    improvements: Sequence[tuple[int, int]] = ()
    # The fewest violated clauses at the end, or the cost above the goal.
    distance: int | None = None
    # If the run followed the default plan: its entries, from the most promising on.
    default_entries: Sequence["Entry"] = ()


class Run(NamedTuple):
    """A quantity that was not measured is NaN, `NO_COUNT` or empty."""

    outcome: Outcome
    seconds: float = math.nan
    steps: int = NO_COUNT
    flips: int = NO_COUNT
    # For a weighted formula: the checked cost, or if it is unverified the claimed one.
    cost: int | None = None
    # The seconds and the cost at each improvement that the solver announced.
    history: Sequence[tuple[float, int]] = ()
    megabytes: float = math.nan
    # The cause of a fault, in a few words.
    detail: str = ""
    # Another solver's claim that contradicts this one, where no model settles it.
    dispute: str = ""
    effort: Effort = Effort()

    def is_solved(self) -> bool:
        return self.outcome in ANSWERS

    def checked_cost(self) -> int | None:
        return self.cost if self.outcome in _WITH_A_MODEL else None

    def rank(self) -> tuple[bool, bool, float, float]:
        """Of two runs on one formula, the better has the lower rank."""
        cost = math.inf if self.cost is None else self.cost
        return not self.is_solved(), self.checked_cost() is None, cost, self.seconds


def cross_checked(runs: Sequence[tuple[Run, str]]) -> list[Run]:
    """For all runs on one formula, each with its solver. A model may show a claim to be wrong."""
    checked = _cheapest([x for x in runs if x[0].outcome in _WITH_A_MODEL])
    claimed = _cheapest([x for x in runs if x[0].outcome is Outcome.UNVERIFIED])
    judged = []
    for run, _ in runs:
        if contradiction := _contradiction(run, checked, "found"):
            run = run._replace(outcome=Outcome.WRONG, detail=contradiction, cost=None, history=())
        judged.append(run._replace(dispute=_contradiction(run, claimed, "claims")))
    return judged


def _cheapest(runs: list[tuple[Run, str]]) -> tuple[Run, str] | None:
    return min(runs, key=lambda run: (run[0].cost is None, run[0].cost or 0), default=None)


def _contradiction(run: Run, other: tuple[Run, str] | None, verb: str) -> str:
    if other is None:
        return ""
    cost, solver = other[0].cost, other[1]
    if run.outcome is Outcome.UNSATISFIABLE:
        return f"it said unsatisfiable, but {solver} {verb} a model"
    if run.outcome is Outcome.OPTIMUM and cost is not None and cost < (run.cost or 0):
        return f"it called the cost {run.cost} optimal, but {solver} {verb} {cost}"
    return ""
