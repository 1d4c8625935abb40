"""`oraclesat verify`."""

import argparse
from typing import TYPE_CHECKING

from oraclesat.cli.options import Parser, UsageError, read_formula, read_weighted_formula
from oraclesat.cli.printing import clause_text, emit
from oraclesat.formula.names import is_named
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.formula.formula import Formula


def run(words: list[str]) -> int:
    parser = Parser("verify", "Check a model. Exits 0 if it satisfies every hard clause, else 1.")
    parser.option("file", "FILE", "DIMACS CNF, or WCNF if it is named so; - for standard input")
    parser.add_input("solution", "SOLUTION", "any solver's output")
    parser.flag("--maxsat", "read FILE as maxsat does, whatever its name, and print the cost")
    parser.flag("--violated", "the same as --maxsat, and list the violated soft clauses")
    parser.add_strictness()
    arguments = parser.parse_intermixed_args(words)
    if arguments.file == arguments.solution == "-":
        raise UsageError("only one of the two files can be standard input")

    from oraclesat.formula.solution import read_model

    if arguments.maxsat or arguments.violated or is_named(arguments.file, "wcnf"):
        return _verify_cost(arguments)
    with Deadline(progress=True) as deadline:
        formula = read_formula(arguments, deadline)
    _check(formula, read_model(arguments.solution), "clauses")
    emit([f"s VERIFIED\nc the model satisfies all {len(formula)} clauses\n"])
    return 0


def _verify_cost(arguments: argparse.Namespace) -> int:
    from oraclesat.formula.solution import read_solution
    from oraclesat.formula.weighted import largest_used_variable

    with Deadline(progress=True) as deadline:
        formula = read_weighted_formula(arguments, deadline)
    model, claimed = read_solution(
        arguments.solution, formula.variable_count, largest_used_variable(formula)
    )
    _check(formula.hard, model, "hard clauses")
    if claimed not in (None, cost := formula.cost(model)):
        raise InputError(f"the model costs {cost}, but the solver said {claimed}")
    emit([f"s VERIFIED\nc the model satisfies all {len(formula.hard)} hard clauses\no {cost}\n"])
    if arguments.violated:
        emit(
            f"c soft clause {each + 1} of weight {formula.weights[each]} is violated: "
            f"{clause_text(formula.soft[each])}\n"
            for each in formula.soft.unsatisfied(model).tolist()
        )
    return 0


def _check(formula: "Formula", model: list[int], kind: str) -> None:
    if len(unsatisfied := formula.unsatisfied(model)):
        raise InputError(
            f"the model leaves {len(unsatisfied)} of {len(formula)} {kind} unsatisfied, "
            f"first clause {unsatisfied[0] + 1}: {clause_text(formula[unsatisfied[0]])}"
        )
