"""The compiled part of the OPB reader: statements, terms and comments."""

from typing import NamedTuple

from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.formula.linear import NO_LOWER, NO_UPPER
from oraclesat.formula.tokenizer import digits_at, is_blank, whole_number_at
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.support.arrays import Array

_LINE_FEED, _PLUS, _MINUS, _ZERO, _NINE, _STAR, _TILDE = b"\n+-09*~"
_SEMICOLON, _COLON, _LESS, _EQUAL, _GREATER, _LOWER_X, _AT, _POINT, _COMMA = b";:<=>x@.,"
_OPEN, _CLOSE = b"[]"
_M, _I, _N, _A, _S, _O, _F, _T = b"minasoft"
_MAX_DIGITS = len(str(MAX_VARIABLES))

# What the tokenizer has read last.
NOTHING, LABEL, SIGN, COEFFICIENT, TERM, RELATION, BOUND = range(7)
# The kinds of objective. WBO's has no terms, and its constant is more than any cost that it allows.
MINIMUM, MAXIMUM, SOFT = 1, 2, 3
# In place of a coefficient: this literal is a further factor of the term before it.
FACTOR = NO_LOWER - 1
# In place of a constraint's weight.
HARD = -1
# The bits of a relation.
_AT_LEAST, _AT_MOST, _STRICT = 1, 2, 4


class Cursor(Scalars):
    """The tokenizer's state. It carries over from one piece of text to the next."""

    _fields_ = integers(
        "line",
        "tokens_on_line",
        "in_comment",
        "last",
        # The line on which the open statement began, its kind if it is the objective, and else
        # its weight.
        "first_line",
        "in_objective",
        "weight",
        # Whether the open statement must end on this line, since it may be a remark otherwise.
        "must_end_line",
        "coefficient",
        # Whether the last term has a sign or a number.
        "is_signed",
        "relation",
        # The number of terms read from the whole file.
        "all_terms",
        # The number of entries in the `Output`, which Python empties after each call.
        "terms",
        "statements",
        "names",
        "labels",
        # The objective's kind, its term without a variable, and whether it has that.
        "objective_kind",
        "constant",
        "has_constant",
    )


class Output(NamedTuple):
    # For each term. The literal of a variable whose name is not like x7 is 1 or -1.
    literals: Array
    coefficients: Array
    # For each such name: its term, and its start and end in the text.
    names: Array
    # For each statement: the count of terms up to its end, its two bounds, its line and its weight.
    statements: Array
    # For each label: its statement, and its start and end in the text.
    labels: Array


@inline
def _is_in_name(byte: int) -> bool:
    """This only finds where a name ends. The parser checks each different name once."""
    is_mark = byte == _SEMICOLON or byte == _COLON or _LESS <= byte <= _GREATER
    return not (is_blank(byte) or is_mark or byte == _PLUS or byte == _STAR)


@inline
def _end_of_name(text: Array, position: int) -> int:
    while _is_in_name(text[position]):
        position += 1
    return position


@inline
def _end_of_label(text: Array, position: int) -> int:
    """The position after a label such as `c1:` or `@c1`; `position` if there is none."""
    end = position
    while not (is_blank(text[end]) or text[end] == _COLON or text[end] == _SEMICOLON):
        end += 1
    if text[position] == _AT:
        return end
    while end + 1 < len(text) and text[end] != _LINE_FEED and is_blank(text[end]):
        end += 1
    return end + 1 if text[end] == _COLON else position


@inline
def _spells(text: Array, start: int, end: int, first: int, second: int, third: int) -> bool:
    """Whether the label begins with these three letters, in any case, and then has none."""
    if end - start < 4 or _is_in_name(text[start + 3]):
        return False
    return bool(
        text[start] | 32 == first
        and text[start + 1] | 32 == second
        and text[start + 2] | 32 == third
    )


@inline
def _read_term(text: Array, position: int, cursor: Cursor, output: Output) -> int:
    start = position + (text[position] == _TILDE)
    end = _end_of_name(text, start)
    first = text[start]
    if end == start or _ZERO <= first <= _NINE or first == _POINT or first == _COMMA:
        return position
    variable, after_digits = digits_at(text, start + 1)
    cursor.is_signed = cursor.last != LABEL
    if first != _LOWER_X or after_digits != end or end == start + 1 or text[start + 1] == _ZERO:
        variable, place = 1, 3 * cursor.names
        output.names[place], output.names[place + 1] = cursor.terms, start
        output.names[place + 2] = end
        cursor.names += 1
    elif end - start - 1 > _MAX_DIGITS or variable > MAX_VARIABLES:
        return position
    output.literals[cursor.terms] = -variable if start > position else variable
    output.coefficients[cursor.terms] = cursor.coefficient
    cursor.terms += 1
    cursor.all_terms += 1
    cursor.last, cursor.coefficient = TERM, 1
    return end


@inline
def _read_bound(text: Array, position: int, cursor: Cursor) -> int:
    if (text[position] == _PLUS or text[position] == _MINUS) and not cursor.coefficient:
        cursor.coefficient = 1 - 2 * (text[position] == _MINUS)
        return position + 1
    bound, end = whole_number_at(text, position)
    if end == position or (bound == NO_UPPER and cursor.relation & _STRICT):
        return position
    cursor.last, cursor.coefficient = BOUND, -bound if cursor.coefficient < 0 else bound
    return end


