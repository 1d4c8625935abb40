"""The compiled part of the reader of DIMACS and its extensions, and the reading of numbers."""

from typing import NamedTuple

from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import wrapping_add, wrapping_multiply
from oraclesat.support.arrays import Array

_LINE_FEED, _SPACE, _PLUS, _MINUS, _ZERO, _NINE = b"\n +-09"
_TAB, _FORM_FEED, _DOS_END_OF_FILE = b"\t\f\x1a"
_LOWER_C, _UPPER_C, _LOWER_H, _UPPER_H = b"cChH"
_POINT, _LOWER_E, _UPPER_E = b".eE"
_LOWER_K, _LOWER_W, _LOWER_X, _STAR, _LESS, _EQUAL, _GREATER, _COMMA = b"kwx*<=>,"
_SIGN_BIT = -(2**63)
# 2^64 - 1 divided by 10, and the remainder, to detect overflow before appending a digit.
_MAX_TENTH, _MAX_LAST_DIGIT = divmod(2**64 - 1, 10)
# A number of up to this many digits cannot overflow.
_SAFE_DIGITS = 18

# HARD is stored as a hard clause's weight. NO_TOP is `Cursor.top` where no header gives a top.
HARD, NO_TOP = -1, 2**63 - 1

# The bits that tell the kind of a constraint. A clause has none.
AT_LEAST, AT_MOST, XOR, WITH_COEFFICIENTS = 1, 2, 4, 8
# The values of `Cursor.awaits_bound`.
_BEFORE_LITERALS, _AFTER_LITERALS = 1, 2

BLANKS = b" \t\n\v\f\x1a"


class Cursor(Scalars):
    """The tokenizer's state. It carries over from one piece of text to the next."""

    _fields_ = integers(
        "line",
        "tokens_on_line",
        "in_comment",
        # The number of literals read so far of the clause that has not yet ended in 0.
        "open_width",
        "literals",
        "clauses",
        "largest_variable",
        "largest_variable_line",
        # The line of the first empty clause, or 0.
        "first_empty_line",
        "is_weighted",
        # The greatest weight that is still soft, minus 2^63 so that a signed comparison works.
        "top",
        # Whether the open clause's weight was read, the count of weights, and the last one's line.
        "has_weight",
        "weights",
        "weight_line",
        # The line of the first weighted clause that continues on another line, or 0.
        "first_wrapped_line",
        # A constraint that is not a clause counts as one, and gets a mark. This is its kind.
        "open_kind",
        "awaits_bound",
        # The number of clauses up to and with the last one that has a mark.
        "last_marked",
        # The entries that this call has written to the `Output`'s last two arrays.
        "marks",
        "coefficients",
    )


class Output(NamedTuple):
    """Each call writes from the start. Half as many entries as the text has bytes must fit."""

    literals: Array
    # For each clause.
    ends: Array
    weights: Array
    # Four numbers for each constraint that is not a clause: its index, kind, bound and line.
    marks: Array
    # For each literal of a constraint of the kind `WITH_COEFFICIENTS`.
    coefficients: Array


@inline
def is_blank(byte: int) -> bool:
    return byte == _SPACE or _TAB <= byte <= _FORM_FEED or byte == _DOS_END_OF_FILE


@inline
def _starts_comment(text: Array, position: int, amid_clause: bool) -> bool:
    if text[position] != _LOWER_C and text[position] != _UPPER_C:
        return False
    # Amid a clause, "c2" or "1c2" is more likely a damaged literal than a comment.
    return not amid_clause or is_blank(text[position + 1])


@inline
def digits_at(text: Array, position: int) -> tuple[int, int]:
    """The value of a run of digits, modulo 2^64, and the position after it."""
    value = 0
    while _ZERO <= text[position] <= _NINE:
        value = wrapping_add(wrapping_multiply(value, 10), text[position] - _ZERO)
        position += 1
    return value, position


