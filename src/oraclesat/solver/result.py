"""What a call to the solver returns."""

import enum
import functools
from dataclasses import dataclass, field
from typing import Any

from oraclesat.formula.solution import signed_literals
from oraclesat.formula.values import Naming
from oraclesat.strategies.bounds import relative_gap
from oraclesat.support.arrays import Array
from oraclesat.support.errors import printable
from oraclesat.support.showing import MAX_SHOWN, Shown, counted, first_of


class Status(enum.StrEnum):
    """How a search ended. Each member equals its name as a string.

    Attributes:
        SATISFIABLE: There is a model. For `maxsat`, it has not been proved the cheapest.
        UNSATISFIABLE: A complete argument has shown that there is no model.
        UNKNOWN: The search reached a limit, or was stopped, without an answer.
        OPTIMUM: `maxsat` has a solution, and a complete argument that none is cheaper.
    """

    SATISFIABLE = "SATISFIABLE"
    UNSATISFIABLE = "UNSATISFIABLE"
    UNKNOWN = "UNKNOWN"
    OPTIMUM = "OPTIMUM"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Shown):
    """What `solve` returns. In a condition, it is true only if there is a model.

    Attributes:
        status: How the search ended.
        algorithm: The algorithm or strategy that answered.
        seed: The seed, which repeats the run on one thread.
        steps: The steps of all local searches together. A step may flip no variable, or several.
        flips: The flips of all local searches together.
        best_unsatisfied: The number of clauses that `best_assignment` violates.
        search_seconds: The time without reading, indexing and computing the `oracle`. Compiling
            is left out too, unless other threads searched meanwhile.
        statistics: Further numbers, which only some algorithms and oracles have.
        trajectory: With the option `trajectory=N`, the violated clauses at every Nth step.
    """

    status: Status
    algorithm: str
    seed: int
    steps: int = 0
    flips: int = 0
    best_unsatisfied: int | None = None
    search_seconds: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict)
    trajectory: Array | None = None
    _values: Array | None = None
    _naming: Naming = field(default_factory=Naming)

    def __bool__(self) -> bool:
        return self.status is Status.SATISFIABLE

    def __str__(self) -> str:
        verdict = str(self.status)
        if self.status is Status.UNKNOWN and self.best_unsatisfied is not None:
            verdict += f", at best {counted(self.best_unsatisfied, 'violated clause')}"
        return _described(self, verdict)

    @property
    def model(self) -> list[int] | None:
        """A signed literal for each variable, checked against the formula; None if unsolved."""
        return self.best_assignment if self else None

    @functools.cached_property
    def best_assignment(self) -> list[int] | None:
        """The assignment that violates `best_unsatisfied` clauses; None if none was tried."""
        return None if self._values is None else list(signed_literals(self._values != 0).tolist())

    @functools.cached_property
    def values(self) -> dict[Any, int | float] | None:
        """Each variable's value, by its name in the file or else its number; None if unsolved."""
        return self._naming.mapping(self._values) if self and self._values is not None else None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MaxsatResult(Shown):
    """What `maxsat` returns. In a condition, it is true only if there is a solution.

    Attributes:
        status: How the search ended.
        cost: The objective's value for the best solution, or None without one. Like the bounds,
            it is in the model's own units and sense, and is a float only if it is not whole.
        lower_bound: When minimising, no solution has a lower value.
        upper_bound: When maximising, no solution has a higher value.
        costs: With objectives in order of priority, the value of each. The cost and the bounds
            are those of the first.
        core: Without a solution, assumptions that no solution has together.
        algorithm: The strategy that found the best solution.
        seed: The seed, which repeats the run on one thread.
        steps: The steps of all local searches together.
        flips: The flips of all local searches together.
        search_seconds: The time of the search, without reading.
    """

    status: Status
    cost: int | float | None = None
    lower_bound: int | float | None = None
    upper_bound: int | float | None = None
    costs: tuple[int | float, ...] = ()
    core: list[int] | None = None
    algorithm: str
    seed: int
    steps: int = 0
    flips: int = 0
    search_seconds: float = 0.0
    _values: Array | None = None
    _naming: Naming = field(default_factory=Naming)

    def __bool__(self) -> bool:
        return self.cost is not None

    def __str__(self) -> str:
        facts = [str(self.status)]
        if self.cost is not None:
            facts.append(f"cost {self.costs if len(self.costs) > 1 else self.cost}")
        if self.status is Status.SATISFIABLE and self.gap is not None:
            facts.append(f"bound {self.bound}, gap {100 * self.gap:.3g}%")
        if self.core:
            facts.append(f"core {' '.join(first_of(map(str, self.core), len(self.core)))}")
        return _described(self, ", ".join(facts))

    @property
    def bound(self) -> int | float | None:
        """No solution is better than this: the lower or the upper bound, whichever there is."""
        return self.upper_bound if self.lower_bound is None else self.lower_bound

    @property
    def gap(self) -> float | None:
        """The cost's distance from the bound, over its magnitude or over 1; None without both."""
        if self.cost is None or self.bound is None:
            return None
        return relative_gap(self.cost, self.bound)

    @functools.cached_property
    def model(self) -> list[int] | None:
        """A signed literal for each variable, checked with its cost; None without a solution."""
        return None if self._values is None else list(signed_literals(self._values != 0).tolist())

    @functools.cached_property
    def values(self) -> dict[Any, int | float] | None:
        """Each variable's value, by its name in the file or else its number; None if unsolved."""
        return self._naming.mapping(self._values) if self and self._values is not None else None


def _described(result: Result | MaxsatResult, verdict: str) -> str:
    """The verdict, and on a second line the first values that are not 0."""
    how = f"{result.algorithm}, {result.search_seconds:.3f} s, seed {result.seed}"
    if not result or (values := result._values) is None:
        return f"{verdict} ({how})"
    naming, (places,) = result._naming, values.nonzero()
    first = naming.entries(values, places[:MAX_SHOWN].tolist())
    entries = first_of((f"{name}={value}" for name, value in first), len(places))
    if len(places) < len(values):
        entries.append(f"{'the rest' if entries else 'all'} 0")
    return f"{verdict} ({how})\n  {printable(', '.join(entries))}".rstrip()
