"""The interface of a CDCL back end. A child process imports it, so it must not import NumPy."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

UNLIMITED = 2**62


class Counts(NamedTuple):
    """What a solver has done, under the names that PySAT's `accum_stats` uses."""

    restarts: int = 0
    conflicts: int = 0
    decisions: int = 0
    propagations: int = 0

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*map(int.__add__, self, other))

    def minus(self, other: "Counts") -> "Counts":
        return Counts(*map(int.__sub__, self, other))


class Limits(NamedTuple):
    """How much more a search may do. It stops at the first limit that it reaches."""

    conflicts: int = UNLIMITED
    propagations: int = UNLIMITED
    decisions: int = UNLIMITED

    def after(self, spent: Counts) -> "Limits":
        """What remains. A limit that is used up is 0 or less."""
        return Limits(
            self.conflicts - spent.conflicts,
            self.propagations - spent.propagations,
            self.decisions - spent.decisions,
        )

    def within(self, other: "Limits") -> "Limits":
        return Limits(*map(min, self, other))

    def are_used_up(self) -> bool:
        return min(self) <= 0


class Abilities(NamedTuple):
    # The fields of `Limits` that `solve` keeps to.
    limits: frozenset[str]
    # Whether `interrupt` works. Without it, long searches run in a child, which can be killed.
    can_interrupt: bool = False
    # Whether `solve_slice` works. Without it, each slice is a new search that keeps the learned
    # clauses but resets the solver's schedules, so slices must grow.
    can_pause: bool = False
    can_prove: bool = False
    # Whether `add_dimacs` works, which loads a formula up to three times as fast as `add`.
    can_read_dimacs: bool = False


class Backend:
    """An incremental CDCL solver. Arguments and results are plain values that can be pickled."""

    abilities: Abilities

    def __init__(self, settings: Mapping[str, int]) -> None:
        """`settings` are the solver's own options."""

    def add(self, literals: Sequence[int], offsets: Sequence[int]) -> bool:
        """Add `literals[offsets[i]:offsets[i + 1]]` for each i. False if they are seen to clash."""
        raise NotImplementedError

    def add_dimacs(self, lines: bytes, variable_count: int) -> None:
        """With `can_read_dimacs`, before any `add` or `declare`: add clauses that are text."""
        raise NotImplementedError

    def declare(self, variable_count: int) -> None:
        """Make models cover this many variables, also those in no clause."""
        raise NotImplementedError

    def solve(self, assumptions: Sequence[int], limits: Limits, frees_lock: bool) -> bool | None:
        """None at a limit. `frees_lock` asks to let other Python threads run meanwhile."""
        raise NotImplementedError

    def counts(self) -> Counts:
        raise NotImplementedError

    def model(self) -> list[int]:
        """After `solve` has returned True: a literal for each variable, in order."""
        raise NotImplementedError

    def core(self) -> list[int]:
        """After `solve` has returned False: the assumptions that the refutation used."""
        raise NotImplementedError

    def set_phases(self, literals: Sequence[int]) -> None:
        """Prefer these literals in decisions. Each back end says for how long."""
        raise NotImplementedError

    def propagate(self, assumptions: Sequence[int], phase_saving: int) -> tuple[bool, list[int]]:
        """Whether unit propagation ends without a conflict, and the literals that it sets."""
        raise NotImplementedError

    def decide_first(self, variables: Sequence[int], is_brief: bool) -> None:
        """A hint to branch on these variables first, in this order. A back end may ignore it.

        If `is_brief`, the hint is only for the first few conflicts of a new solver.
        """

    def interrupt(self, is_requested: bool) -> None:
        """With `can_interrupt`: from any thread, make `solve` return None, or take that back."""
        raise NotImplementedError

    def solve_slice(
        self, assumptions: Sequence[int], limits: Limits, pause_after: Limits, is_first: bool
    ) -> bool | None:
        """With `can_pause`: like `solve`, but None at a pause too.

        Unless `is_first`, the paused search goes on exactly as if it had not paused.
        """
        raise NotImplementedError

    def start_proof(self, folder: str | None) -> None:
        """With `can_prove`, before any clause: log binary DRAT to a nameless file in the folder."""
        raise NotImplementedError

    def read_proof(self, start: int, size: int) -> bytes:
        """Up to `size` bytes of the log so far."""
        raise NotImplementedError
