"""The variables and the constraints of an integer program. A bound of None is no bound."""

from typing import NamedTuple

from oraclesat.formula.units import Exact


class Column(NamedTuple):
    name: str
    lower: Exact | None
    upper: Exact | None
    is_integer: bool
    cost: Exact


class Row(NamedTuple):
    name: str | None
    # Places among the columns, from 0, each at most once.
    columns: list[int]
    coefficients: list[Exact]
    lower: Exact | None
    upper: Exact | None
