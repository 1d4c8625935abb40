"""How a run of a race ended, and what the runs on one formula say about one another."""

import enum
from collections.abc import Sequence
from typing import NamedTuple


class Outcome(enum.StrEnum):
    """Stores and exported tables hold these words, so they must not change."""

    SATISFIABLE, UNSATISFIABLE, OPTIMUM = "satisfiable", "unsatisfiable", "optimum"
    # In a table of runs that does not tell which answer it was.
    SOLVED = "solved"
    # A checked solution of a weighted formula, which is not said to be the cheapest.
    FEASIBLE = "feasible"
    # The solver gave up before any limit.
    UNKNOWN = "unknown"
    TIMEOUT, MEMOUT = "timeout", "memout"
    # A claim of a model or a cost, with no model to check.
    UNVERIFIED = "unverified"
    # Past the limit on output.
    FLOOD = "flood"
    CRASH, WRONG = "crash", "wrong"


ANSWERS = Outcome.SATISFIABLE, Outcome.UNSATISFIABLE, Outcome.OPTIMUM, Outcome.SOLVED
FAULTS = Outcome.WRONG, Outcome.CRASH, Outcome.FLOOD, Outcome.MEMOUT, Outcome.UNVERIFIED
_WITH_A_MODEL = Outcome.SATISFIABLE, Outcome.OPTIMUM, Outcome.FEASIBLE


class Ending(NamedTuple):
    outcome: Outcome
    # The cause of a fault, in a few words.
    detail: str = ""
    # For a weighted formula: the checked cost, or if it is unverified the claimed one.
    cost: int | None = None
    # The seconds and the cost at each improvement that the solver announced.
    history: Sequence[tuple[float, int]] = ()
    megabytes: float | None = None
    # Another solver's claim that contradicts this one, where no model settles it.
    dispute: str = ""

    def checked_cost(self) -> int | None:
        return self.cost if self.outcome in _WITH_A_MODEL else None


def cross_checked(endings: Sequence[Ending], solvers: Sequence[str]) -> list[Ending]:
    """For all runs on one formula. A refutation or an optimum is wrong if a model shows it."""
    runs = list(zip(endings, solvers, strict=True))
    checked = _cheapest([x for x in runs if x[0].outcome in _WITH_A_MODEL])
    claimed = _cheapest([x for x in runs if x[0].outcome is Outcome.UNVERIFIED])
    judged = []
    for ending in endings:
        if contradiction := _contradiction(ending, checked, "found"):
            ending = Ending(Outcome.WRONG, contradiction, megabytes=ending.megabytes)
        judged.append(ending._replace(dispute=_contradiction(ending, claimed, "claims")))
    return judged


def _cheapest(runs: list[tuple[Ending, str]]) -> tuple[Ending, str] | None:
    return min(runs, key=lambda run: (run[0].cost is None, run[0].cost or 0), default=None)


def _contradiction(ending: Ending, other: tuple[Ending, str] | None, verb: str) -> str:
    if other is None:
        return ""
    cost, solver = other[0].cost, other[1]
    if ending.outcome is Outcome.UNSATISFIABLE:
        return f"it said unsatisfiable, but {solver} {verb} a model"
    if ending.outcome is Outcome.OPTIMUM and cost is not None and cost < (ending.cost or 0):
        return f"it called the cost {ending.cost} optimal, but {solver} {verb} {cost}"
    return ""
