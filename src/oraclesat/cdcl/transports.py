"""CaDiCaL in a process of its own, where it can be stopped."""

from typing import Any

from oraclesat.cdcl.cadical import Engine
from oraclesat.cdcl.solver import Cadical
from oraclesat.support.processes.child import Child
from oraclesat.support.timing.deadline import Deadline


class CadicalProcess(Child, Cadical):
    """It may serve several formulas in turn."""

    def __init__(self) -> None:
        super().__init__(Engine.__module__, Engine.__name__)

    def call(self, method: str, arguments: tuple[Any, ...], deadline: Deadline) -> Any:
        if method == "start":
            self.close_if_busy()
        return super().call(method, arguments, deadline)
