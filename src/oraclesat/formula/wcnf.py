"""Reading WCNF, with `h` for hard clauses or with a header that gives their weight."""

import re

import numpy as np

from oraclesat.formula.decimals import DECIMAL, exact_value, is_whole
from oraclesat.formula.dimacs import Parser
from oraclesat.formula.formula import Formula, flagged
from oraclesat.formula.limits import MAX_TOTAL_WEIGHT, MAX_VARIABLES
from oraclesat.formula.model import Model
from oraclesat.formula.names import is_named
from oraclesat.formula.objective import Objective, total_weight
from oraclesat.formula.tokenizer import HARD, NO_TOP
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted

_HEADER = re.compile(
    rb"p\s+(?:wcnf\+?|wknf)\s+\+?(\d{1,30})\s+\+?(\d{1,30})(?:\s+\+?(%s))?\s*(c.*)?"
    % DECIMAL.encode(),
    re.IGNORECASE,
)
# The comment that `WeightedFormula.write` makes, and that of the MaxSAT Evaluation.
_SIZES_COMMENT = re.compile(rb"oraclesat:\s+(\d{1,10})\s+variables,\s+(\d{1,10})\s+clauses")
_EVALUATION_COMMENT = re.compile(rb'"ncls":\s*(\d{1,10})')