@inline
def _exponent_at(text: Array, position: int) -> tuple[int, int]:
    """The value of an optional suffix such as e+16, and the position after it."""
    if text[position] != _LOWER_E and text[position] != _UPPER_E:
        return 0, position
    negative = text[position + 1] == _MINUS
    first_digit = position + 1 + (negative | (text[position + 1] == _PLUS))
    exponent, end = digits_at(text, first_digit)
    if not 0 < end - first_digit <= _SAFE_DIGITS:
        return 0, position
    return exponent * (1 - 2 * negative), end


@inline
def _whole_decimal_at(text: Array, start: int) -> tuple[int, int]:
    """The exact, unsigned value of a number such as 3.0 or 1.5e3, and the position after it.

    That position is `start` if there is no number, or if it is a fraction or needs over 64 bits.
    """
    point = mantissa_end = digits_at(text, start)[1]
    if text[point] == _POINT:
        mantissa_end = digits_at(text, point + 1)[1]
    if point == start and mantissa_end <= start + 1:
        return 0, start
    exponent, end = _exponent_at(text, mantissa_end)
    value, whole_digits_left, position = 0, point - start + exponent, start
    # Past the mantissa, the exponent supplies zeros.
    while position < mantissa_end or (whole_digits_left > 0 and value != 0):
        if position != point or point == mantissa_end:
            digit = text[position] - _ZERO if position < mantissa_end else 0
            if whole_digits_left > 0:
                if value < 0 or value + (digit > _MAX_LAST_DIGIT) > _MAX_TENTH:
                    return 0, start
                value = wrapping_add(wrapping_multiply(value, 10), digit)
            elif digit:
                return 0, start
            whole_digits_left -= 1
        position += 1
    return value, end


@inline
def _weight_at(text: Array, position: int, top: int) -> tuple[int, int]:
    """The weight or `HARD`, and the position after it; for any other word, `position`."""
    if text[position] == _LOWER_H or text[position] == _UPPER_H:
        return HARD, position + is_blank(text[position + 1])
    first_digit = position + (text[position] == _PLUS)
    weight, end = digits_at(text, first_digit)  # The weight is unsigned.
    if end - first_digit > _SAFE_DIGITS or not is_blank(text[end]):
        weight, end = _whole_decimal_at(text, first_digit)
    is_hard = weight ^ _SIGN_BIT > top
    if end == first_digit or not is_blank(text[end]) or (weight < 0 and not is_hard):
        return 0, position
    return HARD if is_hard else weight, end


@inline
def whole_number_at(text: Array, start: int) -> tuple[int, int]:
    """The value of an unsigned number below 2^63, and the position after it; else `start`."""
    value, end = digits_at(text, start)
    if end - start > _SAFE_DIGITS or text[end] == _POINT or text[end] | 32 == _LOWER_E:
        value, end = _whole_decimal_at(text, start)
    return value, start if value < 0 or text[end] == _COMMA else end


@inline
def _integer_at(text: Array, start: int) -> tuple[int, int]:
    first_digit = start + (text[start] == _MINUS or text[start] == _PLUS)
    value, end = whole_number_at(text, first_digit)
    return -value if text[start] == _MINUS else value, start if end == first_digit else end


@inline
def _add_mark(cursor: Cursor, output: Output, bound: int) -> None:
    place = 4 * cursor.marks
    output.marks[place], output.marks[place + 1] = cursor.clauses, cursor.open_kind
    output.marks[place + 2], output.marks[place + 3] = bound, cursor.line
    cursor.marks += 1
    cursor.last_marked, cursor.awaits_bound = cursor.clauses + 1, 0


@inline
def _read_constraint_word(text: Array, position: int, cursor: Cursor, output: Output) -> int:
    """Read `k`, `x`, `w` or a relation. Returns the position after it, or else `position`."""
    byte, following = text[position], text[position + 1]
    if (byte == _LESS or byte == _GREATER) and following == _EQUAL:
        if cursor.open_kind & ~WITH_COEFFICIENTS:
            return position
        cursor.open_kind |= AT_MOST if byte == _LESS else AT_LEAST
        cursor.awaits_bound = _AFTER_LITERALS
        return position + 2
    if cursor.open_width or cursor.open_kind:
        return position
    if byte == _LOWER_X and (is_blank(following) or _MINUS <= following <= _NINE):
        cursor.open_kind = XOR
        _add_mark(cursor, output, 0)
    elif byte == _LOWER_K and is_blank(following):
        cursor.open_kind, cursor.awaits_bound = AT_LEAST, _BEFORE_LITERALS
    elif byte == _LOWER_W and is_blank(following):
        cursor.open_kind = WITH_COEFFICIENTS
    return position + int(cursor.open_kind != 0)


