"""`oraclesat verify`."""

from oraclesat.cli.options import Parser, UsageError, read_any_formula
from oraclesat.cli.printing import emit
from oraclesat.formula.names import WEIGHTED, is_named
from oraclesat.support.errors import InputError
from oraclesat.support.timing.scope import long_work


def run(words: list[str]) -> int:
    parser = Parser("verify", "Check a model. Exits 0 if every hard constraint holds, else 1.")
    parser.option(
        "file", "FILE", "CNF, KNF, CNF+, OPB, or WCNF if it is named so; - for standard input"
    )
    parser.add_input("solution", "SOLUTION", "any solver's output")
    parser.flag("--maxsat", "read FILE as maxsat does, whatever its name, and print the cost")
    parser.flag("--violated", "the same as --maxsat, and list the violated soft clauses")
    parser.add_strictness()
    arguments = parser.parse_intermixed_args(words)
    if arguments.file == arguments.solution == "-":
        raise UsageError("only one of the two files can be standard input")

    from oraclesat.formula.checking import check_model, has_costs, read_answer
    from oraclesat.formula.constrained import ConstrainedFormula
    from oraclesat.formula.formula import Formula, clause_text

    is_weighted = arguments.maxsat or arguments.violated or is_named(arguments.file, *WEIGHTED)
    with long_work() as deadline:
        formula = read_any_formula(arguments, deadline, is_weighted)
    model, claimed = read_answer(arguments.solution, formula)
    verdict = f"s VERIFIED\nc the model satisfies all {check_model(formula, model)}\n"
    if isinstance(formula, Formula) or not has_costs(formula):
        emit([verdict])
        return 0
    if claimed not in (None, cost := formula.cost(model)):
        raise InputError(f"the model costs {cost}, but the solver said {claimed}")
    emit([verdict, f"o {cost}\n"])
    if arguments.violated:
        weighted = formula._clauses if isinstance(formula, ConstrainedFormula) else formula
        emit(
            f"c soft clause {each + 1} of weight {weighted.weights[each]} is violated: "
            f"{clause_text(weighted.soft[each])}\n"
            for each in weighted.soft.unsatisfied(model).tolist()
        )
    return 0
