"""`oraclesat solve`."""

import argparse
import os
import re

from oraclesat.cli.extension import add_extension_options, extension_options
from oraclesat.cli.minisat_options import add_minisat_options, apply_minisat_options
from oraclesat.cli.options import (
    Parser,
    UsageError,
    algorithm_parameters,
    check_output,
    checking_usage,
    integer,
    set_once,
)
from oraclesat.cli.proof_names import check_proof_name, is_proof_name
from oraclesat.cli.replacing import DRAT_PROOF, MINISAT_RESULT, check_replaceable
from oraclesat.cli.searching import add_maxsat_options, add_output_flags, search
from oraclesat.strategies.options import ABOUT, Options
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.support.errors import quoted
from oraclesat.support.timing.deadline import Deadline

_FLAGS = [name for name, about in ABOUT.items() if about.metavar is not None]
_NUMBER = re.compile(r"\s*[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")


def _parse(words: list[str], may_optimise: bool) -> argparse.Namespace:
    parser = Parser(
        "solve",
        "Look for a model. Exits 10 if satisfiable, 20 if unsatisfiable, 0 if unknown. "
        "MiniSat's options, such as -verb=0 and -cpu-lim=S, are taken too.",
    )
    parser.add_input("file", "FILE", "a formula of any format, plain or compressed")
    parser.add_strictness()
    about = (
        "a number is the same as --seed, and a name such as out.drat the same as --proof; "
        "any other word names MiniSat's result file"
    )
    parser.option("second", "SEED|PROOF|RESULT", about, nargs="?")
    parser.add_options(_FLAGS)
    parser.add_scheduler()
    parser.option("--trajectory", "FILE", "write the counts of violated clauses as CSV")
    parser.option("--trajectory-every", "N", "steps between those counts", integer, default=1)
    if may_optimise:
        add_maxsat_options(parser)
    add_output_flags(parser)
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


def run(words: list[str], may_optimise: bool = False) -> int:
    """With `may_optimise`, no command was named, and a file with an objective is optimised."""
    return search(_parse(words, may_optimise), _options, None if may_optimise else False)
