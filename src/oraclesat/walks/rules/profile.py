"""The features of a formula that set a rule's defaults. Alfa takes them before it adds clauses."""

from typing import NamedTuple

from oraclesat.formula.index import Clauses, dominant_width
from oraclesat.walks.layouts.sharing import once_per_index


class Profile(NamedTuple):
    # The width of nearly all clauses if there is such a width, and else the greatest width.
    width: int
    has_dominant_width: bool
    # Clauses per variable.
    density: float


@once_per_index
def profile_of(clauses: Clauses) -> Profile:
    usual, density = (
        dominant_width(clauses),
        clauses.clause_count() / max(1, clauses.variable_count),
    )
    return Profile(usual or clauses.max_width, usual is not None, density)
