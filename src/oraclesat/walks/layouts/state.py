"""The interface of the state layouts, and their shared part: the current and best assignments."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline
from oraclesat.native.primitives import select
from oraclesat.native.work import visit
from oraclesat.support.arrays import Array, prefaulted_zeros
from oraclesat.walks.random import Random

_MIN_LOG_LENGTH = 4096
_31_BITS = 2**31 - 1
# Added to the objective value while a hard clause is violated. It exceeds any scaled cost.
INFEASIBLE = 2**60


class Counters(Scalars):
    _fields_ = integers(
        # The number of violated clauses; in MaxSAT, of the hard ones.
        "violated",
        # The length of the list of violated clauses, stale entries included.
        "listed",
        "work",
        # In MaxSAT, the total scaled weight of the violated soft clauses.
        "cost",
        # The least `objective_value` of the run so far. In MaxSAT it is a cost and not a count.
        "fewest_violated",
        # The number of flips in the log.
        "logged",
        # The log's length when the best assignment was seen; -1 if `best` holds it already.
        "logged_at_best",
        "flips_before_log",
        # 1 after a run's first start, 2 after its second and so on, until `take_new_start` clears
        # it.
        "new_start",
        # For the ternary layout, which draws ahead: the origin of its own random stream, and the
        # number of words drawn from that stream.
        "origin",
        "draws",
    )


class Assignment(NamedTuple):
    """The values, and the best values so far.

    An improvement only marks a place in a log of flips. When the log fills, the best assignment
    is recovered by undoing the flips after the mark, which costs a constant per flip.
    """

    values: Array
    best: Array
    log: Array
    log_limit: int
    counters: Counters
    has_costs: bool = False

    def objective_value(self) -> int:
        """What the search minimises: the number of violated clauses.

        In MaxSAT it is the cost, or `INFEASIBLE` plus that number while a hard clause is violated.
        """
        violated: int = self.counters.violated
        if self.has_costs:
            return select(violated > 0, INFEASIBLE + violated, self.counters.cost)
        return violated

    def toggle(self, variable: int) -> int:
        """Flip the value, and return the literal that has become true."""
        was_true: int = self.values[variable]
        self.values[variable] = was_true ^ 1
        self.log[self.counters.logged] = variable
        self.counters.logged += 1
        return 2 * variable + was_true

    def note_if_best(self) -> None:
        counters = self.counters
        improved = self.objective_value() < counters.fewest_violated
        counters.logged_at_best = select(improved, counters.logged, counters.logged_at_best)
        counters.fewest_violated = select(
            improved, self.objective_value(), counters.fewest_violated
        )

    def update_best(self) -> None:
        """Bring `best` up to date, and empty the log."""
        counters = self.counters
        if counters.logged_at_best >= 0:
            for variable in visit(counters, 0, len(self.values)):
                self.best[variable] = self.values[variable]
            for entry in visit(counters, counters.logged_at_best, counters.logged):
                self.best[self.log[entry]] ^= 1
        counters.flips_before_log += counters.logged
        counters.logged = 0
        counters.logged_at_best = -1

    def take_new_start(self) -> int:
        """Tells a rule when to reset its memory: 1 at a run's first step, more after a restart.

        At any other step it returns 0.
        """
        start: int = self.counters.new_start
        self.counters.new_start = 0
        return start

    def flips(self) -> int:
        return int(self.counters.flips_before_log + self.counters.logged)

    def copy_best(self) -> Array:
        """The best values of variables 1 to n. Call it from Python, between slices."""
        counters = self.counters
        if counters.logged_at_best < 0:
            return self.best[1:].astype(bool)
        best = self.values.copy()
        np.bitwise_xor.at(best, self.log[counters.logged_at_best : counters.logged], 1)
        return best[1:].view(bool)


def new_assignment(clauses: Clauses, max_flips: int = 0) -> Assignment:
    """`max_flips` bounds the flips of one step, if they may exceed the widest clause's width."""
    size = clauses.variable_count + 1
    log_limit = max(_MIN_LOG_LENGTH, size // 8)
    # The log's limit is checked only between steps, so the log needs room for one more step.
    log = np.empty(log_limit + max(max_flips, clauses.max_width), np.uint32)
    counters = Counters(logged_at_best=-1)
    return Assignment(
        prefaulted_zeros(size, np.uint8), np.zeros(size, np.uint8), log, log_limit, counters
    )


@inline
def entry_in_turn(turn: int, listed: int) -> int:
    # The masks let the compiler use a short unsigned division.
    return (turn & _31_BITS) % (listed & _31_BITS)


class Clause(Protocol):
    """A clause that a state has handed out."""

    def width(self) -> int: ...

    def literal(self, place: int) -> int: ...


class Flipper(Protocol):
    """All that the loop needs of a state."""

    @property
    def clauses(self) -> Clauses: ...

    @property
    def assignment(self) -> Assignment: ...

    def rebuild(self) -> None:
        """Recompute the whole state from the assignment's values."""

    def flip(self, variable: int) -> None:
        """Flip a variable and keep everything up to date."""


class State(Flipper, Protocol):
    """A layout of what the search knows about the current assignment."""

    def take_violated(self, random: Random) -> Clause:
        """A uniformly drawn violated clause. The caller satisfies it or calls `put_back`.

        The work of reading each of its literals once is already charged.
        """

    def take_violated_in_turn(self, turn: int) -> Clause:
        """Like `take_violated`, but entry number `turn` of the list, modulo its length."""

    def put_back(self, clause: Any) -> None:
        """Return a taken clause that is still violated."""

    def break_count(self, literal: int) -> int:
        """How many clauses would become violated if this false literal became true."""

    def make_count(self, literal: int) -> int:
        """How many clauses would become satisfied if this false literal became true."""
