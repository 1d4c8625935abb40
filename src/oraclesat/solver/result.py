"""What a call to the solver returns."""

import enum
import functools
from dataclasses import dataclass, field
from typing import Any

from oraclesat.formula.solution import signed_literals
from oraclesat.support.arrays import Array


class Status(enum.StrEnum):
    """UNSATISFIABLE, and OPTIMUM for MaxSAT, come only from a complete argument."""

    SATISFIABLE = "SATISFIABLE"
    UNSATISFIABLE = "UNSATISFIABLE"
    UNKNOWN = "UNKNOWN"
    OPTIMUM = "OPTIMUM"


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The answer and the statistics. True in a condition only if there is a model."""

    status: Status
    algorithm: str
    seed: int
    steps: int = 0
    flips: int = 0
    best_unsatisfied: int | None = None
    search_seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict)
    trajectory: Array | None = field(default=None, repr=False)
    _values: Array | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.status is Status.SATISFIABLE

    @property
    def model(self) -> list[int] | None:
        """A signed literal for each variable, checked against the formula; None if unsolved."""
        return self.best_assignment if self else None

    @functools.cached_property
    def best_assignment(self) -> list[int] | None:
        """The assignment that violates `best_unsatisfied` clauses; None if none was tried."""
        return None if self._values is None else list(signed_literals(self._values).tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class MaxsatResult:
    """The best solution and its statistics. True in a condition only if there is a solution."""

    status: Status
    cost: int | None = None
    # No solution costs less.
    lower_bound: int | None = None
    algorithm: str
    seed: int
    steps: int = 0
    flips: int = 0
    search_seconds: float = 0.0
    _values: Array | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.cost is not None

    @functools.cached_property
    def model(self) -> list[int] | None:
        """A signed literal for each variable, checked with its cost; None without a solution."""
        return None if self._values is None else list(signed_literals(self._values).tolist())
