"""Simplification before search. It keeps satisfiability, and every model maps back."""

from oraclesat.simplify.equivalence import merge_equivalent
from oraclesat.simplify.forced import fix_forced
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.subsumption import drop_subsumed
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import describing

# Each technique takes a reduction with no empty clause, and a limit for the part of its work that
# could be quadratic.
TECHNIQUES = fix_forced, merge_equivalent, drop_subsumed

_MAX_ROUNDS = 8
# Another round runs only if the last one removed a share of the literals: a base, plus some per
# literal, up to a cap. A large formula must shrink more, since a round costs several passes over
# it.
_MIN_PROGRESS, _PROGRESS_PER_LITERAL, _ENOUGH_PROGRESS = 0.02, 1e-7, 0.25


def work_limit(reduction: Reduction) -> int:
    return 5_000_000 + 5 * len(reduction.formula.literals)


def simplify(reduction: Reduction, deadline: Deadline) -> Reduction:
    """If the formula turns out unsatisfiable, the result has an empty clause."""
    with deadline, describing(lambda: f"simplifying: {len(reduction.formula):,} clauses"):
        for _ in range(_MAX_ROUNDS):
            before = len(reduction.formula.literals)
            for technique in TECHNIQUES:
                if not len(reduction.formula) or reduction.is_refuted():
                    return reduction
                reduction = technique(reduction, work_limit(reduction))
            needed = min(_ENOUGH_PROGRESS, _MIN_PROGRESS + _PROGRESS_PER_LITERAL * before)
            if len(reduction.formula.literals) > (1 - needed) * before:
                break
    return reduction
