"""Growing clauses, rows and XORs as one formula for CDCL, encoded as far as a call allows."""

import array
import bisect
import copy

import numpy as np

from oraclesat.cdcl.cardinality import Cardinality
from oraclesat.cdcl.encoders import EncoderCalls, OverAllowanceError
from oraclesat.cdcl.encodings import Row, add_row, add_xor
from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.support.arrays import Array
from oraclesat.support.errors import whole_number

# Before an encoder is asked, each literal of a constraint is charged as this many clauses.
_CLAUSES_PER_LITERAL = 3
# Finding that a constraint does not fit takes time too, which counts as this many clauses.
_REFUSAL_CLAUSES = 1000
# Up to this many new clauses, a loop copies them faster than NumPy does.
_FEW_CLAUSES = 8
# A model is compared with at most this many waiting constraints, to find a clause against it.
_MAX_COMPARED = 20


class GrowingEncoding:
    """`formula` has hidden variables, so the caller's later variables have other numbers in it.

    While some constraint waits, the formula is a relaxation: its refutations hold, but its models
    may be none. A step is noted only once it is done, so an exception leaves a sound state.
    """

    def __init__(self, clauses: GrowingFormula, constraints: list[Row | list[int]]) -> None:
        """The caller goes on adding to both. A list of literals is an XOR."""
        self._clauses = clauses
        self._constraints = constraints
        # It is the caller's own object until there is a constraint.
        self.formula = clauses
        self._cardinality: Cardinality | None = None
        self._copied_clauses = 0
        self._seen_constraints = 0
        # For the place of each constraint that is not encoded, the least allowance that it needs.
        self.waiting: dict[int, float] = {}
        # The formula's number for each of the caller's variables, and for each literal that moved.
        self._numbers = array.array("i")
        self._moved: dict[int, int] = {}

    def catch_up(self, allowance: float) -> None:
        """Take in what the caller has added, and encode what fits into about this many clauses."""
        if self._cardinality is None:
            self._declare()
            self._copied_clauses = len(self._clauses)
            self.formula = copy.deepcopy(self._clauses)
            self._cardinality = Cardinality(self.formula, EncoderCalls())
        self._declare()
        if self._copied_clauses < len(self._clauses.offsets) - 1:
            self._copy_clauses()
        if self._seen_constraints < len(self._constraints):
            new = range(self._seen_constraints, len(self._constraints))
            self.waiting |= dict.fromkeys(new, 0)
            self._seen_constraints = new.stop
        if self.waiting:
            self._encode_waiting(self._cardinality, allowance)

    def _encode_waiting(self, cardinality: Cardinality, allowance: float) -> None:
        calls = cardinality.calls
        calls.allowance = allowance
        try:
            for place, needed in list(self.waiting.items()):
                if calls.allowance < _CLAUSES_PER_LITERAL:
                    break
                if needed <= (before := calls.allowance):
                    try:
                        self._encode(cardinality, self._constraints[place])
                        del self.waiting[place]
                    except OverAllowanceError:
                        self.waiting[place] = before - calls.allowance
                        calls.allowance = before - _REFUSAL_CLAUSES
        finally:
            calls.close()

    def _encode(self, cardinality: Cardinality, constraint: Row | list[int]) -> None:
        if isinstance(constraint, Row):
            cardinality.calls.charge(_CLAUSES_PER_LITERAL * len(constraint.literals))
            add_row(cardinality, Row(self.inward(constraint.literals), *constraint[1:]))
        else:
            cardinality.calls.charge(_CLAUSES_PER_LITERAL * len(constraint))
            add_xor(self.formula, self.inward(constraint))

    def exclude(self, model: list[int], assumptions: list[int]) -> bool:
        """Add a clause against the caller's model that a waiting row implies, if one is found."""
        preferred = set(assumptions)
        for place in list(self.waiting)[:_MAX_COMPARED]:
            row = self._constraints[place]
            clause = row.clause_against(model, preferred) if isinstance(row, Row) else None
            if clause is not None:
                self.formula.append(self.inward(clause))
                return True
        return False

    def _declare(self) -> None:
        if len(self._numbers) == self._clauses.variable_count:
            return
        new = range(len(self._numbers) + 1, self._clauses.variable_count + 1)
        shift = 0 if self._cardinality is None else self.formula.variable_count - len(self._numbers)
        last = whole_number("the number of variables", new[-1] + shift, most=MAX_VARIABLES)
        self.formula.variable_count = last
        if shift:
            self._moved |= {sign * each: sign * (each + shift) for each in new for sign in (1, -1)}
        self._numbers.frombytes(np.arange(new[0] + shift, last + 1, dtype=np.int32).tobytes())

    def _copy_clauses(self) -> None:
        literals, offsets = self._clauses.literals, self._clauses.offsets
        new = range(self._copied_clauses, len(offsets) - 1)
        if len(new) <= _FEW_CLAUSES:
            for each in new:
                self.formula.append(
                    self.inward(literals[offsets[each] : offsets[each + 1]].tolist())
                )
        else:
            given = self._clauses.since(new.start)
            moved = np.array(self._numbers)[np.abs(given.literals) - 1] * np.sign(given.literals)
            self.formula.extend(
                unchecked_formula(moved, given.offsets, self.formula.variable_count)
            )
        self._copied_clauses = new.stop

    def inward(self, literals: list[int]) -> list[int]:
        """The formula's literals for the caller's. This may be the same list."""
        if self._cardinality is None:
            return literals
        self._declare()
        return list(map(self._moved.get, literals, literals)) if self._moved else literals

    def outward(self, literals: list[int]) -> list[int]:
        """The caller's literals for the formula's, without those of hidden variables."""
        if self._cardinality is None:
            return literals
        numbers, found = self._numbers, []
        for literal in literals:
            variable = bisect.bisect_right(numbers, abs(literal))
            if variable and numbers[variable - 1] == abs(literal):
                found.append(variable if literal > 0 else -variable)
        return found

    def outward_model(self, model: list[int]) -> list[int]:
        """Like `outward`, but faster."""
        if self._cardinality is None:
            return model
        if not self._moved:
            return model[: len(self._numbers)]
        kept = len(self._numbers) - len(self._moved) // 2
        moved = enumerate(self._numbers[kept:], kept + 1)
        return model[:kept] + [each if model[number - 1] > 0 else -each for each, number in moved]

    def outward_values(self, values: Array) -> Array:
        return values if self._cardinality is None else values[np.array(self._numbers, int) - 1]
