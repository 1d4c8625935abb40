"""CaDiCaL behind plain values. A child process may serve it, so it imports no NumPy."""

import array
import itertools
import os
from collections.abc import Mapping, Sequence
from typing import Any


class Engine:
    _solver: Any = None

    def start(self, settings: Mapping[str, int], with_proof: bool, folder: str | None) -> None:
        """Afresh, with no clause. A proof goes to a nameless file in the folder."""
        import pysolvers
        from pysat.solvers import Cadical195

        self._solver = solver = Cadical195()
        if with_proof:
            import tempfile

            solver.prfile = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
            solver.prfp = pysolvers.cadical195_tracepr(solver.cadical, solver.prfile)
        solver.configure(settings)

    def add(self, literals: bytes, offsets: bytes) -> None:
        """The two arrays of a formula."""
        flat = array.array("i", literals)
        for start, end in itertools.pairwise(array.array("i", offsets)):
            self._solver.add_clause(flat[start:end].tolist())

    def solve(
        self, conflicts: int, assumptions: Sequence[int], decisions: int
    ) -> tuple[bool | None, dict[str, int]]:
        """The verdict within so many more conflicts and decisions, and PySAT's counts so far."""
        import pysolvers

        self._solver.conf_budget(conflicts)
        self._solver.dec_budget(decisions)
        # PySAT's own method would take over Ctrl-C.
        answer = pysolvers.cadical195_solve_lim(self._solver.cadical, assumptions, 0)
        self._solver.status = verdict = answer > 0 if answer else None
        self._solver.prev_assumps = list(assumptions)
        return verdict, self._solver.accum_stats()

    def core(self) -> list[int]:
        return list(dict.fromkeys(self._solver.get_core() or []))

    def model(self) -> bytes:
        return array.array("i", self._solver.get_model() or []).tobytes()

    def prefer(self, literals: bytes) -> None:
        """Decide these ways from now on. PySAT has no call that takes this back."""
        self._solver.set_phases(array.array("i", literals))

    def objections(self, literals: bytes, most_tries: int) -> bytes:
        """Literals that units and propagation set against these, taken in blocks."""
        import pysolvers

        wishes = array.array("i", literals).tolist()
        blocks, found = [wishes], set()
        while blocks and most_tries:
            block, most_tries = blocks.pop(), most_tries - 1
            holds, implied = pysolvers.cadical195_propagate(self._solver.cadical, block, 0, 0)
            if holds:
                found.update(implied)
            elif len(block) == 1:
                found.add(-block[0])
            else:
                blocks += block[: len(block) // 2], block[len(block) // 2 :]
        return array.array("i", found.difference(wishes)).tobytes()

    def proof(self, start: int, size: int) -> bytes:
        """A piece of the binary DRAT so far."""
        import pysolvers

        pysolvers.flushpr(self._solver.prfp)
        descriptor = self._solver.prfile.fileno()
        os.lseek(descriptor, start, os.SEEK_SET)
        piece = os.read(descriptor, size)
        # CaDiCaL writes through the same descriptor.
        os.lseek(descriptor, 0, os.SEEK_END)
        return piece
