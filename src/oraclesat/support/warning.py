"""Issuing the warnings of a public function at its caller's line."""

import warnings
from collections.abc import Callable
from typing import TypeVar

from oraclesat.support.errors import InputWarning
from oraclesat.support.processes.host import stderr_may_fail
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work

Product = TypeVar("Product")


def with_warnings(work: Callable[[Callable[[str], None], Deadline], Product]) -> Product:
    """`work` is given a function that takes each warning, and a deadline with a progress line."""
    flaws: list[str] = []
    with long_work() as deadline:
        product = work(flaws.append, deadline)
    for flaw in flaws:
        with stderr_may_fail():
            warnings.warn(flaw, InputWarning, stacklevel=3)
    return product
