"""The calls of PySAT's encoders. None can be stopped, so a long one runs in a child process."""

import math
from typing import TYPE_CHECKING, Any

from oraclesat.cdcl.totalizer import Totalizer
from oraclesat.cdcl.without_bz2 import import_pysat
from oraclesat.formula.formula import Formula
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.timing.deadline import EnteredDeadlines

if TYPE_CHECKING:
    from oraclesat.support.processes.child import Child

# A call that makes up to this many clauses takes some tens of milliseconds, and needs no child.
MAX_CLAUSES_IN_PROCESS = 50_000


class OverAllowanceError(Exception):
    """An encoding was not begun, since it would have more clauses than the caller allows."""


class NoChildError(Exception):
    """An encoding was not begun, since it needs a child process and none can start."""


class Encoders:
    """Each says that at most `bound` holds, with hidden variables that come after `top`."""

    def start(self) -> None:
        """Its reply shows that a child process works."""

    def counter(
        self, literals: list[int], bound: int, top: int, kind: str, unless: list[int]
    ) -> Formula:
        card = import_pysat("card")
        encoding = card.CardEnc.atmost(literals, bound, top, encoding=getattr(card.EncType, kind))
        return Formula([clause + unless for clause in encoding.clauses])

    def weighted(
        self, literals: list[int], weights: list[int], bound: int, top: int, kind: str
    ) -> Formula:
        pb = import_pysat("pb")
        encoding = pb.PBEnc.atmost(
            literals, weights, bound, top, encoding=getattr(pb.EncType, kind)
        )
        return Formula(encoding.clauses)

    def totalizer(self, literals: list[int], bound: int, top: int) -> tuple[Formula, list[int]]:
        """This one only counts: its second result has the outputs, which the caller asserts."""
        totalizer = Totalizer(literals)
        return Formula(totalizer.extend(bound, top)), totalizer.outputs


class EncoderCalls:
    """Runs the methods of `Encoders` under the entered deadlines. One child serves until `close`.

    If that child dies, the call raises `ChildProcessError`.
    """

    def __init__(self, max_in_process: float = MAX_CLAUSES_IN_PROCESS) -> None:
        # How many more clauses may be made. After `OverAllowanceError`, minus the shortfall.
        self.allowance = math.inf
        self._max_in_process = max_in_process
        self._child: Child | None = None
        self._can_start_child = True

    def charge(self, clause_count: int) -> None:
        self.allowance -= clause_count
        if self.allowance < 0:
            raise OverAllowanceError

    def is_short(self, clause_count: int) -> bool:
        return clause_count <= self._max_in_process

    def call(self, clause_count: int, method: str, *arguments: Any) -> Any:
        """`clause_count` is an estimate of what the call makes."""
        self.charge(clause_count)
        if self.is_short(clause_count):
            return getattr(Encoders(), method)(*arguments)
        return self._started_child().call(method, arguments, EnteredDeadlines())

    def _started_child(self) -> "Child":
        from oraclesat.support.processes.child import Child

        if self._child is None and self._can_start_child:
            self._child = Child(__name__, "Encoders")
            try:
                self._child.call("start", (), EnteredDeadlines())
            except ChildProcessError as error:
                reraise_if_from_handler(error)
                self.close()
                self._can_start_child = False
                notify(f"warning: no process for encoding could start ({error}); this one encodes")
        if self._child is None:
            raise NoChildError
        return self._child

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close()
