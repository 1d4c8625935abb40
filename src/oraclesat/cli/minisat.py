"""MiniSat's result file, for programs that call a solver as `SOLVER IN OUT`."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from oraclesat.support.files.compression import SUFFIXES
from oraclesat.support.files.output import compressed_output

if TYPE_CHECKING:
    from oraclesat.solver.result import Result

_VERDICTS = {"SATISFIABLE": b"SAT\n", "UNSATISFIABLE": b"UNSAT\n", "UNKNOWN": b"INDET\n"}
_BLOCK_LITERALS = 1 << 16


def write_result_file(result: "Result", path: str) -> None:
    is_placeholder = os.path.isfile(path) and not os.path.getsize(path)
    if not is_placeholder or path.lower().endswith(SUFFIXES):
        with compressed_output(path) as stream:
            stream.writelines(_pieces(result))
        return
    # The caller may hold its empty temporary file open, and would not see a replacement.
    text = b"".join(_pieces(result))
    try:
        with open(path, "wb") as stream:
            stream.write(text)
    except OSError as error:
        os.truncate(path, 0)
        raise OSError(error.errno, error.strerror, path) from None


def _pieces(result: "Result") -> Iterator[bytes]:
    from oraclesat.formula.solution import signed_literals

    yield _VERDICTS[result.status]
    if result and result._values is not None:
        literals = signed_literals(result._values)
        for start in range(0, len(literals), _BLOCK_LITERALS):
            block = literals[start : start + _BLOCK_LITERALS].tolist()
            yield b"%d " * len(block) % tuple(block)
        yield b"0\n"
