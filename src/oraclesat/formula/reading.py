"""The one reader of formulas, which tells their format by name and content."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from oraclesat.formula.dimacs import Parser
from oraclesat.formula.formula import Formula
from oraclesat.formula.model import Model
from oraclesat.formula.names import LP, MPS, OPB, WEIGHTED, is_named
from oraclesat.formula.parsing import DIMACS_HEADER, TextParser, parse
from oraclesat.support.errors import InputError
from oraclesat.support.files.text import Readable, name_of
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.warning import with_warnings

if TYPE_CHECKING:
    from oraclesat.formula.constrained import ConstrainedFormula
    from oraclesat.formula.weighted import WeightedFormula

# OPB begins with a comment or the objective, or has a line that ends in a bound.
_OPB_START = rb"(?i)\s*(\*|(min|max|soft)\s*:)"
_OPB_BOUND = rb"(?m)^(?![cC]\s)[^\n]*[<>=][ \t]*[-+]?\d+[ \t]*;"
# After their comments, LP begins with the sense of its objective, and MPS with one of its sections.
_LP_START = rb"(?is)(\s|\\\*.*?\*\\|\\[^\n]*)*+(min|max)(imi[sz]e|imum)?\s(?!\s*:)"
_MPS_START = rb"(\s|\*[^\n]*)*+(NAME|ROWS|OBJSENSE)\s"
# WCNF without a header has a hard clause, or our comment, or that of the MaxSAT Evaluation.
_WCNF_MARK = rb'(?m)^[ \t]*([hH]\s|c oraclesat: |c\s+"nsofts")'


class Reader(NamedTuple):
    """How files are read. `strict` and `relaxed` are as in `read`."""

    strict: bool
    relaxed: bool
    # Takes each warning about a file.
    warn: Callable[[str], None]
    deadline: Deadline

    def model(self, source: Readable, clauses_are_soft: bool | None = None) -> Model:
        """A file of any format.

        With `clauses_are_soft`, DIMACS is read as WCNF, in which the clauses under a `p cnf` header
        are soft. With None, that holds for a file whose name says WCNF.
        """
        name = name_of(source)

        def parser_for(start: bytes) -> TextParser:
            if kind := _program_kind(name, start):
                from oraclesat.formula.programs.parser import ProgramParser

                return ProgramParser(name, self.relaxed, kind, self.deadline)
            return _parser_class(name, start, clauses_are_soft)(name, self.relaxed)

        return parse(parser_for, source, self.strict, self.warn, self.deadline)

    def clauses(self, source: Readable) -> Formula:
        """A file that must have hard clauses and nothing else."""
        model = _without_constraints(self.model(source, False), source)
        if model.objective:
            cause = "this is WCNF, a weighted MaxSAT format; give it to maxsat"
            raise InputError(f"{name_of(source)}: {cause}")
        clauses = model.clauses
        return Formula._trusted(
            clauses.literals, clauses.offsets, clauses.variable_count, model.remarks
        )


def _program_kind(name: str, start: bytes) -> str | None:
    for kind, endings, pattern in (("lp", LP, _LP_START), ("mps", MPS, _MPS_START)):
        if is_named(name, *endings) or re.match(pattern, start):
            return kind
    return None


def _parser_class(name: str, start: bytes, clauses_are_soft: bool | None) -> type[TextParser]:
    header = DIMACS_HEADER.search(start)
    has_opb_line = not header and b";" in start and re.search(_OPB_BOUND, start)
    if is_named(name, *OPB) or re.match(_OPB_START, start) or has_opb_line:
        from oraclesat.formula.opb import OpbParser

        return OpbParser
    if header:
        is_weighted = header[1].lower().startswith(b"w")
        is_weighted |= clauses_are_soft is None and is_named(name, *WEIGHTED)
    else:
        is_weighted = is_named(name, *WEIGHTED) or bool(re.search(_WCNF_MARK, start))
    if is_weighted or clauses_are_soft:
        from oraclesat.formula.wcnf import WeightedParser

        return WeightedParser
    return Parser


def _without_constraints(model: Model, source: Readable) -> Model:
    if model.constraints or model.variable_names is not None:
        raise InputError(
            f"{name_of(source)}: linear and XOR constraints are only for solve, maxsat, verify, "
            "explain, sample, count, compare, tune and oraclesat.read_constrained"
        )
    return model


def read(source: Readable, *, strict: bool = False, relaxed: bool = False) -> Formula:
    """Read a DIMACS CNF file, plain or compressed with gzip, bzip2, xz, LZMA or Zstandard.

    `source` is a path, "-" for standard input, or an open file. A harmless flaw gives an
    `InputWarning`, or with `strict` an `InputError`. `relaxed` also accepts, with a warning, a
    file that may be cut short or whose empty clauses may be stray zeros.

    >>> import io
    >>> list(read(io.StringIO("p cnf 2 2\\n1 -2 0\\n2 0\\n")))
    [[1, -2], [2]]
    """
    return with_warnings(lambda *rest: Reader(strict, relaxed, *rest).clauses(source))


def read_weighted(
    source: Readable, *, strict: bool = False, relaxed: bool = False
) -> "WeightedFormula":
    """Read a WCNF file in either form, as `read` does DIMACS. The clauses of a CNF are all soft.

    >>> import io
    >>> read_weighted(io.StringIO("h -1 -2 0\\n3 1 0\\n5 2 0\\n"))
    <WeightedFormula: 2 variables, 1 clause, 2 soft clauses>
    """
    from oraclesat.formula.weighted import WeightedFormula

    model = with_warnings(lambda *rest: Reader(strict, relaxed, *rest).model(source, True))
    return WeightedFormula.of(_without_constraints(model, source))


def read_constrained(
    source: Readable, *, strict: bool = False, relaxed: bool = False
) -> "ConstrainedFormula":
    """Read a file of any format, such as LP, MPS, OPB, WBO, KNF, CNF+, WCNF+ or CNF with `x` lines.

    The arguments are those of `read`.

    >>> import io
    >>> read_constrained(io.StringIO("min: +2 x1 -3 x2 ;\\n+1 x1 +1 x2 = 1 ;\\n")).cost([-1, 2])
    -3
    """
    from oraclesat.formula.constrained import ConstrainedFormula

    model = with_warnings(lambda *rest: Reader(strict, relaxed, *rest).model(source))
    return ConstrainedFormula.of(model)
