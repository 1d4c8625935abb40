"""A CDCL solver as the rest of the package uses it: the one place that slices a call."""

import array
import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from oraclesat.cdcl.backend import Counts, Limits
from oraclesat.cdcl.registry import backend_class
from oraclesat.cdcl.slicing import Slicing
from oraclesat.cdcl.transports import InChild, InProcess
from oraclesat.formula.digits import lines_of
from oraclesat.formula.formula import Formula, concatenated
from oraclesat.formula.growing import GrowingFormula
from oraclesat.support.arrays import Array
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# A back end that cannot be interrupted stays in this process up to this many literals and
# variables, and until one call has done this much work, which is about what a child costs to start.
_MAX_SIZE_IN_PROCESS, _MAX_WORK_IN_PROCESS = 50_000, 12_000_000
# The most work in a slice that cannot be cut short. In this process the caller has to wait for it,
# so it is under 0.1 s. A child only stays busy after a stop, so there it is about 2 s.
_MAX_BLOCKING_WORK, _MAX_CHILD_WORK = 25_000_000, 600_000_000
# Up to this many propagations, a first slice is too short to be worth a thread.
_MAX_DIRECT_PROPAGATIONS = 600_000
# Loaded between two checks of the deadline.
_PIECE_CLAUSES = 20_000
_PROOF_PIECE_BYTES = 1 << 18
_MAX_CRASHES = 2
_NO_LIMITS = Limits()


