"""What `solve` and `maxsat` share: reading the file, the search, and printing its result."""

import argparse
import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import oraclesat
from oraclesat.cli.options import Parser, UsageError, checking_usage, number, reader_for
from oraclesat.cli.printing import emit, explainer, output_is_piped, reader_has_left, tell
from oraclesat.cli.results import print_maxsat_result, print_sat_result
from oraclesat.cli.signals import Interruption
from oraclesat.formula.names import LP, MPS, OPB, WEIGHTED, is_named
from oraclesat.strategies.options import ABOUT, FOR_MAXSAT, Options
from oraclesat.support.errors import UnsupportedError
from oraclesat.support.processes.host import ignoring
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work

if TYPE_CHECKING:
    from oraclesat.formula.model import Model
    from oraclesat.solver.problems import Start
    from oraclesat.solver.result import MaxsatResult
    from oraclesat.solver.searching import Question

MAXSAT_FLAGS = [name for name in FOR_MAXSAT if name not in ("progress", "client")]
# The arguments of `solve` that name files to write.
_OUTPUTS = "proof", "result_file", "trajectory"
# A run may take this long without a reader, so that a quick answer still reaches the exit code.
_GRACE_SECONDS = 2.0
_READER_POLL_SECONDS = 0.1


def add_maxsat_options(parser: Parser) -> None:
    parser.option("--start", "SOLUTION", "begin from this solver's output, or list of literals")
    parser.option(
        "--target", "COST", "stop at the first solution that is at least this good", number
    )


def add_output_flags(parser: Parser) -> None:
    parser.flag("-q --quiet", "print only the o, s and v lines")
    parser.flag("--verbose", "print the formula's features, the plan, and where the work went")
    parser.flag("--json", "print one JSON object")


def search(
    arguments: argparse.Namespace,
    make_options: Callable[[argparse.Namespace], Options],
    minimises: bool | None,
) -> int:
    """Returns the exit code. With None for `minimises`, a file with an objective is optimised."""
    if arguments.file == getattr(arguments, "start", None) == "-":
        raise UsageError("only one of the two files can be standard input")
    with checking_usage():
        deadline = Deadline(arguments.timeout)
    if arguments.quiet:
        import logging

        logging.getLogger("oraclesat").setLevel(logging.ERROR)
    writes_files = any(getattr(arguments, name, None) for name in _OUTPUTS)
    with (
        (interruption := Interruption(deadline)).installed(),
        long_work(deadline, progress=not arguments.quiet),
        contextlib.nullcontext() if writes_files else _stopping_without_a_reader(deadline),
    ):
        command = _Command(arguments, make_options(arguments), minimises, deadline, interruption)
        code = command.run()
    return interruption.exit_with(code)


class _Command:
    def __init__(
        self,
        arguments: argparse.Namespace,
        options: Options,
        minimises: bool | None,
        deadline: Deadline,
        interruption: Interruption,
    ) -> None:
        self._arguments, self._options, self._minimises = arguments, options, minimises
        self._deadline, self._interruption = deadline, interruption
        # None until the file has been read.
        self._model: Model | None = None

    def run(self) -> int:
        arguments, options = self._arguments, self._options
        if not (arguments.quiet or arguments.json):
            # The seed comes first, so that even a killed run can be repeated.
            emit([f"c oraclesat {oraclesat.__version__}\nc seed {options.seed}\n"])
        from oraclesat.solver.searching import SearchRun

        target = getattr(arguments, "target", None)
        run = SearchRun(options, self._deadline, None, self._announce, explainer(arguments), target)
        try:
            run.answer(self._question)
        except UnsupportedError:
            if not arguments.json:  # The Pseudo-Boolean Competition asks for this line.
                emit(["s UNSUPPORTED\n"])
            raise
        # Printing the result may fail, so a fresh seed that quiet output omits is told before it.
        if arguments.quiet and not arguments.json and arguments.seed is None:
            tell(f"seed {options.seed}")
        if self._minimises is None:  # The search was stopped while it read the file.
            self._minimises = is_named(arguments.file, *WEIGHTED, *OPB, *LP, *MPS)
        if self._minimises:
            return print_maxsat_result(run.maxsat_result(), self._model, arguments)
        return print_sat_result(run.sat_result(), self._model, arguments)

    def _question(self) -> "Question":
        from oraclesat.solver.searching import Question

        arguments = self._arguments
        start: Start | None = None
        with self._interruption.raising_on_signal():
            reader = reader_for(arguments, self._deadline)
            model = self._model = reader.model(arguments.file, self._minimises)
            if self._minimises is None:
                self._choose_goal(model)
            elif model.objective and not self._minimises:
                tell("solve ignores the file's objective; maxsat optimises it")
            if getattr(arguments, "start", None):
                from oraclesat.formula.solution import read_solution
                from oraclesat.formula.values import Naming

                literals, _, values = read_solution(arguments.start, model)
                start = literals if values is None else Naming.of(model).mapping(values)
        return Question(model, bool(self._minimises), start)

    def _choose_goal(self, model: "Model") -> None:
        """A file with named variables is always answered as `maxsat` does, in OPB's own format."""
        self._minimises = bool(model.objective) or model.variable_names is not None
        if not self._minimises:
            unfit = [
                name for name in ("start", "target") if getattr(self._arguments, name) is not None
            ]
            advice = "the file has no objective; the command maxsat makes its clauses soft"
        else:
            options, default = self._options, Options(seed=0)
            names = [name for name in ABOUT if name not in FOR_MAXSAT]
            unfit = [name for name in names if getattr(options, name) != getattr(default, name)]
            unfit += ["result file"] if self._arguments.result_file else []
            advice = "the file is optimised; the command solve ignores an objective"
        if unfit:
            raise UsageError(f"there can be no {unfit[0].replace('_', ' ')} here, since {advice}")

    def _announce(self, result: "MaxsatResult") -> None:
        if self._model and self._model.objective and not self._arguments.json:
            emit([f"o {result.cost}\n"])


@contextlib.contextmanager
def _stopping_without_a_reader(deadline: Deadline) -> Iterator[None]:
    """Stop the deadline once the reader of standard output has left.

    A search may print nothing for hours, so a thread polls the pipe.
    """
    finished, grace_ends_at = threading.Event(), deadline.clock.now() + _GRACE_SECONDS

    def poll() -> None:
        while not finished.wait(_READER_POLL_SECONDS):
            if deadline.clock.now() >= grace_ends_at and reader_has_left():
                deadline.stop()

    if output_is_piped():
        with ignoring(RuntimeError):  # A limit on threads or memory must not end the run.
            threading.Thread(target=poll, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