class WeightedParser(Parser):
    def __init__(self, name: str, relaxed: bool) -> None:
        super().__init__(name, relaxed)
        self.cursor.is_weighted, self.cursor.top = 1, NO_TOP
        self._sizes_comment: re.Match[bytes] | None = None
        self._evaluation_comment: re.Match[bytes] | None = None

    def feed(self, text: bytes) -> None:
        if not self.cursor.clauses:
            self._sizes_comment = self._sizes_comment or _SIZES_COMMENT.search(text)
            self._evaluation_comment = self._evaluation_comment or _EVALUATION_COMMENT.search(text)
        super().feed(text)

    def _read_header(self, line: bytes) -> None:
        if self.cursor.has_weight:
            self._fail("the header comes after clauses")
        super()._read_header(line)

    def _declared_sizes(self, line: bytes) -> tuple[int, int]:
        if line.lower().startswith((b"p cnf", b"p knf")):
            self.cursor.is_weighted = 0
            return super()._declared_sizes(line)
        if (match := _HEADER.fullmatch(line)) is None:
            found = quoted(line.decode(errors="replace"))
            self._fail(f"expected the header 'p wcnf VARIABLES CLAUSES TOP', found {found}")
        if match[3]:
            top = exact_value(match[3].decode())
            if not (0 < top < 2**64 and is_whole(top)):
                self._fail(
                    "the weight of the hard clauses must be a whole number from 1 to 2^64 - 1, "
                    f"not {quoted(match[3].decode())}"
                )
            self.cursor.top = int(top) - 1 - 2**63
        return int(match[1]), int(match[2])

    def _diagnosis(self, word: bytes, starts_line: bool) -> str:
        shown, cursor = quoted(word.decode(errors="replace")), self.cursor
        is_after_weight = cursor.has_weight or not cursor.is_weighted
        if is_after_weight and (cause := self._diagnosis_of_constraint(word, starts_line)):
            return cause
        if not cursor.is_weighted:
            return f"expected a literal or 0, found {shown}"
        if cursor.has_weight:
            if word.lower() == b"h":
                return "the clause before this one does not end in 0"
            if re.fullmatch(rb"[-+]?0*[1-9]\d*(\.\.\.)?", word):
                return super()._diagnosis(word, starts_line)
            return f"expected a literal or 0, found {shown}"
        if number := re.fullmatch(rb"\+?(%s)(\.\.\.)?" % DECIMAL.encode(), word):
            if is_whole(exact_value(number[1].decode())):
                return f"weight {shown} is past the limit of 2^63 - 1"
            return f"weight {shown} is not a whole number; multiply all the weights"
        if re.fullmatch(rb"-[\d.,]+([eE][-+]?\d+)?", word):
            hint = "" if self._header_line else ", and plain CNF needs its 'p cnf' header here"
            return f"weight {shown} is negative; a weight is a whole number from 0 on{hint}"
        if re.fullmatch(rb"[-+]?[\d.,/]+([eE][-+]?\d+)?", word):
            return f"weight {shown} is not a whole number written like 3000, 3000.0 or 3e3"
        return f"expected a weight or h, found {shown}"

    def _entries(self) -> Formula:
        cursor, last_line = self.cursor, self._last_line()
        if not cursor.is_weighted:
            return super()._entries()
        self._refuse_open_constraint(last_line)
        # A 0 after the last clause was read as the weight, eight bytes, of one more clause.
        if cursor.has_weight and not cursor.open_width and not any(self._weights[-8:]):
            self._warn("ignored a stray 0 after the last clause", last_line)
            del self._weights[-8:]
        elif cursor.has_weight:
            self._offsets += np.int32(cursor.literals).tobytes()
            cause = "the last clause does not end in 0"
            is_last = self._header_line and self._declared_clauses == cursor.clauses + 1
            (self._warn if is_last and cursor.open_width else self._fail_unless_relaxed)(
                cause, last_line
            )
        if self._ignored_clauses:
            self._fail_unless_relaxed("numbers follow the end mark %", last_line)
        offsets = np.frombuffer(self._offsets, np.int32)
        if self._header_line:
            self._compare_with_header(offsets, last_line)
        else:
            self._check_without_header(len(offsets) - 1, last_line)
        is_confirmed = self._header_line and len(offsets) - 1 == self._declared_clauses
        if cursor.first_wrapped_line and not is_confirmed:
            # If a 0 is missing, the next clause's weight was taken for a literal.
            self._fail_unless_relaxed(
                "the clause does not end in 0 on its line", cursor.first_wrapped_line
            )
        return self._formula(offsets)

    def _check_without_header(self, found: int, last_line: int) -> None:
        if own := self._sizes_comment:
            variables, declared = int(own[1]), int(own[2])
            if found == declared and variables <= MAX_VARIABLES:
                self._declared_variables = variables
                return
            if found < declared:
                self._fail_unless_relaxed(_cut_short(found, declared), last_line)
        elif (foreign := self._evaluation_comment) and found < int(foreign[1]):
            # Preprocessors keep this comment in the smaller formulas that they write.
            self._warn(_cut_short(found, int(foreign[1])), last_line)
        if self._is_blank_so_far:
            # The format allows this, but a failed download or pipe looks the same.
            self.flaws.append(f"{self._name}: the file is empty, so there are no clauses")
        elif not found:
            self._warn("there are no clauses", last_line)
        elif is_named(self._name, "cnf") and HARD not in self._all_weights():
            cause = "with no header, this may be CNF and the first numbers no weights"
            self._fail_unless_relaxed(cause, 1)

    def _stray_zeros(self, offsets: Array) -> bool:
        return not self.cursor.is_weighted and super()._stray_zeros(offsets)

    def _all_weights(self) -> Array:
        return np.frombuffer(self._weights, np.int64)

    def _model(self, entries: Formula, is_clause: Array) -> Model:
        if not self.cursor.is_weighted:
            soft = flagged(entries, is_clause)
            return Model(objective=Objective(soft, np.ones(len(soft), np.int64)))
        is_hard = self._all_weights() == HARD
        if len(soft_constraints := np.flatnonzero(~is_hard & ~is_clause)):
            raise InputError(
                f"{self._name}: constraint {soft_constraints[0] + 1} has the weight of a soft "
                "clause, but only clauses can be soft"
            )
        if total_weight(weights := self._all_weights()[~is_hard]) > MAX_TOTAL_WEIGHT:
            raise InputError(f"{self._name}: the sum of the weights is past the limit of 2^64 - 2")
        hard, soft = flagged(entries, is_hard & is_clause), flagged(entries, ~is_hard)
        # A hard clause goes by its place among all clauses, which mostly has the hard ones first.
        numbers = (
            None
            if is_hard[: np.count_nonzero(is_hard)].all()
            else np.flatnonzero(is_hard & is_clause) + 1
        )
        return Model(hard, objective=Objective(soft, weights), constraint_names=numbers)


def _cut_short(found: int, declared: int) -> str:
    return (
        f"found {found} of the {declared} clauses that a comment gives: the file may be cut short"
    )
