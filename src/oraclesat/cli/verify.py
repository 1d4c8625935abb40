"""`oraclesat verify`."""

from oraclesat.cli.options import Parser, UsageError, reader_for
from oraclesat.cli.printing import emit
from oraclesat.support.errors import InputError
from oraclesat.support.timing.scope import long_work


def run(words: list[str]) -> int:
    parser = Parser("verify", "Check a model. Exits 0 if every hard constraint holds, else 1.")
    parser.option("file", "FILE", "a formula of any format; - for standard input")
    parser.add_input("solution", "SOLUTION", "any solver's output")
    parser.flag("--maxsat", "read FILE as maxsat does, so that the clauses of a CNF are soft")
    parser.flag("--violated", "the same as --maxsat, and list the violated soft clauses")
    parser.add_strictness()
    arguments = parser.parse_intermixed_args(words)
    if arguments.file == arguments.solution == "-":
        raise UsageError("only one of the two files can be standard input")

    from oraclesat.formula.checking import checked_cost, constraint_counts
    from oraclesat.formula.formula import clause_text, violated_under
    from oraclesat.formula.solution import read_solution
    from oraclesat.formula.units import shown

    clauses_are_soft = arguments.maxsat or arguments.violated or None
    with long_work() as deadline:
        model = reader_for(arguments, deadline).model(arguments.file, clauses_are_soft)
    solution, objective = read_solution(arguments.solution, model), model.objective
    truth = solution.truth(model)
    cost = shown(checked_cost(model, truth))
    claimed = (
        solution.cost if isinstance(cost, int) or solution.cost is None else float(solution.cost)
    )
    if objective and claimed not in (None, cost):
        raise InputError(f"the model costs {cost}, but the solver said {claimed}")
    emit([f"s VERIFIED\nc the model satisfies all {constraint_counts(model)}\n"])
    if objective:
        emit([f"o {cost}\n"])
    if objective and arguments.violated:
        # The terms of integer variables are no clauses.
        soft = objective if model.domains is None else objective.without_terms()
        unit = max(objective.units.factor, -objective.units.factor)
        emit(
            f"c soft clause {each + 1} of weight {shown(unit * int(soft.weights[each]))} is "
            f"violated: {clause_text(soft.soft[each])}\n"
            for each in violated_under(soft.soft, truth).tolist()
        )
        emit(
            f"c soft constraint {each + 1} of weight "
            f"{shown(unit * int(objective.penalties[each]))} is violated\n"
            for each in objective.penalised.violated_under(truth).tolist()
        )
    return 0
