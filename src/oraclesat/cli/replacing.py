"""Which existing files a command may replace although no option names them as outputs.

`oraclesat *.opb` gives the command a second word that the user never meant as an output. So such a
file is replaced only if it is empty, or an earlier result of the same kind.
"""

import contextlib
import os
import re
from typing import NamedTuple

from oraclesat.support.errors import InputError
from oraclesat.support.files.compression import unpacked


class OutputKind(NamedTuple):
    name: str
    # It matches the first lines of such a file.
    pattern: re.Pattern[bytes]


MINISAT_RESULT = OutputKind(
    "MiniSat result", re.compile(rb"(UNSAT|INDET|INDETERMINATE)\s*|SAT\s[-\d\s]*")
)
# A binary proof starts with `a` or `d`, and a zero byte ends each of its steps.
DRAT_PROOF = OutputKind("DRAT proof", re.compile(rb"[-\d\sd]+|[ad].*\0.*", re.DOTALL))
_EXAMINED_BYTES = 1 << 16


def check_replaceable(path: str, kind: OutputKind) -> None:
    if os.path.isfile(path) and os.path.getsize(path) and not _is_of_kind(path, kind):
        raise InputError(f"{path}: exists and is no earlier {kind.name}, so it is not replaced")


def _is_of_kind(path: str, kind: OutputKind) -> bool:
    head = b""
    with contextlib.suppress(InputError), open(path, "rb") as stream:
        chunks = unpacked(iter(lambda: stream.read(_EXAMINED_BYTES), b""), path, _EXAMINED_BYTES)
        while len(head) < _EXAMINED_BYTES and (chunk := next(chunks, None)) is not None:
            head += chunk
    return bool(kind.pattern.fullmatch(head[:_EXAMINED_BYTES]))
