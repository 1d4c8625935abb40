"""Checks for containers that iterate without an error but not as their owner means them."""

from collections.abc import Mapping, MappingView, Sequence, Set

from oraclesat.support.errors import InputError


def refuse_mapping(name: str, given: object) -> None:
    """Refuse a mapping, which would be read by its keys alone. A set passes."""
    if isinstance(given, Mapping):
        raise InputError(f"{name} must be a list, not a mapping, whose values would be ignored")


def refuse_unordered(name: str, given: object) -> None:
    """Refuse a mapping or a set, where the position of each item matters."""
    refuse_mapping(name, given)
    # A mapping's views count as sets but keep its order, and an ordered set is also a sequence.
    if isinstance(given, Set) and not isinstance(given, MappingView | Sequence):
        raise InputError(f"{name} must be a list, not a set, which has no order")
