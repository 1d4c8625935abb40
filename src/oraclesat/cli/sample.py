"""`oraclesat sample`."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from oraclesat.cli.options import Parser, check_output, checking_usage, number, options_of
from oraclesat.cli.printing import emit, reader_has_left, tell
from oraclesat.cli.questions import QUESTION_FLAGS, add_question, read_question
from oraclesat.cli.results import EXIT_CODES
from oraclesat.cli.signals import Interruption
from oraclesat.support.errors import InputError
from oraclesat.support.files.output import compressed_output
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work

if TYPE_CHECKING:
    from oraclesat.sampling.question import Question
    from oraclesat.support.arrays import Array


def _parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(
        "sample",
        "Write many solutions, as uniformly as possible; standard error says how uniformly. "
        "Exits 0 with samples, 20 if there is no solution, and 1 if none was found in time.",
    )
    parser.option("--count", "N", "the number of samples (default: 1)", int)
    parser.option(
        "--cover", "2", "instead, few solutions with every feasible pair of literals", int
    )
    add_question(parser)
    parser.flag("--fast", "give up uniformity where that takes time")
    parser.option("--distance", "D", "any two samples differ in at least so many variables", int)
    parser.option("--target", "VALUE", "each sample is at least this good", number)
    parser.option("--gap", "G", "each sample is within this share of the best value found", float)
    parser.flag("--csv", "write CSV with names, as for an output named .csv or an integer model")
    parser.add_output()
    arguments = parser.parse_intermixed_args(words)
    check_output(arguments.output, arguments.file, arguments.oracle)
    return arguments


@contextlib.contextmanager
def _writer(output: str | None, deadline: Deadline) -> Iterator[Callable[[bytes], object]]:
    def print_block(block: bytes) -> None:
        emit([block])
        if reader_has_left():
            deadline.stop()

    if output in (None, "-"):
        yield print_block
        return
    with compressed_output(str(output)) as stream:
        yield stream.write


def _format(
    question: "Question", arguments: argparse.Namespace
) -> "tuple[bytes, Callable[[Array], bytes]]":
    """The heading, and the way from rows to their lines."""
    from oraclesat.formula.names import is_named
    from oraclesat.sampling.text import csv_heading, csv_lines, literal_lines

    if (
        arguments.csv
        or is_named(arguments.output or "", "csv")
        or question.value_type() is not bool
    ):
        return csv_heading(question.names()), csv_lines(
            len(question.variables), question.value_type()
        )
    return b"", literal_lines(question.variables)


def run(words: list[str]) -> int:
    arguments = _parse(words)
    options = options_of(arguments, QUESTION_FLAGS)
    deadline = Deadline(options.timeout)
    with (interruption := Interruption(deadline)).installed(), long_work(deadline):
        from oraclesat.sampling.request import Request
        from oraclesat.sampling.stream import Stream

        with checking_usage():
            names = "count", "cover", "fast", "distance", "target", "gap"
            request = Request.of(*(getattr(arguments, each) for each in names))
        try:
            question = read_question(arguments, deadline, interruption, True, request.limits_cost())
        except Stopped:
            raise InputError("the file was not read in time") from None
        stream, (heading, lines_of) = (
            Stream(question, request, options, deadline),
            _format(question, arguments),
        )
        with _writer(arguments.output, deadline) as write:
            write(heading)
            result = stream.run(lambda rows: write(lines_of(rows)))
            if not len(result) and result.status != "UNSATISFIABLE":
                raise InputError(str(result))
        is_short = len(result) and stream.is_exhausted
        tell(f"{result}{'; no further solution fits' if is_short else ''} (seed {result.seed})")
    return interruption.exit_with(0 if len(result) else EXIT_CODES[result.status])
