"""The object that a child process serves: it makes a back end, and passes calls on to it."""

from collections.abc import Mapping
from typing import Any

from oraclesat.cdcl.backend import Backend, Counts
from oraclesat.cdcl.registry import backend_class


class Server:
    _backend: Backend

    def start(self, name: str, settings: Mapping[str, int]) -> None:
        self._backend = backend_class(name)(settings)

    def call(self, method: str, arguments: tuple[Any, ...]) -> tuple[Any, Counts]:
        """The counts go with every result, so that the parent never has to wait for them."""
        return getattr(self._backend, method)(*arguments), self._backend.counts()
