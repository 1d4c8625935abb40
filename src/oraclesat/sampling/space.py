"""A question as simplified clauses, on which all samplers work."""

import dataclasses
import functools
import math

import numpy as np

from oraclesat.cdcl.encodings import encoded, estimated_clauses
from oraclesat.formula.formula import Formula, concatenated
from oraclesat.formula.linear import NO_ROWS, Constraints, Rows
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


@dataclasses.dataclass(frozen=True, eq=False)
class _Parts:
    """Over the variables of `question.boolean`, and then those of the encodings."""

    # With the XOR constraints encoded.
    clauses: Formula
    rows: Rows
    # The variables that the XOR constraints determine.
    late: list[int]

    @functools.cached_property
    def all_clauses(self) -> Formula:
        if not len(self.rows.terms):
            return self.clauses
        rows = Constraints(self.rows, Formula())
        return concatenated(self.clauses, encoded(rows, self.clauses.variable_count))


class Space:
    """Each assignment of `shown` that extends to a model of `formula` and `rows` is a solution."""

    def __init__(
        self,
        question: Question,
        parts: _Parts,
        shown: Array,
        deadline: Deadline,
        keeps_rows: bool = False,
    ) -> None:
        """Unless it `keeps_rows`, it has none, and `formula` has their encodings."""
        self.question, self._parts, self._given_shown = question, parts, shown
        clauses, rows = (parts.clauses, parts.rows) if keeps_rows else (parts.all_clauses, NO_ROWS)
        frozen = np.append(shown, np.abs(rows.terms.literals))
        reduction = eliminate_variables(simplify(Reduction(clauses, frozen), deadline))
        self.reduction = reduction if reduction.is_refuted() else fix_forced(reduction, 0)
        self.formula, self.shown = (
            self.reduction.formula,
            self.reduction.as_reduced(shown).astype(np.int64),
        )
        self.rows = rows._replace(terms=self.reduction.reduced_clauses(rows.terms))
        self._restored = self.reduction.restorer_of_planes()
        self.late = self.reduction.as_reduced(np.array(parts.late, np.int64))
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
        rows = constraints.rows if constraints else NO_ROWS
        if constraints:
            if estimated_clauses(constraints).sum() > _MAX_ENCODED_CLAUSES:
                return None
            xors = encoded(Constraints(NO_ROWS, constraints.xors), model.variable_count)
            clauses = concatenated(clauses, xors)
        return cls(question, _Parts(clauses, rows, late), shown, deadline)

    def over(self, support: Array, deadline: Deadline) -> "Space":
        """The same solutions, told apart by fewer variables, which define the other shown ones."""
        given = self._given_shown[np.isin(self.shown, support)]
        return Space(self.question, self._parts, given, deadline)

    def with_rows(self, deadline: Deadline) -> "Space":
        """The same solutions, with the linear constraints as they are."""
        if not len(self._parts.rows.terms):
            return self
        return Space(self.question, self._parts, self._given_shown, deadline, keeps_rows=True)

    def checked_rows(self, batch: Batch) -> Array:
        return self.question.checked_rows(self._restored(batch.planes), batch.is_model)
