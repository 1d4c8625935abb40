"""Solutions as solvers print them."""

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from oraclesat.formula.decimals import DECIMAL, exact_value
from oraclesat.formula.formula import Truth, largest_variable, truth_of_values
from oraclesat.formula.model import Model
from oraclesat.formula.values import assignment_lines, read_assignments, values_from
from oraclesat.formula.variable_names import named_literals, named_value_lines
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.text import Readable, name_of, read_text

if TYPE_CHECKING:
    from decimal import Decimal

# Enough for a model over the most variables that a formula may have.
MAX_SOLUTION_BYTES = 4 << 30

_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")
_BLOCK_LINES = 1 << 16


def signed_literals(values: Array) -> Array:
    """The literals that are true under the values of variables 1 to n."""
    literals = np.arange(1, len(values) + 1, dtype=np.int32)
    return np.negative(literals, out=literals, where=~values)


def value_lines(values: Array) -> Iterator[str]:
    """The v lines of the SAT Competition format, under 80 columns, in pieces."""
    per_line = 76 // (len(str(len(values))) + 2)
    literals = signed_literals(values)
    for start in range(0, len(literals) + 1, per_line * _BLOCK_LINES):
        block = literals[start : start + per_line * _BLOCK_LINES].tolist()
        full, rest = divmod(len(block), per_line)
        template = ("v" + " %d" * per_line + "\n") * full
        if full < _BLOCK_LINES:
            template += "v" + " %d" * rest + " 0\n"
        yield template % tuple(block)


def solution_lines(model: Model, values: Array, as_bits: bool) -> Iterable[str | bytes]:
    """The v lines: with names if the model has those, else as MaxSAT's one word or as literals."""
    if model.domains is not None:
        return assignment_lines(model, values)
    if model.variable_names is not None:
        return named_value_lines(model, values)
    if as_bits:
        return [b"v " + (values.view("u1") + ord("0")).tobytes() + b"\n"]
    return value_lines(values)


class Solution(NamedTuple):
    literals: list[int]
    # The cost that the solver claimed for them, if any.
    cost: "int | Decimal | None"
    # In place of the literals, if the model's format has integers: a value for each variable.
    values: Array | None = None

    def truth(self, model: Model) -> Truth:
        return (
            model.truth_of(self.literals) if self.values is None else truth_of_values(self.values)
        )


def read_literals(source: Readable) -> list[int]:
    """The literals from a solver's v lines, MiniSat's result file, our JSON, or a bare list."""
    return _literals_in(read_text(source, MAX_SOLUTION_BYTES), name_of(source))


def read_solution(source: Readable, model: Model) -> Solution:
    """A solver's answer to this model.

    Unless the model is a plain CNF, a v line may also name the variables, or be one word with a 0
    or 1 for each.
    """
    if model.is_cnf() and model.variable_names is None:
        return Solution(read_literals(source), None)
    name, text = name_of(source), read_text(source, MAX_SOLUTION_BYTES)
    costs = re.findall(rf'(?:^[ \t]*[oO][ \t]+|"cost": *)(-?{DECIMAL})\b', text, re.MULTILINE)
    claimed = exact_value(costs[-1]) if costs else None
    if model.domains is not None:
        return Solution([], claimed, values_from(model, read_assignments(text, name), name))
    if (literals := named_literals(model, text, name)) is not None:
        return Solution(literals, claimed)
    lines = re.findall(r"^[ \t]*[vV](?:[ \t]+(.*?))?[ \t]*$", text, re.MULTILINE)
    if not lines or not all(re.fullmatch("[01]*", line) for line in lines):
        return Solution(_literals_in(re.sub(r"(?m)^[ \t]*[oO][ \t].*$", "", text), name), claimed)
    # Some solvers print each of their solutions, and some break one over several lines.
    joined = "".join(lines)
    by_length = {len(bits): bits for bits in (joined, lines[-1])}
    # A solver that read a file without a header knows of no variable after the largest one in it.
    count = model.shown_count
    length = count if count in by_length else max(map(largest_variable, model.formulas()))
    if length not in by_length:
        raise InputError(f"{name}: {len(joined):,} values for {count:,} variables")
    bits = by_length[length]
    values = np.frombuffer(bits.encode(), np.uint8) == ord("1")
    return Solution(signed_literals(values).tolist(), claimed)


def _literals_in(text: str, name: str) -> list[int]:
    if text.lstrip().startswith(("{", "[")):
        return _json_literals(text, name)
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, words) for number, words in lines if words]
    for number, words in lines:
        verdict = " ".join(words)
        if verdict.upper() in ("S UNSATISFIABLE", "S UNKNOWN", "UNSAT", "UNSATISFIABLE", "INDET"):
            raise InputError(f"{name}, line {number}: no model; the solver said {quoted(verdict)}")
    # If there are v lines, all other lines are the solver's log.
    chosen = [(number, words[1:]) for number, words in lines if words[0] in ("v", "V")] or [
        (number, words)
        for number, words in lines
        if words[0].upper() not in ("C", "S", "SAT", "SATISFIABLE")
    ]
    if not chosen:
        raise InputError(f"{name}: no model; there are no v lines")
    model: list[int] = []
    ended = False
    for number, words in chosen:
        for word in words:
            if not _LITERAL.fullmatch(word):
                raise InputError(f"{name}, line {number}: expected a literal, found {quoted(word)}")
            if not (literal := int(word)):
                ended = True
            elif ended:
                cause = "literals follow the model's final 0; a proof needs a DRAT checker"
                raise InputError(f"{name}, line {number}: {cause}")
            else:
                model.append(literal)
    return model


def _json_literals(text: str, name: str) -> list[int]:
    import json

    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid JSON ({error})") from None
    model = content.get("model") if isinstance(content, dict) else content
    if not isinstance(model, list):
        raise InputError(f"{name}: no model in this JSON")
    return model
