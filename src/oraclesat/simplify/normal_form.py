"""A model as the searches take it, after simplifications that keep every cost."""

import dataclasses
import functools

import numpy as np

from oraclesat.formula.formula import Formula, concatenated, unchecked_formula, violated_by
from oraclesat.formula.index import index_clauses, per_given_clause, signed
from oraclesat.formula.integers import Bits
from oraclesat.formula.linear import Constraints
from oraclesat.formula.objective import NO_COSTS, Objective, total_weight
from oraclesat.simplify.reduction import Reduction
from oraclesat.support.arrays import Array
from oraclesat.support.once import once
from oraclesat.support.timing.deadline import Deadline

# The searches' costs stay below this power of two.
COST_BITS = 59


@dataclasses.dataclass(frozen=True, eq=False)
class NormalForm:
    """Hard clauses and constraints, soft clauses and soft units.

    All weights are positive. They are unsigned, since merged weights may pass 2^63.
    """

    # The simplified hard clauses.
    reduction: Reduction
    # The soft clauses of two literals or more.
    soft: Formula
    soft_weights: Array
    # The soft unit clauses, each as the literal that should be true. A variable has at most one.
    soft_units: Array
    unit_weights: Array
    # The part of the cost that is the same for every solution.
    constant: int
    # Hard linear and XOR constraints, in normal form.
    constraints: Constraints | None = None
    # Only in the form for the strategies that take integers whole. Its rows are merged but not
    # tightened, since that would put an integer's bits out of proportion.
    bits: Bits | None = None

    @functools.cached_property
    def shift(self) -> int:
        """How many low bits of the weights the searches drop. It is 0 for nearly all formulas."""
        total = int(self.soft_weights.sum()) + int(self.unit_weights.sum())
        return max(0, total.bit_length() - COST_BITS)

    def size(self) -> int:
        """The number of literals and variables. A whole integer counts once, for all its bits."""
        literals = len(self.reduction.formula.literals) + len(self.soft.literals)
        size = (
            literals
            + self.soft.variable_count
            + (self.constraints.size() if self.constraints else 0)
        )
        if self.bits is None or self.constraints is None:
            return size
        is_higher_bit = ~self.is_column
        in_rows = is_higher_bit[np.abs(self.constraints.rows.terms.literals) - 1]
        return size - int(is_higher_bit.sum() + in_rows.sum())

    @functools.cached_property
    def is_column(self) -> Array:
        """For each variable, whether it is Boolean or the lowest bit of an integer."""
        is_column = np.ones(self.soft.variable_count, bool)
        if self.bits is not None:
            is_column[self.bits.variables.literals[self.bits.places() > 0] - 1] = False
        return is_column

    def scaled_weights(self, weights: Array) -> Array:
        """The weights as the searches count them: shifted right by `shift`, but at least 1."""
        return np.maximum(1, (weights >> np.uint64(self.shift)).astype(np.int64))

    def cost_of(self, scaled_cost: int) -> int:
        """From a sum of scaled weights to the cost. It is exact unless there is a shift."""
        return self.constant + (scaled_cost << self.shift)

    @once
    def relaxed(self) -> "NormalForm":
        """The same form with only soft units.

        Each soft clause becomes hard and gains a relaxation variable, whose negation is a soft unit
        with the clause's weight.
        """
        if not len(self.soft):
            return self
        soft, first = self.soft, self.soft.variable_count + 1
        relaxation_variables = np.arange(first, first + len(soft), dtype=np.int32)
        literals = np.insert(soft.literals, soft.offsets[1:], relaxation_variables)
        relaxed_clauses = unchecked_formula(
            literals, soft.offsets + np.arange(len(soft) + 1), relaxation_variables[-1].item()
        )
        return NormalForm(
            Reduction(concatenated(self.reduction.formula, relaxed_clauses)),
            Formula(variable_count=relaxed_clauses.variable_count),
            self.soft_weights[:0],
            np.append(self.soft_units, -relaxation_variables),
            np.append(self.unit_weights, self.soft_weights),
            self.constant,
            self.constraints,
            self.bits,
        )

    @once
    def encoded(self) -> Formula:
        """The hard clauses of `relaxed`, with its other constraints as clauses too."""
        hard = self.relaxed.reduction.formula
        if self.constraints is None:
            return hard
        from oraclesat.cdcl.encodings import encoded

        return concatenated(hard, encoded(self.constraints, hard.variable_count))

    @once
    def as_clauses(self) -> "NormalForm":
        """`relaxed` with the clauses of `encoded`, and no other constraints."""
        soft = Formula(variable_count=self.encoded.variable_count)
        reduction = Reduction(self.encoded)
        return dataclasses.replace(self.relaxed, constraints=None, reduction=reduction, soft=soft)

    @once
    def eliminated(self) -> "NormalForm":
        """`as_clauses` after variable elimination. Its reduction leads to `encoded`.

        With constraints, only the hidden variables of their encodings are eliminated.
        """
        from oraclesat.simplify.elimination import eliminate_variables

        units, count = self.relaxed.soft_units, self.relaxed.soft.variable_count
        frozen = np.arange(1, count + 1) if self.constraints else np.abs(units)
        reduction = eliminate_variables(Reduction(self.encoded, frozen))
        return dataclasses.replace(
            self.as_clauses,
            reduction=reduction,
            soft=Formula(variable_count=reduction.formula.variable_count),
            soft_units=reduction.as_reduced(units),
        )

    def with_relaxation_variables(self, values: Array) -> Array:
        """Extend values of this form's variables to values for `relaxed`."""
        is_violated = np.zeros(len(self.soft), bool)
        is_violated[violated_by(self.soft, values)] = True
        return np.append(values, is_violated)

    def restored(self, values: Array) -> Array:
        """From values for this form, or for `relaxed`, to values for the given formula."""
        return self.reduction.restored(values[: self.soft.variable_count])


