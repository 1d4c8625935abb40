"""Writing OPB in the plain form of the Pseudo-Boolean Competition."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from oraclesat.formula.linear import NO_LOWER, NO_UPPER
from oraclesat.support.errors import InputError


def _sum(literals: Iterable[int], coefficients: Iterable[int]) -> str:
    terms = zip(literals, coefficients, strict=True)
    return "".join(f"{value:+} {'~' * (literal < 0)}x{abs(literal)} " for literal, value in terms)


def opb_lines(formula: Any) -> Iterator[str]:
    """Of a `ConstrainedFormula`."""
    (rows, xors), clauses, objective = formula._constraints, formula._clauses, formula._terms
    if len(xors) or len(clauses.soft) > (0 if objective is None else len(objective[0])):
        raise InputError("OPB cannot hold XOR constraints or soft clauses")
    is_equation = rows.lower == rows.upper
    count = np.count_nonzero([rows.lower > NO_LOWER, rows.upper < NO_UPPER] & ~is_equation)
    count += np.count_nonzero(is_equation) + len(clauses.hard)
    yield f"* #variable= {formula.variable_count} #constraint= {count}\n"
    if objective is not None:
        constant = formula._offset - int(objective[1].clip(max=0).sum())
        yield f"min: {_sum(*(x.tolist() for x in objective))}{f'{constant:+} ' * bool(constant)};\n"
    for clause in clauses.hard:
        yield f"{_sum(clause, [1] * len(clause))}>= 1 ;\n"
    start = 0
    for literals, lower, upper in zip(
        rows.terms, rows.lower.tolist(), rows.upper.tolist(), strict=True
    ):
        own = rows.coefficients[start : (start := start + len(literals))]
        if lower > NO_LOWER or lower == upper:
            yield f"{_sum(literals, own.tolist())}{'=' if lower == upper else '>='} {lower} ;\n"
        if upper < NO_UPPER and lower != upper:
            yield f"{_sum(literals, (-own).tolist())}>= {-upper} ;\n"
