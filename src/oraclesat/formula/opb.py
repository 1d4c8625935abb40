"""Reading OPB, the format of the Pseudo-Boolean Competition, in its older spellings too."""

import re

import numpy as np

from oraclesat.formula.constrained import ConstrainedFormula, Constraints
from oraclesat.formula.formula import Formula
from oraclesat.formula.limits import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES
from oraclesat.formula.linear import TOO_LARGE, Rows
from oraclesat.formula.opb_tokenizer import (
    BOUND,
    COEFFICIENT,
    LABEL,
    NOTHING,
    RELATION,
    TERM,
    Cursor,
    Output,
    tokenize,
)
from oraclesat.formula.parsing import TextParser
from oraclesat.formula.weighted import WeightedFormula
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, printable, quoted

_HEADER = re.compile(rb"\s*\*\s*#variable=\s*(\d{1,30})\s+#constraint=\s*(\d{1,30})")
_WORD = re.compile(rb"[^\s;]{1,64}|;")
_PRODUCT = "products of literals are not supported; give the product a variable of its own"


class OpbParser(TextParser[ConstrainedFormula]):
    cursor: Cursor

    def __init__(self, name: str, relaxed: bool) -> None:
        super().__init__(name, relaxed)
        self.cursor = Cursor(line=1)
        self._literals, self._coefficients, self._statements = bytearray(), bytearray(), bytearray()
        # Names that are not like x7, each with its number in the order of appearance. Until the
        # end of the file their variables are those numbers plus `MAX_VARIABLES`.
        self._names: dict[bytes, int] = {}
        self._declared: tuple[int, int] | None = None
        self._is_blank_so_far = True

    def current_line(self) -> int:
        return int(self.cursor.line)

    def progress(self) -> str:
        return f"{self.cursor.all_terms:,} terms"

    def feed(self, text: bytes) -> None:
        if self._is_blank_so_far and (header := _HEADER.match(text)):
            self._declared = int(header[1]), int(header[2])
            self._check_limit(self._declared[0], MAX_VARIABLES, "variables")
            self._check_limit(self._declared[1], MAX_CLAUSES, "constraints")
        self._is_blank_so_far = self._is_blank_so_far and text.isspace()
        cursor, room = self.cursor, len(text) // 2 + 2
        arrays = (np.empty(factor * room, np.int64) for factor in (1, 3, 4))
        output = Output(np.empty(room, np.int32), *arrays)
        cursor.terms = cursor.statements = cursor.names = 0
        position = tokenize(np.frombuffer(text, np.uint8), cursor, output)
        if position < len(text):
            self._fail(self._diagnosis(text, position))
        terms, starts, ends = output.names[: 3 * cursor.names].reshape(-1, 3).T
        names, spans = self._names, map(slice, starts.tolist(), ends.tolist())
        numbers = [names.setdefault(text[span], len(names) + 1) for span in spans]
        self._check_limit(len(names), MAX_VARIABLES, "variables")
        self._check_limit(cursor.all_terms, MAX_LITERALS, "terms")
        output.literals[terms] *= MAX_VARIABLES + np.array(numbers, np.int32)
        self._literals += output.literals[: cursor.terms].data
        self._coefficients += output.coefficients[: cursor.terms].data
        self._statements += output.statements[: 4 * cursor.statements].data

    def _diagnosis(self, text: bytes, position: int) -> str:
        word, last = (_WORD.match(text, position) or [b""])[0], self.cursor.last
        shown = quoted(word.decode(errors="replace"))
        if last == LABEL and word.lower().startswith(b"max"):
            return "only min: is supported; to maximise, negate the objective's coefficients"
        if last == LABEL and word.lower().startswith(b"soft"):
            return "this is WBO, whose soft constraints are not supported"
        if last == BOUND:
            return f"expected ; after the bound, found {shown}"
        if re.match(rb"~?x\d+\Z", word) and last not in (TERM, RELATION):
            return f"variable {shown} is past the limit of {MAX_VARIABLES:,} variables"
        if re.match(rb"\d*[.,]\d", word):
            return f"{shown} is not a whole number; multiply the whole constraint"
        if word[:1].isdigit() and last != COEFFICIENT:
            return f"{shown} is past the limit of 2^63 - 1"
        if last == RELATION:
            return f"expected a whole number as the bound, found {shown}"
        if last == TERM and re.match(rb"\*|~?[A-Za-z_][^:]*\Z", word):
            return _PRODUCT
        if self.cursor.in_objective and re.match(rb"[<=>]|.*:", word):
            return "the objective does not end in ;"
        if last in (LABEL, TERM):
            return f"expected a term, >=, <= or =, found {shown}"
        return f"expected a variable, found {shown}"

    def finish(self) -> ConstrainedFormula:
        if self._is_blank_so_far:
            raise InputError(f"{self._name}: the file is empty")
        last_line = max(1, self.cursor.line - 1)
        if self.cursor.last == BOUND:
            self._fail_unless_relaxed(
                "the last constraint does not end in ;", self.cursor.first_line
            )
            self.feed(b";\n")
        elif self.cursor.last != NOTHING:
            self._fail("the last statement is incomplete", self.cursor.first_line)
        ends, lower, upper, lines = np.frombuffer(self._statements, np.int64).reshape(-1, 4).T
        if len(objectives := np.flatnonzero(lines < 0)) > 1:
            self._fail("a second objective", -int(lines[objectives[1]]))
        literals, names = self._numbered(np.frombuffer(self._literals, np.int32), last_line)
        count = max(int(np.abs(literals).max(initial=0)), (self._declared or [0])[0])
        terms = Formula._trusted(literals, np.append(0, ends), count)
        rows = Rows(terms, np.frombuffer(self._coefficients, np.int64), lower.copy(), upper.copy())
        if (row := rows.first_too_large()) is not None:
            self._fail(TOO_LARGE, abs(int(lines[row])))
        objective = None
        if len(objectives):
            own, rows = rows.flagged(lines < 0), rows.flagged(lines > 0)
            objective = own.terms.literals, own.coefficients
        self._compare_with_header(len(rows.terms), objective is not None, last_line)
        constraints = Constraints(rows, Formula())
        formula = ConstrainedFormula._trusted(WeightedFormula(), constraints, objective)
        formula._offset += self.cursor.constant
        formula._is_opb, formula._names = True, names
        return formula

    def _numbered(self, literals: Array, last_line: int) -> tuple[Array, tuple[str, ...]]:
        """Other names than x7 get the last variables, in the order in which people sort them."""
        is_named, variables = np.abs(literals) > MAX_VARIABLES, np.abs(literals)
        largest = int(variables.max(initial=0, where=~is_named))
        declared = self._declared[0] if self._declared else largest
        if largest > declared:
            self._warn(f"variable x{largest} is past the {declared} that the header declares", 1)
        if not self._names:
            return literals, ()
        names = sorted(self._names, key=_natural_order)
        first = max(largest, declared - len(names)) + 1
        self._check_limit(first + len(names) - 1, MAX_VARIABLES, "variables")
        numbers = np.zeros(len(names) + 1, np.int32)
        numbers[[self._names[name] for name in names]] = np.arange(first, first + len(names))
        variables[is_named] = numbers[variables[is_named] - MAX_VARIABLES]
        shown = (printable(name.decode(errors="backslashreplace")) for name in names)
        return variables * np.sign(literals), tuple(shown)

    def _compare_with_header(self, found: int, has_objective: bool, last_line: int) -> None:
        if self._declared is None:
            if not found and not has_objective:
                self._warn("there are no constraints", last_line)
        elif found < (declared := self._declared[1]):
            cause = f"found {found} of {declared} constraints: the file may be cut short"
            self._fail_unless_relaxed(cause, last_line)
        elif found > declared:
            self._warn(f"found {found} constraints; the header declares {declared}", 1)


def _natural_order(name: bytes) -> tuple[bytes, bytes]:
    """A key under which v2 comes before v10."""
    return re.sub(rb"\d+", lambda digits: digits[0].rjust(20, b"0"), name), name
