"""What is given to a `Solver`: lists of literals, and formulas with at-most constraints."""

import marshal
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from oraclesat.formula.formula import Formula, as_formula, checked_literals
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.support.containers import refuse_mapping
from oraclesat.support.errors import InputError

# Up to this many clauses, a loop in Python is faster than a conversion to arrays.
_SHORT = 40
# From this length on, NumPy checks a list of literals faster than a loop does.
_LONG = 250
_SEQUENCES = list, tuple


def declared(formula: GrowingFormula, given: Iterable[int], owner: str) -> list[int]:
    """A checked copy. As in PySAT, naming a variable brings it and all before it into being."""
    if type(given) is not list:
        refuse_mapping(owner, given)
    try:
        literals = list(given)
    except TypeError:
        if hasattr(given, "__iter__"):
            raise
        raise InputError(f"{owner} must be a list of integers") from None
    largest = formula.variable_count
    if len(literals) < _LONG or not _are_literals_up_to(literals, largest):
        least = -largest
        for literal in literals:
            if type(literal) is not int or not (literal and least <= literal <= largest):
                if type(literal) is not int or not 0 < abs(literal) <= MAX_VARIABLES:
                    return declared(formula, checked_literals(literals, owner).tolist(), owner)
                least, largest = -abs(literal), abs(literal)
        formula.variable_count = largest
    return literals


def _are_literals_up_to(given: list[int], largest: int) -> bool:
    """`marshal` is the one quick conversion that keeps the types: an `i` and 32 bits is an int."""
    try:
        data = marshal.dumps(given, 2)
    except ValueError:
        return False
    if data[5::5] != b"i" * len(given):
        return False
    variables = np.abs(np.ndarray(len(given), "<i4", data, 6, (5,)))
    return bool(variables.min() > 0 and variables.max() <= largest)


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
