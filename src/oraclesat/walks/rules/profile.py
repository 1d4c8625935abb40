"""What a rule's defaults depend on. Under Alfa it is taken from the formula as given."""

from typing import NamedTuple

from oraclesat.formula.index import Clauses, usual_width


class Profile(NamedTuple):
    # The usual width if there is one, and else the greatest.
    width: int
    has_usual_width: bool
    density: float


def profile_of(clauses: Clauses) -> Profile:
    usual, density = usual_width(clauses), clauses.clause_count() / max(1, clauses.variable_count)
    return Profile(usual or clauses.max_width, usual is not None, density)
