"""`oraclesat explain`."""

from oraclesat.cli.options import Parser, options_of, reader_for
from oraclesat.cli.printing import emit
from oraclesat.cli.results import EXIT_CODES
from oraclesat.cli.signals import Interruption
from oraclesat.strategies.options import FOR_EXPLAIN
from oraclesat.support.errors import printable
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work

_FLAGS = [name for name in FOR_EXPLAIN if name != "progress"]


def run(words: list[str]) -> int:
    parser = Parser(
        "explain",
        "Name a minimal set of constraints that have no solution together. Exits 20 with a "
        "conflict, 10 if there is a solution, 0 if unknown.",
    )
    parser.add_input("file", "FILE", "a formula of any format")
    parser.add_strictness()
    parser.add_options(_FLAGS)
    parser.flag("--json", "print one JSON object")
    arguments = parser.parse_intermixed_args(words)
    options = options_of(arguments, _FLAGS)
    deadline = Deadline(options.timeout)
    with (interruption := Interruption(deadline)).installed(), long_work(deadline):
        from oraclesat.formula.model import Model
        from oraclesat.solver.explain import explanation_of

        def read() -> Model:
            with interruption.raising_on_signal():
                return reader_for(arguments, deadline).model(arguments.file)

        found = explanation_of(read, options, deadline)
        if arguments.json:
            import json

            emit([json.dumps(vars(found)) + "\n"])
        else:
            emit([f"s {found.status}\nc {found.summary()}\n"])
            emit(f"v {printable(str(each))}\n" for each in found.conflict)
    return interruption.exit_with(EXIT_CODES[found.status])
