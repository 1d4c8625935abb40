"""Hands an LP or MPS file to HiGHS's reader, in a child process that a timeout can end."""

import contextlib
import tempfile

from oraclesat.formula.model import Model
from oraclesat.formula.parsing import TextParser
from oraclesat.support.errors import InputError
from oraclesat.support.processes.child import Child
from oraclesat.support.timing.deadline import Deadline

_MAX_BYTES = 1 << 30


class ProgramParser(TextParser):
    def __init__(self, name: str, relaxed: bool, kind: str, deadline: Deadline) -> None:
        """The kind is "lp" or "mps"."""
        super().__init__(name, relaxed)
        self._kind, self._deadline, self._text = kind, deadline, bytearray()

    def feed(self, text: bytes) -> None:
        self._text += text
        if len(self._text) > _MAX_BYTES:
            raise InputError(f"{self._name}: past the limit of {_MAX_BYTES:,} bytes")

    def progress(self) -> str:
        return f"{len(self._text):,} bytes"

    def finish(self) -> Model:
        if not self._text.strip():
            raise InputError(f"{self._name}: the file is empty")
        child = Child("oraclesat.formula.programs.server", "Server")
        # On Windows, a child that a timeout has ended may hold the folder for a moment longer.
        temporary = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        with temporary as folder, contextlib.closing(child):
            try:
                answer = child.call("read", (self._text, self._kind, folder), self._deadline)
            except ChildProcessError as error:
                raise InputError(f"{self._name}: HiGHS's reader failed ({error})") from None
        if isinstance(answer, InputError):
            separator = ", " if str(answer).startswith("line ") else ": "
            raise type(answer)(f"{self._name}{separator}{answer}")
        model: Model = answer[0]
        self.flaws += [f"{self._name}: {each}" for each in answer[1]]
        return model
