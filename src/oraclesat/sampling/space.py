"""A question as simplified clauses, on which all samplers work."""

import math

import numpy as np

from oraclesat.cdcl.encodings import encoded, estimated_clauses
from oraclesat.formula.formula import Formula, concatenated
from oraclesat.sampling.parities import reduced_xors
from oraclesat.sampling.planes import Batch
from oraclesat.sampling.question import Question
from oraclesat.simplify.elimination import eliminate_variables
from oraclesat.simplify.forced import fix_forced
from oraclesat.simplify.linear import normalised
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import simplify
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# Constraints that would need more clauses than this are left to the solver.
_MAX_ENCODED_CLAUSES = 3_000_000


class Space:
    """Each assignment of `shown` that extends to a model of `formula` is one solution."""

    def __init__(
        self,
        question: Question,
        clauses: Formula,
        shown: Array,
        late: list[int],
        deadline: Deadline,
    ) -> None:
        """The variables are those of `question.boolean`, and then those of the encodings."""
        self.question, self._clauses, self._given_late = question, clauses, late
        reduction = eliminate_variables(simplify(Reduction(clauses, shown), deadline))
        self.reduction = reduction if reduction.is_refuted() else fix_forced(reduction, 0)
        self.formula, self.shown = self.reduction.formula, self.reduction.frozen
        self._restored = self.reduction.restorer_of_planes()
        # The variables that XOR constraints determine.
        self.late = self.reduction.as_reduced(np.array(late, np.int64))
        # For each literal of the index. The two of a shown variable sum to 1, and the others are 1.
        self.weights = np.ones((self.formula.variable_count + 1, 2))
        self.weighted = self.reduction.as_reduced(np.array(list(question.weights), np.int64))
        # A literal of weight 0 is in no model, so its weight may be any.
        pairs = [(x or y or 1, y or x or 1) for x, y in question.weights.values()]
        self.weights[self.weighted] = np.reshape(pairs, (-1, 2))
        sums = self.weights[self.shown].sum(axis=1, keepdims=True)
        self.weights[self.shown] /= sums
        # The natural logarithm of the factor that all weights have lost by that.
        self.log_scale = math.fsum(np.log(sums).ravel())

    @classmethod
    def of(cls, question: Question, deadline: Deadline) -> "Space | None":
        """None if the encoding would be too large."""
        model, shown = question.boolean, question.shown_bits()
        clauses, constraints, late = model.clauses, model.constraints, list[int]()
        if constraints:
            xors, late = reduced_xors(
                model.xors, np.isin(np.arange(model.variable_count + 1), shown)
            )
            clauses, constraints = normalised(clauses, constraints._replace(xors=xors))
        if constraints:
            if estimated_clauses(constraints).sum() > _MAX_ENCODED_CLAUSES:
                return None
            clauses = concatenated(clauses, encoded(constraints, model.variable_count))
        return cls(question, clauses, shown, late, deadline)

    def over(self, support: Array, deadline: Deadline) -> "Space":
        """The same solutions, told apart by fewer variables, which define the other shown ones."""
        given = self.reduction.projected(np.arange(1, self._clauses.variable_count + 1))
        return Space(self.question, self._clauses, given[support - 1], self._given_late, deadline)

    def checked_rows(self, batch: Batch) -> Array:
        return self.question.checked_rows(self._restored(batch.planes), batch.is_model)