@inline
def _end_clause(cursor: Cursor, output: Output, first_clause: int) -> None:
    output.ends[cursor.clauses - first_clause] = cursor.literals
    cursor.clauses += 1
    cursor.open_width = cursor.has_weight = cursor.open_kind = 0


@kernel("the DIMACS reader")
def tokenize(text: Array, position: int, cursor: Cursor, output: Output) -> int:
    """Read from `position` to the end, or to the first word that is no part of a constraint.

    The text must end in a blank.
    """
    literals, weights = output.literals, output.weights
    first_literal, first_clause, first_weight = cursor.literals, cursor.clauses, cursor.weights
    while position < len(text):
        byte = text[position]
        if byte == _LINE_FEED:
            cursor.line += 1
            cursor.tokens_on_line = cursor.in_comment = 0
            position += 1
            continue
        if cursor.in_comment or is_blank(byte):
            position += 1
            continue
        if byte == _LOWER_C or byte == _UPPER_C:
            amid_clause = min(cursor.open_width + cursor.has_weight, cursor.tokens_on_line) > 0
            if not _starts_comment(text, position, amid_clause):
                return position
            cursor.in_comment = 1
            continue

        if cursor.is_weighted > cursor.has_weight:  # A weighted clause starts here.
            weights[cursor.weights - first_weight], end = _weight_at(text, position, cursor.top)
            if end == position:
                return position
            cursor.weights += 1
            cursor.tokens_on_line += 1
            cursor.has_weight, cursor.weight_line, position = 1, cursor.line, end
            continue
        if cursor.has_weight > cursor.tokens_on_line and not cursor.first_wrapped_line:
            cursor.first_wrapped_line = cursor.weight_line

        start = position
        if cursor.awaits_bound:
            bound, end = _integer_at(text, position)
            if end == position or not is_blank(text[end]):
                return position
            is_last_word, position = cursor.awaits_bound == _AFTER_LITERALS, end
            _add_mark(cursor, output, bound)
            if is_last_word:
                _end_clause(cursor, output, first_clause)
            continue
        if byte > _NINE:
            position = _read_constraint_word(text, position, cursor, output)
            if position == start:
                return position
            cursor.tokens_on_line += 1
            continue
        if cursor.open_kind == WITH_COEFFICIENTS:
            output.coefficients[cursor.coefficients], start = _integer_at(text, position)
            if start == position or text[start] != _STAR:
                return position
            cursor.coefficients += 1
            start += 1

        negative = text[start] == _MINUS
        first_digit = end = start + (negative | (text[start] == _PLUS))
        variable = 0
        while _ZERO <= text[end] <= _NINE and variable <= MAX_VARIABLES:
            variable = 10 * variable + text[end] - _ZERO
            end += 1
        if end == first_digit or variable > MAX_VARIABLES:
            return position
        if not is_blank(text[end]) and not _starts_comment(text, end, variable > 0):
            return position
        if variable:
            literals[cursor.literals - first_literal] = variable * (1 - 2 * negative)
            cursor.literals += 1
            cursor.open_width += 1
            if variable > cursor.largest_variable:
                cursor.largest_variable = variable
                cursor.largest_variable_line = cursor.line
        elif negative or start > position:
            return position
        else:
            if cursor.open_width + cursor.open_kind + cursor.first_empty_line == 0:
                cursor.first_empty_line = cursor.line
            _end_clause(cursor, output, first_clause)
        cursor.tokens_on_line += 1
        position = end + (text[end] == _SPACE)
    return position
