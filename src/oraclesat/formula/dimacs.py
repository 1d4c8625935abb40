"""Reading DIMACS CNF as people save it."""

import re

import numpy as np

from oraclesat.formula.formula import Formula, flagged, unchecked_formula
from oraclesat.formula.limits import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES
from oraclesat.formula.model import Model
from oraclesat.formula.parsing import WHOLE_LINE_BYTES, TextParser
from oraclesat.formula.tokenizer import BLANKS, WITH_COEFFICIENTS, XOR, Cursor, Output, tokenize
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted

_WORD = re.compile(rb"[^" + BLANKS + rb"]+")
_HEADER = re.compile(rb"p\s+(?:cnf\+?|knf)\s+\+?(\d{1,30})\s+\+?(\d{1,30})\s*(c.*)?", re.IGNORECASE)
_STARTS_WITH_LITERAL = re.compile(rb"^[ \t]*[-+]?0*[1-9]", re.MULTILINE)
# The comments that `formula/remarks.py` reads.
_REMARK = re.compile(rb"(?mi)^[ \t]*(c[ \t]+(?:ind\b|p[ \t]+(?:show|weight)\b|\d).*\n?)")
_WCNF_MESSAGE = "this is WCNF, a weighted MaxSAT format; give it to maxsat"


