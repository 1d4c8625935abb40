"""How formulas and results print, in a terminal and in a notebook."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

# A list is cut after this many entries.
MAX_SHOWN = 10


class Shown:
    """A subclass writes `__str__`. Its first line is the summary that `repr` gives."""

    __slots__ = ()

    def __repr__(self) -> str:
        summary, *_ = str(self).splitlines()
        return f"<{type(self).__name__}: {summary.rstrip('.:')}>"

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        """IPython and Jupyter show the whole text."""
        printer.text(str(self))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def first_of(entries: Iterable[str], count: int) -> list[str]:
    """The first of `count` entries, and then how many are left out."""
    shown = list(islice(entries, MAX_SHOWN))
    if count > MAX_SHOWN:
        shown.append(f"... ({count - MAX_SHOWN:,} more)")
    return shown
