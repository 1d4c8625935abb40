"""What a researcher's own flip rule can see and do."""

import ctypes
import math
from typing import Any, NamedTuple, Protocol

from oraclesat.formula.index import StoredClause
from oraclesat.native.arguments import Scalars
from oraclesat.walks.random import Random, fraction
from oraclesat.walks.rules.ages import Ages
from oraclesat.walks.rules.greedy import greatest_gain
from oraclesat.walks.rules.weighting import Linear, update_all_weights, update_violated_weights
from oraclesat.walks.samplers import ProductSampler


class ViolatedClause(Protocol):
    """What a flip rule sees: a uniformly drawn violated clause, with places 0 to width - 1.

    A flip rule takes one and returns the place of the variable to flip. Numba compiles it, so it
    may use numbers, tuples, loops and `math`, and read global arrays; it may not allocate. Its
    further arguments are numeric parameters, which `solve` passes on without compiling again.

    >>> import oraclesat
    >>> def first_free(clause):
    ...     for place in range(clause.width):
    ...         if clause.breaks(place) == 0:
    ...             return place
    ...     return int(clause.random() * clause.width)
    >>> oraclesat.solve([[1, 2], [-1, 2], [-2, 1]], algorithm=first_free).model
    [1, 2]
    """

    @property
    def width(self) -> int:
        """The number of distinct literals."""

    def literal(self, place: int) -> int:
        """The signed literal, as in the formula."""

    def breaks(self, place: int) -> int:
        """How many clauses the flip would violate."""

    def makes(self, place: int) -> int:
        """How many clauses the flip would satisfy. Costs a pass over the literal's clauses."""

    def age(self, place: int) -> int:
        """The flips since the variable's last one, or since the run began."""

    def probability(self, place: int) -> float:
        """The oracle's probability of the value that the flip would give."""

    def random(self) -> float:
        """A uniform number in [0, 1) from the run's seeded stream."""

    # A rule that uses any of the rest runs with clause weights. They are 1 at each start, are
    # rounded down to 1/65,536, and stay from that up to a million.

    def score(self, place: int) -> float:
        """The weight that the flip would satisfy, less the weight that it would violate."""

    def best_score(self) -> float:
        """The greatest score in the formula, or 0 if none is positive."""

    def flip_best(self) -> int:
        """Return this for a flip of a variable with that score; for no flip if it is 0."""

    def flip_nothing(self) -> int:
        """Return this for a step without a flip."""

    def weight(self) -> float:
        """This clause's."""

    def mean_weight(self) -> float:
        """Of all clauses."""

    def reweigh(self, factor: float, addend: float) -> None:
        """Change this clause's weight from w to factor * w + addend."""

    def reweigh_violated(self, factor: float, addend: float) -> None:
        """The same for every violated clause."""

    def reweigh_all(self, factor: float, addend: float) -> None:
        """The same for every clause."""


WEIGHT_METHODS = frozenset(
    {"score", "best_score", "flip_best", "flip_nothing", "weight", "mean_weight"}
    | {"reweigh", "reweigh_violated", "reweigh_all"}
)
WEIGHT_UNIT = 1 << 16
_MAX_WEIGHT = 10**6 * WEIGHT_UNIT
# A rule that returns `ANYWHERE + v` chooses variable v, not a place. Variable 0 means no flip.
ANYWHERE = 1 << 40


class Weights(Scalars):
    _fields_ = [("total", ctypes.c_double)]


class View(NamedTuple):
    """The compiled implementation of `ViolatedClause`."""

    width: int
    clause: StoredClause
    # A `PackedState`, or a `WeightedState` if the rule uses clause weights.
    state: Any
    stream: Random
    marginals: ProductSampler
    ages: Ages
    weights: Weights

    def _literal(self, place: int) -> int:
        if not 0 <= place < self.width:
            raise IndexError("no such place in the clause")
        return self.clause.literal(place)

    def literal(self, place: int) -> int:
        literal = self._literal(place)
        return (literal >> 1) * (1 - 2 * (literal & 1))

    def breaks(self, place: int) -> int:
        return int(self.state.break_count(self._literal(place)))

    def makes(self, place: int) -> int:
        return int(self.state.make_count(self._literal(place)))

    def age(self, place: int) -> int:
        return self.ages.of(self.state, self._literal(place) >> 1)

    def probability(self, place: int) -> float:
        return self.marginals.literal_probability(self._literal(place))

    def random(self) -> float:
        return fraction(self.stream)

    def score(self, place: int) -> float:
        return int(self.state.gains[self._literal(place) >> 1]) / WEIGHT_UNIT

    def best_score(self) -> float:
        variable = self.flip_best() - ANYWHERE
        return int(self.state.gains[variable]) / WEIGHT_UNIT if variable else 0.0

    def flip_best(self) -> int:
        return ANYWHERE + greatest_gain(self.state, 1, self.stream)

    def flip_nothing(self) -> int:
        return ANYWHERE

    def weight(self) -> float:
        return int(self.state.weights[self.clause.number]) / WEIGHT_UNIT

    def mean_weight(self) -> float:
        return float(self.weights.total / self.state.clauses.clause_count() / WEIGHT_UNIT)

    def _linear(self, factor: float, addend: float) -> Linear:
        if not math.isfinite(factor + addend):
            raise ValueError("a weight must be a number")
        return Linear(float(factor), float(addend) * WEIGHT_UNIT, _MAX_WEIGHT)

    def reweigh(self, factor: float, addend: float) -> None:
        change = self._linear(factor, addend)
        self.weights.total += change.update_weight(self.state, self.clause.number, self.stream)

    def reweigh_violated(self, factor: float, addend: float) -> None:
        change = self._linear(factor, addend)
        self.weights.total += update_violated_weights(change, self.state, self.stream)

    def reweigh_all(self, factor: float, addend: float) -> None:
        change = self._linear(factor, addend)
        self.weights.total += update_all_weights(change, self.state, self.stream)

    def chosen(self, choice: int, is_weighted: bool) -> int:
        """The variable that a rule's answer names, or 0."""
        if is_weighted and ANYWHERE <= choice <= ANYWHERE + self.state.clauses.variable_count:
            return choice - ANYWHERE
        return self._literal(choice) >> 1
