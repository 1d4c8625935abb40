"""HiGHS as the rest of the package uses it."""

from collections.abc import Generator, Iterator
from typing import Any

from oraclesat.mip.results import Attempt, Relaxation
from oraclesat.simplify.program import Program
from oraclesat.support.arrays import Array
from oraclesat.support.processes.child import Child
from oraclesat.support.timing.deadline import Deadline

# The work of starting the process, and of a slice of the linear relaxation, for each entry too.
STARTING_WORK, _SLICE_WORK, _SLICE_WORK_PER_ENTRY = 70_000_000, 20_000_000, 300


class MipSolver:
    """Its methods are those of `Server`. They raise `ChildProcessError` if the process fails."""

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self._child, self._deadline = Child("oraclesat.mip.server", "Server"), deadline
        self._program, self._is_loaded = program, False

    def _call(self, method: str, *arguments: object) -> Any:
        if not self._is_loaded:
            self._child.call("load", (self._program,), self._deadline)
            self._is_loaded = True
        return self._child.call(method, arguments, self._deadline)

    def relaxation(self) -> Generator[int, None, Relaxation]:
        """Yields the work of each slice."""
        found: Relaxation | None = None
        while found is None:
            found, work = self._call(
                "relax", _SLICE_WORK + _SLICE_WORK_PER_ENTRY * self._program.size()
            )
            yield work
        return found

    def dive(self, seed: int, max_work: int) -> Attempt:
        attempt: Attempt = self._call("dive", seed, max_work)
        return attempt

    def search(self, is_free: Array, values: Array, seed: int, max_work: int) -> Iterator[Attempt]:
        """Branch and bound over the free variables, in slices. It must be run to its end."""
        self._call("begin_search", is_free, values, seed, max_work)
        return iter(lambda: self._call("go_on"), None)

    def close(self) -> None:
        self._child.close()
