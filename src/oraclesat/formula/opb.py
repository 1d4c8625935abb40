"""Reading OPB, the format of the Pseudo-Boolean Competition, with products and WBO.

docs/formats.md states the grammar. Whatever is outside it is refused, since nearly any stray word
would otherwise pass as a variable.
"""

import re
from typing import NoReturn

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.limits import MAX_CLAUSES, MAX_LITERALS, MAX_SUM, MAX_VARIABLES
from oraclesat.formula.linear import TOO_LARGE, Rows
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS, Limit, Objective, total_weight
from oraclesat.formula.opb_tokenizer import (
    BOUND,
    COEFFICIENT,
    FACTOR,
    HARD,
    LABEL,
    MAXIMUM,
    NOTHING,
    RELATION,
    SOFT,
    TERM,
    Cursor,
    Output,
    tokenize,
)
from oraclesat.formula.parsing import TextParser
from oraclesat.formula.products import with_product_variables
from oraclesat.formula.units import Units
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted

_HEADER = re.compile(rb"\s*\*\s*#variable=\s*(\d{1,30})\s+#constraint=\s*(\d{1,30})")
_WORD = re.compile(rb"[^\s;]{1,64}|;")
# Commas and hyphens are taken only inside brackets, where they cannot be meant as operators.
_INDEX = r"[\[({][\w.,'\-\[({]*[\])}](?:[\w.,'\-\[({]*[\])}])*+"
_NAME = re.compile(rf"[^\W\d](?:\w|\.\w|{_INDEX})*+")


