"""CaDiCaL behind plain values, and the program of a child process that serves it.

It imports neither NumPy nor the package. A message is its length and a pickle: a method's name
and arguments one way, and what it returns the other.
"""

import array
import itertools
import os
import pickle
import signal
import struct
import sys
from collections.abc import Mapping, Sequence
from typing import IO, Any

LENGTH = struct.Struct("q")


class Engine:
    _solver: Any = None

    def load(
        self, literals: bytes, offsets: bytes, settings: Mapping[str, int], with_proof: bool
    ) -> None:
        """Start afresh on the two arrays of a formula."""
        from pysat.solvers import Cadical195

        self._solver = Cadical195(with_proof=with_proof)
        self._solver.configure(settings)
        flat = array.array("i", literals)
        for start, end in itertools.pairwise(array.array("i", offsets)):
            self._solver.add_clause(flat[start:end].tolist())
        # What loading logs are given clauses without their false literals.
        self._logged = len(self._solver.get_proof()) if with_proof else 0

    def solve(self, conflicts: int, assumptions: Sequence[int]) -> tuple[bool | None, int, int]:
        """The verdict within so many more conflicts; all conflicts and propagations so far."""
        import pysolvers

        self._solver.conf_budget(conflicts)
        # PySAT's own method would take over Ctrl-C.
        answer = pysolvers.cadical195_solve_lim(self._solver.cadical, assumptions, 0)
        self._solver.status = verdict = answer > 0 if answer else None
        counts = self._solver.accum_stats()
        return verdict, counts["conflicts"], counts["propagations"]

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

    def learned(self, most: int) -> list[list[int]]:
        """The first clauses of the proof."""
        lines = (line for line in self._solver.get_proof()[self._logged :] if line[0] != "d")
        return [list(map(int, line.split()[:-1])) for line in itertools.islice(lines, most)]


def _die_with_parent(lifeline: int) -> None:
    """When the parent's end of this pipe closes, however it dies, Linux ends us with SIGIO.

    No Python code could do that, since CaDiCaL holds the interpreter lock. On other systems the
    process ends after its slice, when it finds no more requests.
    """
    import fcntl

    signal.signal(signal.SIGIO, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGIO])
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
    try:
        os.read(lifeline, 1)
    except BlockingIOError:
        return
    sys.exit()


def _serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    engine = Engine()
    while header := requests.read(LENGTH.size):
        method, arguments = pickle.loads(requests.read(*LENGTH.unpack(header)))
        reply = pickle.dumps(getattr(engine, method)(*arguments))
        replies.write(LENGTH.pack(len(reply)) + reply)
        replies.flush()


if __name__ == "__main__":
    _die_with_parent(int(sys.argv[1]))
    sys.path[:] = sys.argv[2:]
    # Replies get a descriptor of their own, so that nothing CaDiCaL prints can be taken for one.
    with os.fdopen(os.dup(1), "wb") as channel:
        os.dup2(2, 1)
        _serve(sys.stdin.buffer, channel)