class Parser(TextParser):
    """Handles each word that the tokenizer stops at, and checks the file against its header."""

    def __init__(self, name: str, relaxed: bool) -> None:
        super().__init__(name, relaxed)
        self.cursor = Cursor(line=1)
        self._marks, self._coefficients = bytearray(), bytearray()
        self._literals, self._weights = bytearray(), bytearray()
        self._offsets = bytearray(4)
        self._header, self._header_line = b"", 0
        self._declared_variables = self._declared_clauses = 0
        self._trailer_line = 0  # The line of SATLIB's end mark %, or 0.
        self._ignored_clauses = False
        self._is_blank_so_far = True
        self._remarks = bytearray()
        self._may_lack_bound = False  # In CNF+, a constraint begins like a clause.

    def current_line(self) -> int:
        return int(self.cursor.line)

    def progress(self) -> str:
        return f"{self.cursor.clauses:,} clauses"

    def feed(self, text: bytes) -> None:
        self._is_blank_so_far = self._is_blank_so_far and not _WORD.search(text)
        self._keep_remarks(text)
        position = 0
        while position < len(text) and not self._trailer_line:
            position = self._tokenize(text, position)
            if position < len(text):
                position = self._read_word(text, position)
        if self._trailer_line and _STARTS_WITH_LITERAL.search(text, position):
            self._ignored_clauses = True

    def _keep_remarks(self, text: bytes) -> None:
        if self._remarks and not self._remarks.endswith(b"\n"):
            rest_of_line, line_feed, text = text.partition(b"\n")
            self._remarks += rest_of_line + line_feed
        # Most pieces of a large file have no comment, and this test of them costs nearly nothing.
        if b"c" in text or b"C" in text:
            self._remarks += b"".join(_REMARK.findall(text))

    def _tokenize(self, text: bytes, position: int) -> int:
        cursor = self.cursor
        literals, ends = np.empty((2, len(text) // 2 + 1), np.int32)
        weights = np.empty(len(ends) * cursor.is_weighted, np.int64)
        marks, coefficients = (np.empty(size * len(ends), np.int64) for size in (4, 1))
        cursor.marks = cursor.coefficients = 0
        literals_before, clauses_before = cursor.literals, cursor.clauses
        codes, weights_before = np.frombuffer(text, np.uint8), cursor.weights
        position = tokenize(
            codes, position, cursor, Output(literals, ends, weights, marks, coefficients)
        )
        self._check_limit(cursor.literals, MAX_LITERALS, "literals")
        self._check_limit(cursor.clauses, MAX_CLAUSES, "clauses")
        self._literals += literals[: cursor.literals - literals_before].data
        self._offsets += ends[: cursor.clauses - clauses_before].data
        self._weights += weights[: cursor.weights - weights_before].data
        self._marks += marks[: 4 * cursor.marks].data
        self._coefficients += coefficients[: cursor.coefficients].data
        return position

    def _read_word(self, text: bytes, position: int) -> int:
        """Read the header or the end mark %, or else fail. Returns the position after the line."""
        line = text[position : position + WHOLE_LINE_BYTES].partition(b"\n")[0]
        words = _WORD.findall(line)
        word = words[0].lower()
        starts_line = not self.cursor.tokens_on_line
        if word.startswith(b"%") and (starts_line or not self.cursor.open_width):
            self._trailer_line = self.cursor.line
        elif word == b"p" and starts_line:
            self._read_header(b" ".join(words))
        else:
            self._fail(self._diagnosis(words[0], starts_line))
        return position + len(line)

    def _diagnosis(self, word: bytes, starts_line: bool) -> str:
        shown = quoted(word.decode(errors="replace"))
        if cause := self._diagnosis_of_constraint(word, starts_line):
            return cause
        if re.fullmatch(rb"[-+]?0*[1-9]\d*(\.\.\.)?", word):
            return f"literal {shown} is past the limit of {MAX_VARIABLES:,} variables"
        if starts_line and word in (b"a", b"e") and self._header_line:
            return "this is QDIMACS, a quantified formula; only CNF is supported"
        if starts_line and word == b"h":
            return _WCNF_MESSAGE
        if not self._header_line and not self.cursor.clauses:
            return f"this is not DIMACS CNF: found {shown} before any 'p cnf' header"
        return f"expected a literal or 0, found {shown}"

    def _diagnosis_of_constraint(self, word: bytes, starts_line: bool) -> str | None:
        shown, cursor = quoted(word.decode(errors="replace")), self.cursor
        if cursor.awaits_bound:
            return f"expected a whole number of at most 63 bits as the bound, found {shown}"
        if cursor.open_kind & WITH_COEFFICIENTS:
            return f"expected a term such as 3*-7, <= or >=, found {shown}"
        if not re.fullmatch(rb"x(-?\d+)?|k|w|[<>]=", word):
            return None
        return "the constraint before this one does not end in 0" if starts_line else None

    def _read_header(self, line: bytes) -> None:
        # Circuit translators repeat the header after their opening comments.
        is_repeat = line == self._header and not (self.cursor.clauses or self.cursor.literals)
        if self._header_line and not is_repeat:
            self._fail(f"a second header; the first is on line {self._header_line}")
        if self.cursor.clauses or self.cursor.literals:
            self._fail("the header comes after clauses")
        self._declared_variables, self._declared_clauses = self._declared_sizes(line)
        self._header = line
        self._header_line, self._may_lack_bound = self.cursor.line, b"cnf+" in line.lower()
        self._check_limit(self._declared_variables, MAX_VARIABLES, "variables")
        self._check_limit(self._declared_clauses, MAX_CLAUSES, "clauses")

    def _declared_sizes(self, line: bytes) -> tuple[int, int]:
        if line.lower().startswith(b"p w"):  # Its comments were too long for it to be seen sooner.
            self._fail(_WCNF_MESSAGE)
        match = _HEADER.fullmatch(line)
        if match is None:
            found = quoted(line.decode(errors="replace"))
            self._fail(f"expected the header 'p cnf VARIABLES CLAUSES', found {found}")
        return int(match[1]), int(match[2])

    def _last_line(self) -> int:
        return self._trailer_line or max(1, self.cursor.line - 1)

    def _entries(self) -> Formula:
        """The literals of each clause and of each other constraint, once all text has been fed."""
        cursor, last_line = self.cursor, self._last_line()
        if self._is_blank_so_far:
            raise InputError(f"{self._name}: the file is empty")
        self._refuse_open_constraint(last_line)
        if not self._header_line and not (cursor.clauses and cursor.literals):
            self._fail("this is not DIMACS CNF: no header, and no clause ends in 0", last_line)
        if cursor.open_width:
            self._warn("the last clause does not end in 0", last_line)
            self._offsets += np.int32(cursor.literals).tobytes()
        if self._ignored_clauses:
            self._warn("numbers after the end mark % are ignored", last_line)
        offsets = np.frombuffer(self._offsets, np.int32)
        if self._header_line:
            offsets = self._compare_with_header(offsets, last_line)
        else:
            self._warn("no 'p cnf' header; if clauses start with weights, use maxsat", 1)
            if self._ignored_clauses:
                self._fail_unless_relaxed("the end mark % may be meant as a comment", last_line)
        confirmed = self._header_line and len(offsets) - 1 == self._declared_clauses
        if cursor.first_empty_line and not confirmed:
            # Taken as a clause, a stray zero would make the answer UNSATISFIABLE.
            self._fail_unless_relaxed(
                "an empty clause that the header's count does not confirm may be a stray 0",
                cursor.first_empty_line,
            )
        return self._formula(offsets)

    def _refuse_open_constraint(self, last_line: int) -> None:
        """The last line may have lost its bound or some literals, and must not pass as a clause."""
        if self.cursor.open_kind or (self._may_lack_bound and self.cursor.open_width):
            self._fail("the last constraint is incomplete", last_line)

    def finish(self) -> Model:
        model = self._stated_model(self._entries())
        return model.replaced(remarks=self._remarks.decode(errors="replace"))

    def _stated_model(self, entries: Formula) -> Model:
        if not self._marks:
            return self._model(entries, np.ones(len(entries), bool))
        from oraclesat.formula.marked_lines import marked_constraints

        marks = np.frombuffer(self._marks, np.int64).reshape(-1, 4)
        coefficients = np.frombuffer(self._coefficients, np.int64)
        (rows, xors), is_clause = marked_constraints(entries, marks, coefficients, self._fail)
        model, is_xor = self._model(entries, is_clause), marks[:, 1] == XOR
        clauses = model.constraint_names
        if clauses is None:
            clauses = np.flatnonzero(is_clause)[: len(model.clauses)] + 1
        numbers = np.concatenate([clauses, marks[~is_xor, 0] + 1, marks[is_xor, 0] + 1])
        return model.replaced(rows=rows, xors=xors, constraint_names=numbers)

    def _model(self, entries: Formula, is_clause: Array) -> Model:
        """The model of those entries that are clauses."""
        return Model(flagged(entries, is_clause))

    def _formula(self, offsets: Array) -> Formula:
        variable_count = max(self._declared_variables, self.cursor.largest_variable)
        return unchecked_formula(np.frombuffer(self._literals, np.int32), offsets, variable_count)

    def _compare_with_header(self, offsets: Array, last_line: int) -> Array:
        cursor, declared, found = self.cursor, self._declared_clauses, len(offsets) - 1
        if cursor.largest_variable > self._declared_variables:
            self._warn(
                f"variable {cursor.largest_variable} is past the "
                f"{self._declared_variables} that the header declares",
                cursor.largest_variable_line,
            )
        if found < declared:
            self._fail_unless_relaxed(
                f"found {found} of {declared} clauses: the file may be cut short", last_line
            )
        elif found > declared and self._stray_zeros(offsets):
            self._warn("ignored a stray 0 after the last declared clause", last_line)
            return offsets[: declared + 1]
        elif found > declared:
            self._warn(f"found {found} clauses; the header declares {declared}", self._header_line)
        return offsets

    def _stray_zeros(self, offsets: Array) -> bool:
        """Whether all clauses past the declared count are empty."""
        are_clauses = self.cursor.last_marked <= self._declared_clauses
        return bool(are_clauses and offsets[self._declared_clauses] == offsets[-1])