class OpbParser(TextParser):
    cursor: Cursor

    def __init__(self, name: str, relaxed: bool) -> None:
        super().__init__(name, relaxed)
        self.cursor = Cursor(line=1)
        self._literals, self._coefficients, self._statements = bytearray(), bytearray(), bytearray()
        # Names that are not like x7, each with its number in the order of appearance. Until the
        # end of the file their variables are those numbers plus `MAX_VARIABLES`.
        self._names: dict[bytes, int] = {}
        # By the number of the statement from 0.
        self._labels: dict[int, str] = {}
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
        arrays = (np.empty(factor * room, np.int64) for factor in (1, 3, 5, 3))
        output = Output(np.empty(room, np.int32), *arrays)
        cursor.terms = cursor.statements = cursor.names = cursor.labels = 0
        position = tokenize(np.frombuffer(text, np.uint8), cursor, output)
        terms, starts, ends = output.names[: 3 * cursor.names].reshape(-1, 3).T
        numbers = [
            self._names.get(text[start:end]) or self._add_name(text, start, end, position)
            for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
        ]
        if position < len(text):
            self._refuse(text, position)
        self._check_limit(len(self._names), MAX_VARIABLES, "variables")
        self._check_limit(cursor.all_terms, MAX_LITERALS, "terms")
        output.literals[terms] *= MAX_VARIABLES + np.array(numbers, np.int32)
        self._literals += output.literals[: cursor.terms].data
        self._coefficients += output.coefficients[: cursor.terms].data
        earlier = len(self._statements) // (5 * 8)
        for statement, start, end in output.labels[: 3 * cursor.labels].reshape(-1, 3).tolist():
            label = text[start:end].removeprefix(b"@").removesuffix(b":").strip()
            self._labels[earlier + statement] = label.decode(errors="replace")
        self._statements += output.statements[: 5 * cursor.statements].data

    def _add_name(self, text: bytes, start: int, end: int, position: int) -> int:
        """Check a new name, and give its number. The tokenizer has stopped at `position`."""
        name = text[start:end].decode(errors="replace")
        if not _NAME.fullmatch(name):
            cause = f"{quoted(name)} is no name of a variable"
            if "-" in name:
                cause += "; write _ for a hyphen, and a blank before a minus sign"
            self._fail(cause, self.cursor.line - text.count(b"\n", start, position))
        return self._names.setdefault(text[start:end], len(self._names) + 1)

    def _refuse(self, text: bytes, position: int) -> NoReturn:
        """Say why the tokenizer has stopped here."""
        word = (_WORD.match(text, position) or [b""])[0]
        if cause := self._unsupported(word):
            self._fail_as_unsupported(cause)
        self._fail(self._diagnosis(word))

    def _unsupported(self, word: bytes) -> str | None:
        last = self.cursor.last
        if last not in (COEFFICIENT, BOUND) and re.fullmatch(rb"\d+([A-Za-z_*~].*)?", word):
            return f"{quoted(word.decode(errors='replace'))} is past the limit of 2^63 - 1"
        return None

    def _diagnosis(self, word: bytes) -> str:
        last, shown = self.cursor.last, quoted(word.decode(errors="replace"))
        if not word:
            return "this line's last words are no constraint; a comment starts with *"
        if last == LABEL and word.startswith(b"["):
            return f"expected a whole number in brackets as the weight, found {shown}"
        if self.cursor.in_objective == SOFT:
            return f"expected a whole number or ; after soft:, found {shown}"
        if last == BOUND:
            return f"expected ; after the bound, found {shown}"
        if re.match(rb"~?x\d+\Z", word) and last not in (TERM, RELATION):
            return f"variable {shown} is past the limit of {MAX_VARIABLES:,} variables"
        if re.match(rb"\d*[.,]\d", word):
            return f"{shown} is not a whole number; multiply the whole constraint"
        if last == RELATION:
            return f"expected a whole number as the bound, found {shown}"
        if self.cursor.in_objective and re.match(rb"[<=>]|.*:", word):
            return "the objective does not end in ;"
        if last in (LABEL, TERM):
            return f"expected a term with its sign, >=, <= or =, found {shown}"
        return f"expected a variable, found {shown}"

    def finish(self) -> Model:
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
        ends, lower, upper, lines, weights = (
            np.frombuffer(self._statements, np.int64).reshape(-1, 5).T
        )
        if len(objectives := np.flatnonzero(lines < 0)) > 1:
            self._fail("a second objective", -int(lines[objectives[1]]))
        literals, names = self._numbered(np.frombuffer(self._literals, np.int32))
        count = max(int(np.abs(literals).max(initial=0)), (self._declared or [0])[0])
        terms = unchecked_formula(literals, np.append(0, ends), count)
        rows = Rows(terms, np.frombuffer(self._coefficients, np.int64), lower.copy(), upper.copy())
        rows, products = with_product_variables(rows, rows.coefficients == FACTOR)
        if (row := rows.first_too_large()) is not None:
            self._fail_as_unsupported(TOO_LARGE, abs(int(lines[row])))
        self._compare_with_header(len(lines) - len(objectives), len(objectives) > 0, last_line)
        is_hard = (lines > 0) & (weights == HARD)
        objective = self._objective(rows, lines < 0, weights)
        has_top = self.cursor.objective_kind == SOFT and self.cursor.has_constant
        limits: tuple[Limit, ...] = ()
        if objective and has_top and self.cursor.constant <= total_weight(objective.penalties):
            limits = (Limit(objective, self.cursor.constant - 1),)
        return Model(
            rows=rows if is_hard.all() else rows.flagged(is_hard),
            objective=objective,
            variable_names=names,
            products=products,
            limits=limits,
            constraint_names=self._constraint_names(lines > 0, is_hard),
        )

    def _objective(self, rows: Rows, is_objective: Array, weights: Array) -> Objective | None:
        kind, is_soft = self.cursor.objective_kind, weights != HARD
        if not (kind or is_soft.any()):
            return None
        own, penalties = rows.flagged(is_objective), weights[is_soft]
        if total_weight(penalties) + total_weight(np.abs(own.coefficients)) > MAX_SUM:
            self._fail_as_unsupported(TOO_LARGE, 1)
        sign = -1 if kind == MAXIMUM else 1
        constant = 0 if kind == SOFT else self.cursor.constant
        soft = NO_COSTS._replace(
            penalised=rows.flagged(is_soft), penalties=penalties, units=Units(sign)
        )
        return soft.with_terms(own.terms.literals, sign * own.coefficients, sign * constant)

    def _constraint_names(self, is_constraint: Array, is_hard: Array) -> list[str | int] | None:
        if not self._labels and (is_hard == is_constraint).all():
            return None
        numbers = np.cumsum(is_constraint).tolist()
        return [
            self._labels.get(each) or numbers[each] for each in np.flatnonzero(is_hard).tolist()
        ]

    def _numbered(self, literals: Array) -> tuple[Array, tuple[str, ...]]:
        """Other names than x7 get the last variables, in the order in which people sort them."""
        is_named, variables = np.abs(literals) > MAX_VARIABLES, np.abs(literals)
        largest = int(variables.max(initial=0, where=~is_named))
        declared = self._declared[0] if self._declared else largest
        if largest > declared:
            self._warn(f"variable x{largest} is past the {declared} that the header declares", 1)
        if not self._names:
            return literals, ()
        # A name too many is more likely a slip of the pen than a wrong header.
        found = len(self._names) + len(np.unique(variables[~is_named]))
        if self._declared and found > declared:
            self._fail_unless_relaxed(f"found {found} variables; the header declares {declared}", 1)
        names = sorted(self._names, key=_natural_order)
        first = max(largest, declared - len(names)) + 1
        self._check_limit(first + len(names) - 1, MAX_VARIABLES, "variables")
        numbers = np.zeros(len(names) + 1, np.int32)
        numbers[[self._names[name] for name in names]] = np.arange(first, first + len(names))
        variables[is_named] = numbers[variables[is_named] - MAX_VARIABLES]
        return variables * np.sign(literals), tuple(name.decode() for name in names)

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