def normal_form(
    reduction: Reduction,
    objective: Objective | None,
    constraints: Constraints | None,
    deadline: Deadline,
) -> NormalForm:
    """The reduction is of the hard clauses, and has kept the variables of the other two parts."""
    hard, (soft, weights, *_) = reduction.formula, objective or NO_COSTS
    if constraints:
        rows = constraints.rows._replace(terms=reduction.reduced_clauses(constraints.rows.terms))
        constraints = Constraints(rows, reduction.reduced_clauses(constraints.xors))
    literals = reduction.as_reduced(soft.literals)
    deadline.check()

    # Negative literals index from the end, so one table serves both signs.
    is_true = np.zeros(2 * hard.variable_count + 1, bool)
    is_true[hard.literals[hard.offsets[:-1][np.diff(hard.offsets) == 1]]] = True
    matters = (weights > 0) & (_counts(soft, is_true[literals]) == 0)
    is_kept = np.repeat(matters, np.diff(soft.offsets)) & ~is_true[-literals]
    deadline.check()
    offsets = np.append(0, np.cumsum(_counts(soft, is_kept)[matters]))
    soft = unchecked_formula(literals[is_kept], offsets, hard.variable_count)
    deadline.check()

    clauses = index_clauses(soft)
    widths = clauses.widths()
    weights = weights[matters][per_given_clause(soft, np.ones(len(widths), bool))]
    by_sign = np.zeros((hard.variable_count + 1, 2), np.uint64)
    units = clauses.literals[clauses.starts[:-1][widths == 1]]
    np.add.at(by_sign.ravel(), units, weights[widths == 1].astype(np.uint64))
    # If a variable has soft units of both signs, every solution costs at least the lighter weight.
    unavoidable = by_sign.min(axis=1, keepdims=True)
    soft_units = np.flatnonzero(rest := (by_sign - unavoidable).ravel())
    deadline.check()
    wide = signed(clauses.literals[np.repeat(widths > 1, widths)])
    return NormalForm(
        reduction,
        unchecked_formula(wide, np.append(0, np.cumsum(widths[widths > 1])), hard.variable_count),
        weights[widths > 1].astype(np.uint64),
        signed(soft_units),
        rest[soft_units],
        total_weight(weights[widths == 0]) + int(unavoidable.sum()),
        constraints,
    )


def _counts(formula: Formula, is_counted: Array) -> Array:
    """For each clause, how many of its literals have their flag in `is_counted` set."""
    sums = np.zeros(len(is_counted) + 1, np.int32)
    np.cumsum(is_counted, out=sums[1:])
    return np.diff(sums[formula.offsets])
