"""The check of each model, fast enough for calls that take microseconds, and with no compiling."""

import array
import bisect
import struct
from collections.abc import Sequence

import numpy as np

from oraclesat.formula.formula import violated_by
from oraclesat.formula.growing import GrowingFormula
from oraclesat.solver.incremental.blocking import BlockingClauses
from oraclesat.support.arrays import Array

# One check turns this many new literals into masks. Further new clauses are checked the plain way.
_INTAKE = 5000
# It also takes in this share of all literals.
_INTAKE_SHARE = 0.05
# Masks of satisfied clauses are dropped once the number of masks has grown by this factor,
_TIDYING_FACTOR = 1.3
# and by this many more.
_TIDYING_ADDEND = 1000
# `_LiteralMasks` is the faster check up to this many variables,
_FEW_VARIABLES = 100
# and this many clauses.
_FEW_CLAUSES = 1000
# From the values of eight variables to those of their 16 literals.
_SPREAD = np.array(
    [sum(2 - (byte >> bit & 1) << 2 * bit for bit in range(8)) for byte in range(256)], "<u2"
)


class ModelCheck:
    """Takes in the clauses as they are added, in a form that makes each further check cheap."""

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula, self._clause_count = formula, 0
        self.blocking = BlockingClauses()
        self._masks: _LiteralMasks | _WordMasks = _LiteralMasks()

    def passes(self, model: list[int], assumptions: list[int]) -> bool:
        formula = self._formula
        if len(model) != formula.variable_count:
            return False
        if isinstance(masks := self._masks, _LiteralMasks) and (
            len(model) > _FEW_VARIABLES or masks.clause_count > _FEW_CLAUSES
        ):
            self._clause_count, self._masks = 0, _WordMasks(formula)
        if self._clause_count < (count := len(formula.offsets) - 1):
            self._catch_up(count)
            if self._clause_count < count and self._fails_from(self._clause_count, model):
                return False
        if self.blocking.may_exclude(model) and self._fails_from(0, model):
            return False
        return self._masks.are_met(model, assumptions)

    def _fails_from(self, first: int, model: list[int]) -> bool:
        return bool(len(violated_by(self._formula.since(first), as_array(model)[: len(model)] > 0)))

    def _catch_up(self, count: int) -> None:
        literals, offsets, first = self._formula.literals, self._formula.offsets, self._clause_count
        end = count
        if count > first + 1 or not self.blocking.take(literals[offsets[first] :]):
            limit = offsets[first] + _INTAKE + _INTAKE_SHARE * len(literals)
            end = bisect.bisect_left(offsets, limit, first, count)
            self._masks.add([literals[offsets[x] : offsets[x + 1]] for x in range(first, end)])
        # After Ctrl-C before this line the same clauses are taken in again, which does no harm.
        self._clause_count = end


class _LiteralMasks:
    """For a tiny formula: each literal has a bit for each of its clauses. NumPy would be slower."""

    def __init__(self) -> None:
        self.clause_count = 0
        # Negative literals index from the end.
        self._clauses_of = [0] * (2 * _FEW_VARIABLES + 1)

    def add(self, clauses: Sequence[Sequence[int]]) -> None:
        for clause in clauses:
            for literal in clause:
                self._clauses_of[literal] |= 1 << self.clause_count
            self.clause_count += 1

    def are_met(self, model: list[int], assumptions: list[int]) -> bool:
        met, clauses_of = 0, self._clauses_of
        for literal in model:
            met |= clauses_of[literal]
        everything = (1 << self.clause_count) - 1
        return met & everything == everything and _has_all(model, assumptions)


class _WordMasks:
    """The literals of 32 variables share a word, and a clause has a mask for each of its words.

    With a bit for each mask that meets a true literal, one long addition tests all clauses.
    """

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula = formula
        self._words, self._masks = array.array("q"), array.array("Q")
        # A bit for each mask that is its clause's last; and one for each other.
        self._lasts = self._others = 0
        # The bits of the unit clauses that were tidied away, with the clauses that they satisfy.
        self._units = self._tidied_size = 0

    def are_met(self, model: list[int], assumptions: list[int]) -> bool:
        literals = as_array(model)
        truths = _SPREAD.take(np.packbits(literals > 0, bitorder="little")).view("<u8")
        hits = truths.take(np.frombuffer(self._words, np.int64))
        hits &= np.frombuffer(self._masks, np.uint64)
        met = _as_number(hits != 0)
        # The sum carries into a clause's last bit if any of its others is set.
        if ((met & self._others) + self._others | met) & self._lasts != self._lasts:
            return False
        if self._units and int.from_bytes(truths.tobytes(), "little") & self._units != self._units:
            return False
        if len(assumptions) < 50:
            return _has_all(model, assumptions)
        wanted = struct.Struct(f"{len(assumptions)}i").pack(*assumptions)
        return literals.take(np.abs(np.frombuffer(wanted, np.int32)) - 1).tobytes() == wanted

    def add(self, clauses: Sequence[Sequence[int]]) -> None:
        words, masks, lasts = list[int](), list[int](), ""
        for clause in clauses:
            own: dict[int, int] = {}
            for literal in clause:
                code = 2 * literal - 2 if literal > 0 else -2 * literal - 1
                own[code >> 6] = own.get(code >> 6, 0) | 1 << (code & 63)
            words += own or [0]
            masks += own.values() or [0]
            lasts += "1".rjust(len(own), "0")
        # What Ctrl-C left of an earlier call is written over.
        size = self._lasts.bit_length()
        self._words[size:], self._masks[size:] = array.array("q", words), array.array("Q", masks)
        bits = self._lasts | int(lasts[::-1], 2) << size
        self._lasts, self._others = bits, bits ^ (1 << len(self._words)) - 1
        if len(self._words) > _TIDYING_FACTOR * self._tidied_size + _TIDYING_ADDEND:
            self._tidy()

    def _tidy(self) -> None:
        """PySAT's tools switch clauses off with units, and those would pile up."""
        words, masks = np.array(self._words), np.array(self._masks)
        is_last = np.unpackbits(_as_bytes(self._lasts, len(words) // 8 + 1), bitorder="little")
        lengths = np.diff(ends := np.flatnonzero(is_last), prepend=-1)
        alone = ends[(lengths == 1) & (masks[ends] & masks[ends] - np.uint64(1) == 0)]
        units = _as_bytes(self._units, 8 * (self._formula.variable_count // 32 + 1)).view("<u8")
        np.bitwise_or.at(units, words[alone], masks[alone])
        is_satisfied = np.logical_or.reduceat(units[words] & masks != 0, ends - lengths + 1)
        kept = np.flatnonzero(np.repeat(~is_satisfied, lengths))
        vars(self).update(
            _units=int.from_bytes(units.tobytes(), "little"),
            _words=array.array("q", words[kept].tobytes()),
            _masks=array.array("Q", masks[kept].tobytes()),
            _lasts=_as_number(is_last[kept]),
            _others=_as_number(is_last[kept] == 0),
            _tidied_size=len(kept),
        )


def _has_all(model: list[int], literals: list[int]) -> bool:
    return not literals or [model[abs(literal) - 1] for literal in literals] == literals


def as_array(model: list[int]) -> Array:
    """Padded to whole words. This is three times as fast as NumPy's own conversion."""
    count = len(model)
    return np.frombuffer(struct.Struct(f"{count}i{4 * (32 - count % 32)}x").pack(*model), np.int32)


def _as_number(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _as_bytes(number: int, size: int) -> Array:
    return np.frombuffer(bytearray(number.to_bytes(size, "little")), np.uint8)
