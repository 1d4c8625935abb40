"""A problem as a hypergraph whose automorphisms keep its solutions and their costs."""

import numpy as np

from oraclesat.formula.formula import Formula, concatenated, unchecked_formula
from oraclesat.formula.linear import row_totals
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.strategies.symmetry.refinement import Hypergraph
from oraclesat.support.arrays import Array

# A row's tag is the least sum of its true literals, which is positive, or else one of these.
_XOR, _COST = -1, -2


def hypergraph_of(form: NormalForm) -> Hypergraph:
    """The form's soft clauses are units."""
    hard, units = form.reduction.formula, Formula(form.soft_units.reshape(-1, 1))
    parts = [_plain(hard, 1), (units, form.unit_weights.view(np.int64), np.full(len(units), _COST))]
    if form.constraints:
        rows, xors = form.constraints
        # An upper bound is a lower bound on the negated literals.
        totals, terms = row_totals(rows.coefficients, rows.terms.offsets), rows.terms
        negated = unchecked_formula(-terms.literals, terms.offsets, terms.variable_count)
        for side in (rows, rows._replace(terms=negated, lower=totals - rows.upper)):
            parts.append(side.flagged(side.lower > 0)[:3])
        parts.append(_plain(xors, _XOR))
    whole = Formula()
    for part in parts:
        whole = concatenated(whole, part[0])
    coefficients, tags = (np.concatenate([part[x] for part in parts]) for x in (1, 2))
    literals = 2 * np.abs(whole.literals) + (whole.literals < 0)
    return Hypergraph(literals.astype(np.int32), whole.offsets.astype(np.int64), coefficients, tags)


def _plain(formula: Formula, tag: int) -> tuple[Formula, Array, Array]:
    return formula, np.ones(len(formula.literals), np.int64), np.full(len(formula), tag)


def is_automorphism(graph: Hypergraph, images: Array) -> bool:
    """An exact check that `images` permutes the literals, keeps negation, and permutes the rows."""
    is_moved = images != np.arange(len(images))
    if not np.array_equal(np.sort(images[is_moved]), np.flatnonzero(is_moved)):
        return False
    if not np.array_equal(images[0::2] ^ 1, images[1::2]):
        return False
    widths = np.diff(graph.starts)
    is_touched = row_totals(is_moved[graph.literals], graph.starts) > 0
    for width in np.unique(widths[is_touched]).tolist():
        rows = np.flatnonzero(is_touched & (widths == width))
        places = graph.starts[rows, None] + np.arange(width)
        literals, rest = graph.literals[places], (graph.coefficients[places], graph.tags[rows])
        if not np.array_equal(_sorted_rows(literals, *rest), _sorted_rows(images[literals], *rest)):
            return False
    return True


def _sorted_rows(literals: Array, coefficients: Array, tags: Array) -> Array:
    """Each row as one string of bytes, in an order that does not depend on the given one."""
    order = literals.argsort(axis=1, kind="stable")
    parts = (np.take_along_axis(each, order, axis=1) for each in (literals, coefficients))
    table = np.ascontiguousarray(np.column_stack([*parts, tags]), np.int64)
    return np.sort(table.view(f"V{table.strides[0]}").ravel())
