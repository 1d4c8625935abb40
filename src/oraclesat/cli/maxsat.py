"""`oraclesat maxsat`."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from oraclesat.cli.options import Parser, UsageError, checking_usage, integer, read_any_formula
from oraclesat.cli.printing import emit, explainer, statistics_lines
from oraclesat.cli.searching import searching, tell_fresh_seed
from oraclesat.strategies.options import FOR_MAXSAT, Options
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.formula.constrained import ConstrainedFormula
    from oraclesat.solver.result import MaxsatResult

_EXIT_CODES = {"OPTIMUM": 30, "SATISFIABLE": 10, "UNSATISFIABLE": 20, "UNKNOWN": 0}
_FLAGS = [name for name in FOR_MAXSAT if name not in ("progress", "client")]
_STATISTICS = ("algorithm", "lower_bound", "steps", "flips", "search_seconds")


def run(words: list[str]) -> int:
    parser = Parser(
        "maxsat",
        "Look for the cheapest solution. Exits 30 if it is proved the cheapest, 10 with any other, "
        "20 if there is none, 0 if unknown.",
    )
    parser.add_input(
        "file", "FILE", "WCNF, WCNF+, OPB, or CNF whose clauses are all soft; plain or compressed"
    )
    parser.add_strictness()
    parser.add_options(_FLAGS)
    parser.add_scheduler()
    parser.option("--start", "SOLUTION", "begin from this solver's output, or list of literals")
    parser.option("--target", "COST", "stop at the first solution that costs at most this", integer)
    parser.flag("-q --quiet", "print only the o, s and v lines")
    parser.flag("--verbose", "print the formula's features, the plan, and where the work went")
    parser.flag("--json", "print one JSON object")
    arguments = parser.parse_intermixed_args(words)
    if arguments.file == arguments.start == "-":
        raise UsageError("only one of the two files can be standard input")
    with checking_usage():
        deadline = Deadline(arguments.timeout)
        options = Options.of(
            {name: getattr(arguments, name) for name in _FLAGS}, client=arguments.scheduler
        )

    # Set once the file has been read, if it is OPB.
    opb: ConstrainedFormula | None = None

    def read() -> tuple[Any, Iterable[int] | None]:
        nonlocal opb
        with interruption.raising_on_signal():
            formula = read_any_formula(arguments, deadline, is_weighted=True)
            opb = formula if getattr(formula, "_is_opb", False) else None  # type: ignore[assignment]
            if not arguments.start:
                return formula, None
            from oraclesat.formula.checking import read_answer

            return formula, read_answer(arguments.start, formula).model

    def announce(result: "MaxsatResult") -> None:
        if opb is None or opb._has_objective:
            emit([f"o {result.cost}\n"])

    with searching(arguments, deadline, lambda: options) as (_, interruption):
        from oraclesat.solver.maxsat import run_maxsat

        on_improvement, explain = (
            None if arguments.json else announce,
            explainer(arguments),
        )
        result = run_maxsat(
            read, options, deadline, on_improvement, None, explain, arguments.target
        )
        tell_fresh_seed(arguments, options)
        if result and opb and not opb._has_objective:
            result = dataclasses.replace(result, status=type(result.status).SATISFIABLE)
        emit(_json(result) if arguments.json else _evaluation_format(result, arguments.quiet, opb))
    return interruption.exit_with(_EXIT_CODES[result.status])


def _json(result: "MaxsatResult") -> Iterator[str]:
    import json

    names = ("status", "cost", "seed", *_STATISTICS, "model")
    yield json.dumps({name: getattr(result, name) for name in names}) + "\n"


def _evaluation_format(
    result: "MaxsatResult", quiet: bool, opb: "ConstrainedFormula | None"
) -> Iterator[str | bytes]:
    if not quiet:
        yield from statistics_lines({name: getattr(result, name) for name in _STATISTICS})
    yield f"s {'OPTIMUM FOUND' if result.status == 'OPTIMUM' else result.status}\n"
    if result._values is not None and opb:
        from oraclesat.formula.opb_solutions import named_value_lines

        yield from named_value_lines(result._values, opb.names)
    elif result._values is not None:
        yield b"v " + (result._values.view("u1") + ord("0")).tobytes() + b"\n"
