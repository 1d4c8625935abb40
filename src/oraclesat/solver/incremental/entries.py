"""The entries of a formula that is given to a `Solver`: clauses, and at-most constraints."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from oraclesat.formula.formula import Formula, as_formula

# Up to this many clauses, a loop in Python is faster than a conversion to arrays.
_SHORT = 40
_SEQUENCES = list, tuple


def plain_clauses(formula: Any) -> Any:
    """The clauses of a PySAT formula that has nothing else; any other object as it is.

    Its `nv` is left out, as in PySAT's solvers. An encoding's `nv` is the last number of its pool,
    and counting all variables up to there would multiply the models.
    """
    if type(formula) is list or not hasattr(formula, "nv") or hasattr(formula, "soft"):
        return formula
    return formula if getattr(formula, "atmosts", None) else getattr(formula, "clauses", formula)


def is_short_list(clauses: Any) -> bool:
    if type(clauses) not in _SEQUENCES or len(clauses) > _SHORT:
        return False
    return all(type(each) in _SEQUENCES for each in clauses)


def clauses_and_constraints(formula: Any) -> tuple[Formula, list[Any]]:
    """A constraint is a list of literals and a bound, perhaps with weights, as in a `CNFPlus`."""
    if getattr(formula, "atmosts", None) and not hasattr(formula, "soft"):
        return Formula(formula.clauses), formula.atmosts
    entries, constraints = plain_clauses(formula), list[Any]()
    # `Formula` takes or refuses these as a whole.
    is_whole = isinstance(entries, Formula | np.ndarray | Mapping | str | bytes)
    if is_whole or not isinstance(entries, Iterable) or hasattr(entries, "number_of_variables"):
        return as_formula(entries), []

    def clauses() -> Iterator[Any]:
        for entry in entries:
            if type(entry) in _SEQUENCES and 2 <= len(entry) <= 3 and _is_constraint(entry):
                constraints.append(entry)
            else:
                yield entry

    return Formula(clauses() if not hasattr(entries, "soft") else entries), constraints


def _is_constraint(entry: Any) -> bool:
    return (
        type(entry[0]) is not int
        and isinstance(entry[0], Iterable)
        and not isinstance(entry[0], str)
    )
