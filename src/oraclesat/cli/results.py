"""Printing the result of a search, as the competitions ask for it or as JSON."""

import argparse
import dataclasses
from typing import TYPE_CHECKING, Any

from oraclesat.cli.minisat import write_result_file
from oraclesat.cli.printing import emit, statistics_lines
from oraclesat.support.files.output import compressed_output

if TYPE_CHECKING:
    from oraclesat.formula.model import Model
    from oraclesat.solver.result import MaxsatResult, Result

EXIT_CODES = {"OPTIMUM": 30, "SATISFIABLE": 10, "UNSATISFIABLE": 20, "UNKNOWN": 0}
_SAT_STATISTICS = "algorithm", "steps", "flips", "best_unsatisfied", "search_seconds"
_MAXSAT_STATISTICS = (
    "algorithm",
    "lower_bound",
    "upper_bound",
    "gap",
    "steps",
    "flips",
    "search_seconds",
)


def print_sat_result(result: "Result", model: "Model | None", arguments: argparse.Namespace) -> int:
    """Also writes the files that the arguments name. Returns the exit code."""
    statistics = _fields(result, *_SAT_STATISTICS) | result.statistics
    _print(result, ("status", "seed"), statistics, model, arguments, as_bits=False)
    if arguments.result_file:
        write_result_file(result, arguments.result_file)
    if arguments.trajectory:
        _write_trajectory(result, arguments.trajectory, arguments.trajectory_every)
    return EXIT_CODES[result.status]


def print_maxsat_result(
    result: "MaxsatResult", model: "Model | None", arguments: argparse.Namespace
) -> int:
    """Returns the exit code."""
    if result and model and not model.objective:
        result = dataclasses.replace(result, status=type(result.status).SATISFIABLE)
    statistics = _fields(result, *_MAXSAT_STATISTICS)
    maximises = model and model.objective and model.objective.units.maximises()
    del statistics["lower_bound" if maximises else "upper_bound"]
    _print(result, ("status", "cost", "seed"), statistics, model, arguments, as_bits=True)
    return EXIT_CODES[result.status]


def _fields(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def _print(
    result: "Result | MaxsatResult",
    first_keys: tuple[str, ...],
    statistics: dict[str, Any],
    model: "Model | None",
    arguments: argparse.Namespace,
    as_bits: bool,
) -> None:
    if arguments.json:
        import json

        solution = "values" if model and model.domains is not None else "model"
        content = _fields(result, *first_keys) | statistics | _fields(result, solution)
        emit([json.dumps(content) + "\n"])
        return
    from oraclesat.formula.solution import solution_lines

    emit(statistics_lines({} if arguments.quiet else statistics))
    emit([f"s {'OPTIMUM FOUND' if result.status == 'OPTIMUM' else result.status}\n"])
    if result and model and result._values is not None:
        emit(solution_lines(model, result._values, as_bits))


def _write_trajectory(result: "Result", path: str, every: int) -> None:
    counts = () if result.trajectory is None else result.trajectory
    with compressed_output(path) as stream:
        stream.write(b"step,unsatisfied\n")
        stream.writelines(b"%d,%d\n" % (row * every, count) for row, count in enumerate(counts))