class CdclSolver:
    """Keeps a back end loaded with a formula, and runs its calls in slices that can be stopped.

    A call is `begin` and then `advance` until `is_over`; `solve` does all of that. Whatever stops a
    call, the learned clauses stay. This class also chooses where the back end runs. If no child can
    start, the back end runs in this process. A child that crashes is replaced, and after repeated
    crashes `ChildProcessError` is raised.
    """

    def __init__(
        self,
        formula: Formula | GrowingFormula,
        backend: str,
        settings: Mapping[str, int] | None = None,
        with_proof: bool = False,
        proof_folder: str | None = None,
        may_use_child: bool = True,
    ) -> None:
        """Clauses that are added to a growing formula are loaded at the next call."""
        self.formula, self._name, self._settings = formula, backend, settings or {}
        self._abilities = backend_class(backend).abilities
        assert self._abilities.can_prove or not with_proof
        self._with_proof, self._proof_folder = with_proof, proof_folder
        self._transport: InProcess | InChild | None = None
        self._may_use_child = may_use_child and not self._abilities.can_interrupt
        self._wants_child = False
        # Whether the back end has no clause yet but those that it was given as text.
        self._takes_text = False
        self._crashes, self._earlier_counts = 0, Counts()
        # What a new back end must be given beside the formula.
        self._lemmas: list[list[int]] = []
        self._phases: Sequence[int] = ()
        # How much the back end has: the last is the length of the offsets plus the variables.
        self._loaded_clauses = self._loaded_lemmas = self._loaded_variables = self._loaded_size = 0
        self._slicing, self._brief_limits = Slicing(0, 0), _NO_LIMITS
        # False once the back end has seen the clauses clash while loading them.
        self.is_consistent = True
        # Whether the last `solve_briefly` could search at all.
        self.has_searched_briefly = False
        # The current call.
        self.verdict: bool | None = None
        self.work = 0
        self._assumptions: Sequence[int] = ()
        self._limits, self._spent, self._is_first_slice = _NO_LIMITS, Counts(), True

    def solve_briefly(self, assumptions: Sequence[int], limits: Limits | None) -> bool | None:
        """Search for some milliseconds at most, with no deadline and the least overhead.

        This is for a back end that stays in this process. It gives None at once if much is still to
        be loaded.
        """
        formula, self.has_searched_briefly = self.formula, False
        if not self._is_loaded():
            if len(formula.offsets) > self._loaded_clauses + _PIECE_CLAUSES:
                return None
            self.load(None)
        self.has_searched_briefly = True
        brief = self._brief_limits if limits is None else limits.within(self._brief_limits)
        return self._transport.backend.solve(assumptions, brief, False)  # type: ignore[union-attr]

    def begin(self, assumptions: Sequence[int] = (), limits: Limits = _NO_LIMITS) -> None:
        self._assumptions, self._limits = assumptions, limits
        self.verdict, self.work, self._spent, self._is_first_slice = None, 0, Counts(), True

    def is_over(self) -> bool:
        return self.verdict is not None or self._limits.after(self._spent).are_used_up()

    def advance(self, deadline: Deadline, is_alone: bool = False) -> int:
        """Run one slice, and return its work. If nothing waits for its turn, it may be longer."""
        deadline.check()
        try:
            self.load(deadline)
            before = self.counts()
            self.verdict = self._run_slice(deadline, is_alone)
        except ChildProcessError as error:
            self._recover(error)
            return 0
        self._spent, self._is_first_slice = self._spent.plus(self.counts().minus(before)), False
        earlier_work, self.work = self.work, self._slicing.work_of(self._spent)
        self._wants_child |= self.work > _MAX_WORK_IN_PROCESS and not self.is_over()
        return self.work - earlier_work

    def run(self, deadline: Deadline, max_work: float = math.inf) -> bool | None:
        """Advance until the call is over, or has done this much work in all."""
        while not self.is_over() and self.work < max_work:
            show_progress(f"CDCL: {self.counts().conflicts:,} conflicts")
            deadline.check()
            self.advance(deadline, is_alone=max_work == math.inf)
        return self.verdict

    def solve(self, assumptions: Sequence[int], limits: Limits, deadline: Deadline) -> bool | None:
        self.begin(assumptions, limits)
        return self.run(deadline)

    def _run_slice(self, deadline: Deadline, is_alone: bool) -> bool | None:
        transport, abilities, slicing = self._transport, self._abilities, self._slicing
        assumptions, left = self._assumptions, self._limits.after(self._spent)
        verdict: bool | None
        if isinstance(transport, InChild) and abilities.can_pause:
            pause_after = slicing.between_pauses().within(left)
            arguments = assumptions, left, pause_after, self._is_first_slice
            verdict = transport.call("solve_slice", arguments, deadline)
        elif isinstance(transport, InProcess) and abilities.can_interrupt:
            limits = slicing.growing(self._spent).within(left)
            is_short = self._is_first_slice and limits.propagations <= _MAX_DIRECT_PROPAGATIONS
            if is_short:
                limits = limits.within(Limits(self._brief_limits.conflicts))
                return transport.backend.solve(assumptions, limits, True)
            verdict = transport.solve_on_thread(assumptions, left if is_alone else limits, deadline)
        else:
            max_work = _MAX_CHILD_WORK if isinstance(transport, InChild) else _MAX_BLOCKING_WORK
            limits = slicing.growing(self._spent, max_work).within(left)
            if "propagations" not in abilities.limits:
                counts = self.counts()
                per_conflict = 1 + counts.propagations // (1 + counts.conflicts)
                limits = limits.within(Limits(max(1, left.propagations // per_conflict)))
            verdict = self._call("solve", (assumptions, limits, False), deadline)
        return verdict

    def _is_loaded(self) -> bool:
        return self._loaded_size == len(self.formula.offsets) + self.formula.variable_count

    def load(self, deadline: Deadline | None) -> None:
        """Bring the back end up to date with the formula. Every call does this first.

        A step is noted only once it is done. So after an exception it is repeated, which is safe.
        """
        formula, transport = self.formula, self._transport
        clauses, variables = len(formula.offsets) - 1, formula.variable_count
        if transport is None or self._may_use_child:
            transport = self._fitting_transport(deadline)
        while self._loaded_clauses < clauses:
            end = min(clauses, self._loaded_clauses + _PIECE_CLAUSES)
            if deadline and end < clauses:
                show_progress(f"loading: {self._loaded_clauses:,} clauses")
                deadline.check()
            if self._takes_text:
                transport.call("add_dimacs", (lines_of(*self._arrays(end)), variables), deadline)
            else:
                self.is_consistent = transport.call("add", self._piece(end), deadline)
            self._loaded_clauses = end
        self._takes_text = False
        if self._loaded_variables < variables:
            transport.call("declare", (variables,), deadline)
            self._loaded_variables = variables
        while self._loaded_lemmas < len(self._lemmas):
            lemma = self._lemmas[self._loaded_lemmas]
            self.is_consistent = transport.call("add", (lemma, (0, len(lemma))), deadline)
            self._loaded_lemmas += 1
        literals = len(formula.literals)
        # Clauses often come one at a time, and slices need not follow the size that closely.
        if variables != self._slicing.variables or literals >= 1.1 * self._slicing.literals:
            self._slicing = Slicing(literals, variables)
            self._brief_limits = self._slicing.brief()
        self._loaded_size = clauses + 1 + variables

    def _piece(self, end: int) -> tuple[Sequence[int], Sequence[int]]:
        """The literals and offsets of the clauses that are still to load, up to `end`."""
        formula, first = self.formula, self._loaded_clauses
        if isinstance(formula, GrowingFormula) and isinstance(self._transport, InProcess):
            return formula.literals, formula.offsets[first : end + 1]
        literals, offsets = self._arrays(end)
        return array.array("i", literals.tobytes()), array.array("i", offsets.tobytes())

    def _arrays(self, end: int) -> tuple[Array, Array]:
        offsets = np.frombuffer(self.formula.offsets[self._loaded_clauses : end + 1], np.int32)
        literals = np.frombuffer(self.formula.literals[offsets[0] : offsets[-1]], np.int32)
        return literals, offsets - offsets[0]

    def _fitting_transport(self, deadline: Deadline | None) -> InProcess | InChild:
        size = len(self.formula.literals) + self.formula.variable_count
        needs_child = self._may_use_child and (self._wants_child or size > _MAX_SIZE_IN_PROCESS)
        kind = InChild if needs_child else InProcess
        if isinstance(self._transport, kind) and self._transport.is_alive():
            return self._transport
        self.close()
        transport = kind(self._name, self._settings)
        try:
            if self._with_proof:
                transport.call("start_proof", (self._proof_folder,), deadline)
            transport.call("set_phases", (self._phases,), deadline)
        except ChildProcessError as error:
            reraise_if_from_handler(error)
            transport.close()
            notify(f"warning: no process for CDCL could start ({error}); it runs in this one")
            self._may_use_child = False
            return self._fitting_transport(deadline)
        # In this process nothing could stop the parser.
        self._takes_text = self._abilities.can_read_dimacs and needs_child
        self._transport = transport
        return transport

    def _recover(self, error: ChildProcessError) -> None:
        reraise_if_from_handler(error)
        self.close()
        self._crashes += 1
        if self._crashes > _MAX_CRASHES:
            raise error
        notify(f"warning: the CDCL solver failed ({error}); it starts again")

    def _call(self, method: str, arguments: tuple[Any, ...], deadline: Deadline | None) -> Any:
        assert self._transport is not None
        return self._transport.call(method, arguments, deadline)

    def close(self) -> None:
        """Free the back end and end its process. A later call loads a new one."""
        transport, self._earlier_counts, self._transport = self._transport, self.counts(), None
        self._loaded_clauses = self._loaded_lemmas = self._loaded_variables = self._loaded_size = 0
        if transport:
            transport.close()

    def counts(self) -> Counts:
        """Over all calls and all back ends, so they never fall."""
        if self._transport is None:
            return self._earlier_counts
        return self._earlier_counts.plus(self._transport.counts())

    def add_clauses(self, clauses: Formula) -> None:
        """For a formula that does not grow by itself. A call that has begun must begin again."""
        assert isinstance(self.formula, Formula)
        self.formula = concatenated(self.formula, clauses)

    def add_lemma(self, clause: list[int]) -> None:
        """Add a clause that is no part of the formula, but removes none of its models."""
        # A back end that can be interrupted is never replaced, so its lemmas need not be kept.
        if self._transport and self._abilities.can_interrupt:
            self.is_consistent = self._call("add", (clause, (0, len(clause))), None)
        else:
            self._lemmas.append(clause)
            self._loaded_size = 0

    def set_phases(self, literals: Sequence[int], deadline: Deadline | None = None) -> None:
        """A back end that replaces a lost one gets only the phases that were set last."""
        self._phases = literals if self._transport else [*self._phases, *literals]
        if self._transport:
            self._call("set_phases", (literals,), deadline)

    def decide_first(
        self, variables: Sequence[int], deadline: Deadline, is_brief: bool = False
    ) -> None:
        self.load(deadline)
        self._call("decide_first", (variables, is_brief), deadline)

    def propagate(
        self, assumptions: Sequence[int], phase_saving: int = 0, deadline: Deadline | None = None
    ) -> tuple[bool, list[int]]:
        """Whether unit propagation ends without a conflict, and the literals that it sets."""
        if not self._is_loaded():
            self.load(deadline)
        return self._call("propagate", (assumptions, phase_saving), deadline)  # type: ignore[no-any-return]

    def model(self, deadline: Deadline | None = None) -> list[int]:
        """After the verdict True: a literal for each variable."""
        return self._transport.call("model", (), deadline)  # type: ignore[no-any-return, union-attr]

    def values(self, deadline: Deadline | None = None) -> Array:
        """The same model, as the values of the formula's variables."""
        model = self.model(deadline)
        # This is three times as fast as NumPy's own conversion.
        packed = struct.Struct(f"{len(model)}i").pack(*model)
        return np.frombuffer(packed, np.int32, self.formula.variable_count) > 0

    def core(self, deadline: Deadline | None = None) -> list[int]:
        """After the verdict False: the assumptions that the refutation used."""
        return self._call("core", (), deadline)  # type: ignore[no-any-return]

    def proof(self, deadline: Deadline, start: int = 0) -> Iterator[bytes]:
        """The binary DRAT of the present back end, from this byte on, in pieces."""
        while piece := self._call("read_proof", (start, _PROOF_PIECE_BYTES), deadline):
            deadline.check()
            start += len(piece)
            yield piece
