"""`oraclesat solve`."""

import argparse
import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from oraclesat.cli.extension import add_extension_options, extension_options
from oraclesat.cli.minisat import write_result_file
from oraclesat.cli.minisat_options import add_minisat_options, apply_minisat_options
from oraclesat.cli.options import (
    Parser,
    UsageError,
    algorithm_parameters,
    check_output,
    checking_usage,
    integer,
    read_any_formula,
    set_once,
)
from oraclesat.cli.printing import emit, explainer, statistics_lines
from oraclesat.cli.proof_names import check_proof_name, is_proof_name
from oraclesat.cli.replacing import DRAT_PROOF, MINISAT_RESULT, check_replaceable
from oraclesat.cli.searching import searching, tell_fresh_seed
from oraclesat.strategies.options import ABOUT, Options
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.support.errors import quoted
from oraclesat.support.files.output import compressed_output
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.solver.result import Result

_EXIT_CODES = {"SATISFIABLE": 10, "UNSATISFIABLE": 20, "UNKNOWN": 0}
_FLAGS = [name for name, about in ABOUT.items() if about.metavar is not None]
_NUMBER = re.compile(r"\s*[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")
_STATISTICS = ("algorithm", "steps", "flips", "best_unsatisfied", "search_seconds")


def _parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(
        "solve",
        "Look for a model. Exits 10 if satisfiable, 20 if unsatisfiable, 0 if unknown. "
        "MiniSat's options, such as -verb=0 and -cpu-lim=S, are taken too.",
    )
    parser.add_formula()
    about = (
        "a number is the same as --seed, and a name such as out.drat the same as --proof; "
        "any other word names MiniSat's result file"
    )
    parser.option("second", "SEED|PROOF|RESULT", about, nargs="?")
    parser.add_options(_FLAGS)
    parser.add_scheduler()
    parser.option("--trajectory", "FILE", "write the counts of violated clauses as CSV")
    parser.option("--trajectory-every", "N", "steps between those counts", integer, default=1)
    parser.flag("-q --quiet", "print only the s and v lines")
    parser.flag("--verbose", "print the formula's features, the plan, and where the work went")
    parser.flag("--json", "print one JSON object")
    parser.add_algorithm_parameters(ALGORITHMS)
    parser.flag("--alfa", "add implied clauses, and draw new ones at each restart")
    add_extension_options(parser)
    add_minisat_options(parser, words)
    arguments = parser.parse_intermixed_args(words)
    arguments.result_file = None
    if arguments.second is not None:
        _take_second_word(arguments, parser)
    apply_minisat_options(arguments)
    if arguments.proof:
        check_proof_name(arguments.proof)
    for output in (arguments.trajectory, arguments.proof):
        check_output(output, arguments.file, arguments.oracle, arguments.plan, stream=False)
    outputs = [arguments.trajectory, arguments.proof, arguments.result_file]
    files = [os.path.realpath(each) for each in outputs if each]
    if any(files.count(each) > 1 for each in set(files) - {os.path.realpath(os.devnull)}):
        raise UsageError("two outputs have the same name")
    return arguments


def _take_second_word(arguments: argparse.Namespace, parser: Parser) -> None:
    word = arguments.second
    if is_proof_name(word):
        if word != arguments.proof:
            check_replaceable(word, DRAT_PROOF)
        set_once(arguments, "proof", word, "proof files")
        return
    if not _NUMBER.fullmatch(word):
        inputs = arguments.file, arguments.oracle, arguments.pool, arguments.plan
        check_output(word, *inputs, stream=False)
        check_replaceable(word, MINISAT_RESULT)
        arguments.result_file = word
        return
    try:
        seed = integer(word)
    except (ValueError, OverflowError):
        parser.error(f"a seed is a whole number, not {quoted(word)}")
    set_once(arguments, "seed", seed, "seeds")


def _options(arguments: argparse.Namespace) -> Options:
    extension = extension_options(arguments, Deadline())
    if extension and not arguments.alfa:
        raise UsageError(f"--{next(iter(extension)).replace('_', '-')} needs --alfa")
    with checking_usage():
        return Options.of(
            {name: getattr(arguments, name) for name in _FLAGS} | algorithm_parameters(arguments),
            alfa=extension if arguments.alfa else None,
            trajectory=arguments.trajectory_every if arguments.trajectory else None,
            progress=not arguments.quiet,
            client=arguments.scheduler,
        )


def run(words: list[str]) -> int:
    arguments = _parse(words)
    with checking_usage():
        deadline = Deadline(arguments.timeout)

    # Those of an OPB file.
    names: Sequence[str] = ()

    def read() -> Any:
        nonlocal names
        with interruption.raising_on_signal():
            formula: Any = read_any_formula(arguments, deadline, is_weighted=False)
        names = formula.names if getattr(formula, "_is_opb", False) else ()
        return formula

    writes_files = any([arguments.proof, arguments.result_file, arguments.trajectory])
    search = searching(arguments, deadline, lambda: _options(arguments), writes_files)
    with search as (options, interruption):
        from oraclesat.solver.solve import run_sat

        result = run_sat(read, options, deadline, explain=explainer(arguments))
        tell_fresh_seed(arguments, options)
        emit(
            _json(result) if arguments.json else _competition_format(result, arguments.quiet, names)
        )
        if arguments.result_file:
            write_result_file(result, arguments.result_file)
        if arguments.trajectory:
            _write_trajectory(result, arguments.trajectory, arguments.trajectory_every)
    return interruption.exit_with(_EXIT_CODES[result.status])


def _json(result: "Result") -> Iterator[str]:
    import json

    names = ("status", "seed", *_STATISTICS, "model")
    yield json.dumps({name: getattr(result, name) for name in names} | result.statistics) + "\n"


def _competition_format(result: "Result", quiet: bool, names: Sequence[str]) -> Iterator[str]:
    from oraclesat.formula.opb_solutions import named_value_lines
    from oraclesat.formula.solution import value_lines

    statistics = {name: getattr(result, name) for name in _STATISTICS} | result.statistics
    yield from statistics_lines({} if quiet else statistics)
    yield f"s {result.status}\n"
    if result and result._values is not None:
        yield from (
            named_value_lines(result._values, names) if names else value_lines(result._values)
        )


def _write_trajectory(result: "Result", path: str, every: int) -> None:
    counts = () if result.trajectory is None else result.trajectory
    with compressed_output(path) as stream:
        stream.write(b"step,unsatisfied\n")
        stream.writelines(b"%d,%d\n" % (row * every, count) for row, count in enumerate(counts))
