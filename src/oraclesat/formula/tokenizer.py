"""The compiled part of the DIMACS and WCNF reader: numbers, comments and line counts."""

from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import wrapping_add, wrapping_multiply
from oraclesat.support.arrays import Array

_LINE_FEED, _SPACE, _PLUS, _MINUS, _ZERO, _NINE = b"\n +-09"
_TAB, _FORM_FEED, _DOS_END_OF_FILE = b"\t\f\x1a"
_LOWER_C, _UPPER_C, _LOWER_H, _UPPER_H = b"cChH"
_POINT, _LOWER_E, _UPPER_E = b".eE"
_SIGN_BIT = -(2**63)
# 2^64 - 1 divided by 10, and the remainder, to detect overflow before appending a digit.
_MAX_TENTH, _MAX_LAST_DIGIT = divmod(2**64 - 1, 10)
# A number of up to this many digits cannot overflow.
_SAFE_DIGITS = 18

# HARD is stored as a hard clause's weight. NO_TOP is `Cursor.top` where no header gives a top.
HARD, NO_TOP = -1, 2**63 - 1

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
    )


@inline
def _is_blank(byte: int) -> bool:
    return byte == _SPACE or _TAB <= byte <= _FORM_FEED or byte == _DOS_END_OF_FILE


@inline
def _starts_comment(text: Array, position: int, amid_clause: bool) -> bool:
    if text[position] != _LOWER_C and text[position] != _UPPER_C:
        return False
    # Amid a clause, "c2" or "1c2" is more likely a damaged literal than a comment.
    return not amid_clause or _is_blank(text[position + 1])


@inline
def _digits_at(text: Array, position: int) -> tuple[int, int]:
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
    exponent, end = _digits_at(text, first_digit)
    if not 0 < end - first_digit <= _SAFE_DIGITS:
        return 0, position
    return exponent * (1 - 2 * negative), end


@inline
def _whole_decimal_at(text: Array, start: int) -> tuple[int, int]:
    """The exact, unsigned value of a number such as 3.0 or 1.5e3, and the position after it.

    That position is `start` if there is no number, or if it is a fraction or needs over 64 bits.
    """
    point = mantissa_end = _digits_at(text, start)[1]
    if text[point] == _POINT:
        mantissa_end = _digits_at(text, point + 1)[1]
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
        return HARD, position + _is_blank(text[position + 1])
    first_digit = position + (text[position] == _PLUS)
    weight, end = _digits_at(text, first_digit)  # The weight is unsigned.
    if end - first_digit > _SAFE_DIGITS or not _is_blank(text[end]):
        weight, end = _whole_decimal_at(text, first_digit)
    is_hard = weight ^ _SIGN_BIT > top
    if end == first_digit or not _is_blank(text[end]) or (weight < 0 and not is_hard):
        return 0, position
    return HARD if is_hard else weight, end


@kernel("the DIMACS reader")
def tokenize(
    text: Array, position: int, cursor: Cursor, literals: Array, ends: Array, weights: Array
) -> int:
    """Read from `position` to the end, or to the first word that is neither literal nor comment.

    The text must end in a blank. The literals, and each clause's end and weight, are written from
    the start of the outputs, which need room for half as many entries as the text has bytes.
    """
    first_literal, first_clause, first_weight = cursor.literals, cursor.clauses, cursor.weights
    while position < len(text):
        byte = text[position]
        if byte == _LINE_FEED:
            cursor.line += 1
            cursor.tokens_on_line = cursor.in_comment = 0
            position += 1
            continue
        if cursor.in_comment or _is_blank(byte):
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

        negative = byte == _MINUS
        first_digit = end = position + (negative | (byte == _PLUS))
        variable = 0
        while _ZERO <= text[end] <= _NINE and variable <= MAX_VARIABLES:
            variable = 10 * variable + text[end] - _ZERO
            end += 1
        if end == first_digit or variable > MAX_VARIABLES:
            return position
        if not _is_blank(text[end]) and not _starts_comment(text, end, variable > 0):
            return position
        if variable:
            literals[cursor.literals - first_literal] = variable * (1 - 2 * negative)
            cursor.literals += 1
            cursor.open_width += 1
            if variable > cursor.largest_variable:
                cursor.largest_variable = variable
                cursor.largest_variable_line = cursor.line
        elif negative:
            return position
        else:
            if cursor.open_width == 0 and cursor.first_empty_line == 0:
                cursor.first_empty_line = cursor.line
            ends[cursor.clauses - first_clause] = cursor.literals
            cursor.clauses += 1
            cursor.open_width = cursor.has_weight = 0
        cursor.tokens_on_line += 1
        position = end + (text[end] == _SPACE)
    return position
