"""The check of each model, fast enough for calls that take microseconds, and with no compiling."""

import array
import struct

import numpy as np

from oraclesat.formula.formula import violated_by
from oraclesat.formula.growing import GrowingFormula
from oraclesat.support.arrays import Array

# A check takes in so many new literals, and a share of all. The plain check has the others.
_INTAKE, _INTAKE_SHARE = 5000, 0.05
# The masks are looked over when they have grown by so much.
_TIDYING_FACTOR, _TIDYING_ADDEND = 1.3, 1000
_MOST_SCOPES, _LEAST_SCOPE_SIZE = 8, 10
# From the values of eight variables to those of their 16 literals.
_SPREAD = np.array(
    [sum(2 - (byte >> bit & 1) << 2 * bit for bit in range(8)) for byte in range(256)], "<u2"
)


class ModelCheck:
    """The literals of 32 variables share a word, and a clause has a mask for each of its words.

    With a bit for each mask that meets a true literal, one long addition tests all clauses.
    Clauses that block one model after another would make listing them quadratic. They are over the
    same variables, their scope, and so a set tells whether a model is among those blocked.
    """

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula, self._clause_count = formula, 0
        self._words, self._masks = array.array("q"), array.array("Q")
        # A bit for each mask that is its clause's last; and one for each other.
        self._lasts = self._others = 0
        # The bits of the unit clauses that were tidied away, with the clauses that they satisfy.
        self._units = self._tidied_size = 0
        # For each scope its variables' places, and the hashes of its clauses.
        self._blocking: dict[bytes, tuple[Array, set[int]]] = {}
        self._last_scope = b""

    def passes(self, model: list[int], assumptions: list[int]) -> bool:
        formula, count = self._formula, len(model)
        if count != formula.variable_count:
            return False
        # Padded to whole words. This is three times as fast as NumPy's own conversion.
        packed = struct.Struct(f"{count}i{4 * (32 - count % 32)}x").pack(*model)
        literals = np.frombuffer(packed, np.int32)
        if self._clause_count < len(formula.offsets) - 1:
            self._catch_up()
            if self._clause_count < len(formula) and self._fails_from(self._clause_count, literals):
                return False
        truths = _SPREAD.take(np.packbits(literals > 0, bitorder="little")).view("<u8")
        hits = truths.take(np.frombuffer(self._words, np.int64))
        hits &= np.frombuffer(self._masks, np.uint64)
        met = _as_number(hits != 0)
        # The sum carries into a clause's last bit if any of its others is set.
        if ((met & self._others) + self._others | met) & self._lasts != self._lasts:
            return False
        if self._units and int.from_bytes(truths.tobytes(), "little") & self._units != self._units:
            return False
        for places, hashes in self._blocking.values():
            if hash((-literals.take(places)).tobytes()) in hashes and self._fails_from(0, literals):
                return False
        if len(assumptions) < 50:
            return [model[abs(literal) - 1] for literal in assumptions] == assumptions
        wanted = struct.Struct(f"{len(assumptions)}i").pack(*assumptions)
        return literals.take(np.abs(np.frombuffer(wanted, np.int32)) - 1).tobytes() == wanted

    def _fails_from(self, first: int, literals: Array) -> bool:
        clauses = self._formula.since(first)
        return bool(len(violated_by(clauses, literals[: clauses.variable_count] > 0)))

    def _catch_up(self) -> None:
        literals, offsets = self._formula.literals, self._formula.offsets
        first, count = self._clause_count, len(offsets) - 1
        if count == first + 1 and self._takes_as_blocking(literals[offsets[first] :]):
            self._clause_count = count
            return
        limit = offsets[first] + _INTAKE + _INTAKE_SHARE * len(literals)
        words, masks, lasts, place = list[int](), list[int](), "", first
        while place < count and offsets[place] < limit:
            own: dict[int, int] = {}
            for literal in literals[offsets[place] : offsets[place + 1]]:
                code = 2 * literal - 2 if literal > 0 else -2 * literal - 1
                own[code >> 6] = own.get(code >> 6, 0) | 1 << (code & 63)
            words += own or [0]
            masks += own.values() or [0]
            lasts += "1".rjust(len(own), "0")
            place += 1
        # What Ctrl-C left of an earlier intake is written over.
        size = self._lasts.bit_length()
        self._words[size:], self._masks[size:] = array.array("q", words), array.array("Q", masks)
        bits = self._lasts | int(lasts[::-1], 2) << size
        self._lasts, self._others = bits, bits ^ (1 << len(self._words)) - 1
        self._clause_count = place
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

    def _takes_as_blocking(self, clause: "array.array[int]") -> bool:
        """If an earlier clause had its scope."""
        if len(clause) < _LEAST_SCOPE_SIZE:
            return False
        variables = np.abs(np.frombuffer(clause, np.int32))
        before, self._last_scope = self._last_scope, (scope := variables.tobytes())
        if scope not in self._blocking:
            if scope != before or len(self._blocking) == _MOST_SCOPES:
                return False
            self._blocking[scope] = variables.astype(np.intp) - 1, set()
        self._blocking[scope][1].add(hash(clause.tobytes()))
        return True


def _as_number(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _as_bytes(number: int, size: int) -> Array:
    return np.frombuffer(bytearray(number.to_bytes(size, "little")), np.uint8)