@inline
def _end_statement(cursor: Cursor, output: Output) -> None:
    bound, relation, place = cursor.coefficient, cursor.relation, 5 * cursor.statements
    is_strict = relation & _STRICT != 0
    output.statements[place] = cursor.all_terms
    output.statements[place + 1] = bound + is_strict if relation & _AT_LEAST else NO_LOWER
    output.statements[place + 2] = bound - is_strict if relation & _AT_MOST else NO_UPPER
    # A negative line marks the objective.
    output.statements[place + 3] = -cursor.first_line if cursor.in_objective else cursor.first_line
    output.statements[place + 4] = cursor.weight
    cursor.statements += 1
    cursor.last = cursor.relation = cursor.in_objective = cursor.must_end_line = 0


@inline
def _note_label(text: Array, start: int, end: int, cursor: Cursor, output: Output) -> None:
    if _spells(text, start, end, _M, _I, _N):
        cursor.in_objective = MINIMUM
    elif _spells(text, start, end, _M, _A, _LOWER_X):
        cursor.in_objective = MAXIMUM
    elif text[start] | 32 == _S and _spells(text, start + 1, end, _O, _F, _T):
        cursor.in_objective = SOFT
    else:
        place = 3 * cursor.labels
        output.labels[place] = cursor.statements
        output.labels[place + 1], output.labels[place + 2] = start, end
        cursor.labels += 1
    cursor.objective_kind = cursor.in_objective or cursor.objective_kind


@inline
def _weight_at(text: Array, position: int) -> tuple[int, int]:
    """A weight such as `[3]`, and the position after it; `position` if there is none."""
    start = position + 1
    while start + 1 < len(text) and text[start] != _LINE_FEED and is_blank(text[start]):
        start += 1
    end = start
    while _ZERO <= text[end] <= _NINE:
        end += 1
    weight, after = whole_number_at(text, start)
    while end + 1 < len(text) and text[end] != _LINE_FEED and is_blank(text[end]):
        end += 1
    return weight, end + 1 if after > start and text[end] == _CLOSE else position


@inline
def _read_token(text: Array, position: int, cursor: Cursor, output: Output) -> int:
    """Returns the position after the token; `position` if it is not allowed here."""
    byte, last = text[position], cursor.last
    if last == NOTHING and byte != _SEMICOLON:
        cursor.first_line, cursor.last, cursor.coefficient, last = cursor.line, LABEL, 1, LABEL
        cursor.must_end_line = cursor.tokens_on_line > 0
        cursor.weight = HARD
        end = _end_of_label(text, position)
        if end > position and byte != _OPEN:
            _note_label(text, position, end, cursor, output)
            return end
    if byte == _OPEN and last == LABEL and cursor.weight == HARD and not cursor.in_objective:
        weight, end = _weight_at(text, position)
        cursor.weight = weight
        return end
    is_between_terms = last == LABEL or last == TERM
    if byte == _SEMICOLON:
        if cursor.in_objective and last == COEFFICIENT:
            cursor.constant, cursor.has_constant = cursor.coefficient, 1
        elif last != NOTHING and last != BOUND and not (cursor.in_objective and is_between_terms):
            return position
        if last != NOTHING:
            _end_statement(cursor, output)
        return position + 1
    if last == RELATION:
        return _read_bound(text, position, cursor)
    if _LESS <= byte <= _GREATER:
        if not is_between_terms or cursor.in_objective:
            return position
        has_equal = text[position + 1] == _EQUAL
        cursor.relation = _AT_LEAST * (byte != _LESS) + _AT_MOST * (byte != _GREATER)
        cursor.relation += _STRICT * (byte != _EQUAL and not has_equal)
        cursor.last, cursor.coefficient = RELATION, 0
        return position + 1 + int(has_equal)
    if byte == _PLUS or byte == _MINUS:
        if not is_between_terms and last != SIGN:
            return position
        cursor.last = SIGN
        cursor.coefficient *= 1 - 2 * (byte == _MINUS)
        return position + 1
    if _ZERO <= byte <= _NINE and (is_between_terms or last == SIGN):
        number, end = whole_number_at(text, position)
        if end > position:
            cursor.last = COEFFICIENT
            cursor.coefficient *= number
        return end
    # Without a sign or a number before them, two names are more likely words than a product.
    is_factor = last == TERM and cursor.is_signed
    if byte == _STAR:
        return position + int(last == COEFFICIENT or is_factor)
    if last == BOUND or (last == TERM and not is_factor) or cursor.in_objective == SOFT:
        return position
    if is_factor:
        cursor.coefficient = FACTOR
    return _read_term(text, position, cursor, output)


@kernel("the OPB reader")
def tokenize(text: Array, cursor: Cursor, output: Output) -> int:
    """Read to the end, or to the first token that is not allowed. The text must end in a blank."""
    position = 0
    while position < len(text):
        byte = text[position]
        if byte == _LINE_FEED:
            is_lone_word = cursor.last == TERM and cursor.tokens_on_line == 1 - cursor.is_signed
            if cursor.must_end_line or is_lone_word:
                return position
            cursor.line += 1
            cursor.tokens_on_line = cursor.in_comment = 0
        elif byte == _STAR and (cursor.last == NOTHING or not cursor.tokens_on_line):
            cursor.in_comment = 1
        elif not (cursor.in_comment or is_blank(byte)):
            end = _read_token(text, position, cursor, output)
            if end == position:
                return position
            cursor.tokens_on_line += 1
            position = end - 1
        position += 1
    return position
