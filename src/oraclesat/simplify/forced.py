"""Fixing variables: units, failed literals and pure literals."""

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import signed
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, visit
from oraclesat.simplify.propagation import Propagator, deduce, new_propagator
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.substitution import substituted
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered


def fix_forced(reduction: Reduction, max_work: int) -> Reduction:
    clauses = reduction.clauses()
    propagator = new_propagator(clauses)
    cursor = propagator.cursor
    # Without a unit or binary clause, no literal propagates another, so probing is useless.
    probing_work = max_work if (propagator.open_counts <= 2).any() else 0
    while not deduce(propagator, probing_work):
        check_entered()
    if reduction.proof:
        reduction.derive(Formula(signed(propagator.trail[: cursor.assigned]).reshape(-1, 1)))
    if cursor.conflict:
        return reduction.refuted()
    # Pure literals come last, since fixing them keeps satisfiability but is not implied.
    counts = np.diff(clauses.occurrence_starts)
    counts.reshape(-1, 2)[reduction.frozen] += 1  # So neither literal ever looks absent.
    assign_pure_literals(propagator, counts)
    return substituted(reduction, propagator.images())


def assign_pure_literals(propagator: Propagator, counts: Array) -> None:
    """After propagation, which cannot go on afterwards. `counts` has each literal's occurrences."""
    propagator.cursor.propagated, propagator.cursor.probed = 0, 2
    while not _assign_pure(propagator, counts):
        check_entered()


@kernel("pure literal elimination")
def _assign_pure(propagator: Propagator, unsatisfied_counts: Array) -> int:
    """Work for one slice. Returns whether all pure literals are assigned.

    From here on, an open count of 0 marks a satisfied clause.
    """
    clauses, cursor = propagator.clauses, propagator.cursor
    work_limit = cursor.work + SLICE_WORK
    for literal in visit(cursor, cursor.probed, len(propagator.true)):
        is_pure = unsatisfied_counts[literal] > 0 and unsatisfied_counts[literal ^ 1] == 0
        if is_pure and propagator.is_free(literal):
            propagator.assign(literal)
    cursor.probed = len(propagator.true)
    while cursor.propagated < cursor.assigned and cursor.work < work_limit:
        cursor.propagated += 1
        for entry in propagator.entries_of(propagator.trail[cursor.propagated - 1]):
            clause = clauses.occurrences[entry]
            if propagator.open_counts[clause]:
                propagator.open_counts[clause] = 0
                for position in visit(cursor, clauses.starts[clause], clauses.starts[clause + 1]):
                    literal = clauses.literals[position]
                    unsatisfied_counts[literal] -= 1
                    if unsatisfied_counts[literal] == 0 and propagator.is_free(literal):
                        propagator.assign(literal ^ 1)
    return int(cursor.propagated == cursor.assigned)
