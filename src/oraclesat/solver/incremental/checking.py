"""The check of each model, fast enough for calls that take microseconds, and with no compiling."""

import struct

import numpy as np

from oraclesat.formula.formula import violated_by
from oraclesat.formula.growing import GrowingFormula
from oraclesat.support.arrays import Array

_MOST_SCOPES = 8
# The clauses are looked over for tidying when they have grown by so much.
_TIDYING_FACTOR, _TIDYING_ADDEND = 1.3, 2000


class ModelCheck:
    """A bit for each literal says whether it is false, and a bit of 0 ends each clause.

    Read as one number, adding 1 at a clause's start carries into its end only if it is violated.
    Clauses that block one model after another would make listing them quadratic. They are over the
    same variables, their scope, and so a set tells whether a model is among those blocked.
    """

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula, self._clause_count = formula, 0
        # 2 * variable + sign for each literal, and 0 for an end.
        self._codes: Array = np.zeros(0, np.intp)
        self._starts = self._ends = self._tidied_length = 0
        # For each scope its variables' places, and the hashes of its clauses.
        self._blocking: dict[bytes, tuple[Array, set[int]]] = {}
        self._last_scope = b""

    def passes(self, model: list[int], assumptions: list[int]) -> bool:
        if len(model) != self._formula.variable_count:
            return False
        if self._clause_count < len(self._formula):
            self._catch_up()
        literals = _packed(model)
        is_false = np.zeros(2 * len(model) + 2, bool)
        np.less(literals, 0, out=is_false[2::2])
        np.greater(literals, 0, out=is_false[3::2])
        if (_as_number(is_false.take(self._codes)) + self._starts) & self._ends:
            return False
        for places, hashes in self._blocking.values():
            if hash((-literals.take(places)).tobytes()) in hashes and self._fails_in_full(literals):
                return False
        if not assumptions:
            return True
        wanted = _packed(assumptions)
        return literals.take(np.abs(wanted) - 1).tobytes() == wanted.tobytes()

    def _fails_in_full(self, literals: Array) -> bool:
        return bool(len(violated_by(self._formula.since(0), literals > 0)))

    def _catch_up(self) -> None:
        count = len(self._formula)
        if count > self._clause_count + 1 or not self._takes_as_blocking():
            more = self._formula.since(self._clause_count)
            codes = np.zeros(len(more.literals) + len(more), np.intp)
            is_literal = np.ones(len(codes), bool)
            is_literal[more.offsets[1:] + np.arange(len(more))] = False
            codes[is_literal] = 2 * np.abs(more.literals) + (more.literals < 0)
            ends = self._ends | _as_number(~is_literal) << len(self._codes)
            codes = np.concatenate([self._codes, codes])
            if len(codes) > _TIDYING_FACTOR * self._tidied_length + _TIDYING_ADDEND:
                codes = _without_what_units_satisfy(codes)
                ends, self._tidied_length = _as_number(codes == 0), len(codes)
            self._codes, self._ends, self._starts = codes, ends, ends << 1 | 1
        self._clause_count = count

    def _takes_as_blocking(self) -> bool:
        """The newest clause, if an earlier one had its scope."""
        formula = self._formula
        clause = np.frombuffer(formula.literals[formula.offsets[-2] :], np.int32)
        variables = np.abs(clause)
        before, self._last_scope = self._last_scope, (scope := variables.tobytes())
        if scope not in self._blocking:
            if scope != before or len(self._blocking) == _MOST_SCOPES:
                return False
            self._blocking[scope] = variables.astype(np.intp) - 1, set()
        self._blocking[scope][1].add(hash(clause.tobytes()))
        return True


def _without_what_units_satisfy(codes: Array) -> Array:
    """A unit clause stays, and so stands for all the others that have its literal."""
    ends = np.flatnonzero(codes == 0)
    lengths = np.diff(ends, prepend=-1)
    is_unit, is_given = lengths == 2, np.zeros(codes.max() + 1, bool)
    is_given[codes[ends[is_unit] - 1]] = True
    is_satisfied = np.logical_or.reduceat(is_given[codes], ends - lengths + 1)
    return codes.compress(np.repeat(is_unit | ~is_satisfied, lengths))


def _packed(literals: list[int]) -> Array:
    """Three times as fast as NumPy's own conversion."""
    return np.frombuffer(struct.pack(f"{len(literals)}i", *literals), np.int32)


def _as_number(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
