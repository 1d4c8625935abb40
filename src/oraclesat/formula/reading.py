"""Reading a formula in whichever format it has."""

import functools
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from oraclesat.formula.dimacs import Parser
from oraclesat.formula.formula import Formula, flagged
from oraclesat.formula.names import OPB, WEIGHTED, is_named
from oraclesat.formula.parsing import TextParser, parse
from oraclesat.support.files.text import Readable, name_of
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.warning import with_warnings

if TYPE_CHECKING:
    from oraclesat.formula.constrained import ConstrainedFormula
    from oraclesat.formula.weighted import WeightedFormula

AnyFormula: TypeAlias = "Formula | WeightedFormula | ConstrainedFormula"


def read_constrained(
    source: Readable, *, strict: bool = False, relaxed: bool = False
) -> "ConstrainedFormula":
    """Read OPB, KNF, CNF+, CNF with `x` lines, or WCNF+, as `read` does DIMACS.

    WCNF+ is recognised by its header or by a name that ends in .wcnf or .wcnf+.

    >>> import io
    >>> read_constrained(io.StringIO("min: +2 x1 -3 x2 ;\\n+1 x1 +1 x2 = 1 ;\\n")).cost([-1, 2])
    -3
    """
    from oraclesat.formula.constrained import ConstrainedFormula

    formula = with_warnings(functools.partial(read_any, source, None, strict, relaxed))
    return formula if isinstance(formula, ConstrainedFormula) else ConstrainedFormula(formula)


def read_any(
    source: Readable,
    is_weighted: bool | None,
    strict: bool,
    relaxed: bool,
    warn: Callable[[str], None],
    deadline: Deadline,
) -> AnyFormula:
    """The simplest class that holds the file. Warnings go to `warn`.

    `is_weighted` says whether a file that is not OPB is read as WCNF, in which case the clauses of
    a CNF are soft. With None, the file's name or header decides.
    """
    name, parsers = name_of(source), list[Any]()

    def parser_for(start: bytes) -> TextParser[AnyFormula]:
        if is_named(name, *OPB) or _looks_like_opb(start):
            from oraclesat.formula.opb import OpbParser

            return OpbParser(name, relaxed)
        if is_weighted or (is_weighted is None and _looks_weighted(name, start)):
            from oraclesat.formula.wcnf import WeightedParser

            parsers.append(parser := WeightedParser(name, relaxed, takes_constraints=True))
            return parser
        parsers.append(plain := Parser(name, relaxed, takes_constraints=True))
        return plain

    entries = parse(parser_for, source, strict, warn, deadline)
    return _sorted_out(entries, parsers[0]) if isinstance(entries, Formula) else entries


def _sorted_out(entries: Formula, parser: Any) -> AnyFormula:
    """From the entries of a DIMACS file to its hard clauses, soft clauses and other constraints."""
    is_weighted = type(parser) is not Parser
    if (found := parser.constraints_among(entries)) is None:
        formula: AnyFormula = parser.weighted_formula(entries) if is_weighted else entries
        return formula
    from oraclesat.formula.constrained import ConstrainedFormula
    from oraclesat.formula.weighted import WeightedFormula

    constraints, is_clause = found
    if is_weighted:
        return ConstrainedFormula._trusted(parser.weighted_formula(entries, is_clause), constraints)
    return ConstrainedFormula._trusted(WeightedFormula(flagged(entries, is_clause)), constraints)


def _looks_like_opb(start: bytes) -> bool:
    """By the first line that has any text: a comment, the objective, or a whole constraint."""
    return bool(re.match(rb"(?i)\s*(\*|m(in|ax)\s*:|[-+\d~x][^\n;]*=\s*[-+]?\d+\s*;)", start))


def _looks_weighted(name: str, start: bytes) -> bool:
    return is_named(name, *WEIGHTED) or bool(re.search(rb"(?im)^\s?(p\s+w[ck]nf|h\s)", start))
