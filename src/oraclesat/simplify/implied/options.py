"""How to extend a formula. This module imports little, so that `--help` can list the options."""

from typing import Any, NamedTuple, TypedDict

METHODS = ("resolution", "cdcl")
MAX_CLOSURE_CLAUSES = 8_000_000
DEFAULT_WIDTH, DEFAULT_CONFLICTS = 4, 10_000


class Extension(NamedTuple):
    method: str | None = None
    # A formula of implied clauses, in place of a method.
    pool: Any = None
    width: int | None = None
    rounds: int | None = None
    max_clauses: int | None = None
    conflicts: int | None = None
    probability: float | None = None
    expected: float | None = None


class ExtensionKeywords(TypedDict, total=False):
    """The same fields as keyword arguments, for type checkers and editors."""

    method: str | None
    pool: Any
    width: int | None
    rounds: int | None
    max_clauses: int | None
    conflicts: int | None
    probability: float | None
    expected: float | None
