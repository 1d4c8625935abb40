"""One-line error messages for a user's flip rule that fails."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from oraclesat.native.errors import CompileError, KernelError
from oraclesat.support.errors import InputError, printable


@contextlib.contextmanager
def rule_errors_reported(choose: Any) -> Iterator[None]:
    """Turn a kernel's failure into an `InputError`, if `choose` is a user's rule."""
    try:
        yield
    except (CompileError, KernelError) as error:
        if not callable(choose):
            raise
        if isinstance(error, KernelError):
            cause = "raised an exception, or used a place outside the clause"
        else:
            cause = f"cannot be compiled: {_root_cause(str(error))}"
        raise InputError(f"flip rule {choose.__name__} {cause}") from error


def _root_cause(report: str) -> str:
    """The line of Numba's long report that follows its innermost heading."""
    report = re.sub(r"\x1b\[[0-9;]*m", "", report)
    if "NRT required" in report:
        return "it may not create lists or arrays"
    innermost = re.split(r"Failed in nopython mode pipeline.*\n", report)[-1]
    return printable(innermost.strip().partition("\n")[0].partition(" of type View")[0][:200])
