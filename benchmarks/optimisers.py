"""Programs that let CP-SAT, HiGHS, Exact and NuPBO race on OPB or WCNF, with the usual output.

The first three get the file through oraclesat's reader, and end by themselves at the limit. They
are imported only when they run, since OR-Tools has its own copy of HiGHS.
"""

import argparse
import re
import signal
import subprocess
import time
from pathlib import Path
from typing import Any

_STARTED = time.perf_counter()
# With fewer workers, CP-SAT leaves out searches that it is designed around.
_CP_SAT_WORKERS = 8


def read_program(path: Path) -> tuple[Any, int, int]:
    """The problem as rows and costs, what is added to its costs, and the variables of the file."""
    import oraclesat
    from oraclesat.simplify.normal_form import normal_form
    from oraclesat.simplify.program import Program
    from oraclesat.simplify.reduction import Reduction
    from oraclesat.support.timing.deadline import Deadline

    formula = oraclesat.read_constrained(path)
    objective = normal_form(
        Reduction(formula.clauses), formula.objective, formula.constraints, Deadline()
    )
    assert not objective.shift
    offset = (formula.objective.offset if formula.objective else 0) + objective.constant
    return Program.of(objective.relaxed), offset, formula.variable_count


def print_answer(path: Path, values: list[float], is_optimal: bool) -> None:
    import oraclesat

    formula = oraclesat.read_constrained(path)
    model = [x if values[x - 1] > 0.5 else -x for x in range(1, formula.variable_count + 1)]
    # A relaxation variable may be true without need, so the last cost is computed anew.
    if formula.objective:
        print("o", formula.cost(model))
    print("s", "OPTIMUM FOUND" if is_optimal and formula.objective else "SATISFIABLE")
    print("v", *model)


def seconds_left(arguments: argparse.Namespace) -> float:
    return max(0.01, arguments.timeout - (time.perf_counter() - _STARTED))


def cp_sat(arguments: argparse.Namespace) -> None:
    from ortools.sat.python import cp_model

    (program, offset, _), model = read_program(arguments.file), cp_model.CpModel()
    proto, (lowest, highest) = model.proto, program.sum_ranges()
    for _ in program.costs:
        proto.variables.add().domain.extend([0, 1])
    columns, factors, ends = (
        x.tolist() for x in (program.columns, program.coefficients, program.offsets)
    )
    lower, upper = program.lower.clip(min=lowest), program.upper.clip(max=highest)
    is_clause = (
        (lower == lowest + 1)
        & (upper == highest)
        & (highest - lowest == program.offsets[1:] - program.offsets[:-1])
    )
    for row, own in enumerate(map(slice, ends, ends[1:])):
        constraint = proto.constraints.add()
        if is_clause[row]:
            terms = zip(columns[own], factors[own], strict=True)
            constraint.bool_or.literals.extend([x if factor > 0 else ~x for x, factor in terms])
        else:
            constraint.linear.vars.extend(columns[own])
            constraint.linear.coeffs.extend(factors[own])
            constraint.linear.domain.extend([int(lower[row]), int(upper[row])])
    (used,) = program.costs.nonzero()
    proto.objective.vars.extend(used.tolist())
    proto.objective.coeffs.extend(program.costs[used].tolist())

    class Announcer(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            print("o", offset + program.constant + round(self.objective_value), flush=True)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = _CP_SAT_WORKERS
    solver.parameters.max_time_in_seconds = seconds_left(arguments)
    if (status := solver.solve(model, Announcer())) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        print_answer(
            arguments.file, list(solver.response_proto.solution), status == cp_model.OPTIMAL
        )
    elif status == cp_model.INFEASIBLE:
        print("s UNSATISFIABLE")


def highs(arguments: argparse.Namespace) -> None:
    """With HiGHS's own defaults, but for the gap, at which it would stop short of the optimum."""
    import highspy
    import numpy as np

    (program, offset, _), solver = read_program(arguments.file), highspy.Highs()
    count, (lowest, highest) = len(program.costs), program.sum_ranges()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(name, value)
    solver.passModel(
        *(count, len(lowest), len(program.columns), int(highspy.MatrixFormat.kRowwise), 1, 0.0),
        *(program.costs.astype(float), np.zeros(count), np.ones(count)),
        np.where(program.lower > lowest, program.lower, -np.inf),
        np.where(program.upper < highest, program.upper, np.inf),
        *(x.astype(np.int32) for x in (program.offsets, program.columns)),
        *(program.coefficients.astype(float), np.ones(count, np.int32)),
    )

    def announce(event: Any) -> None:
        print(
            "o",
            offset + program.constant + round(event.data_out.objective_function_value),
            flush=True,
        )

    solver.cbMipImprovingSolution.subscribe(announce)
    solver.setOptionValue("time_limit", seconds_left(arguments))
    solver.run()
    if solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        print_answer(arguments.file, solver.getSolution().col_value, is_optimal)


def exact(arguments: argparse.Namespace) -> None:
    from exact import Exact

    (program, _, _), solver = read_program(arguments.file), Exact()
    names, (lowest, highest) = list(map(str, range(len(program.costs)))), program.sum_ranges()
    for name in names:
        solver.addVariable(name)
    terms = list(zip(program.coefficients.tolist(), map(str, program.columns), strict=True))
    lower, upper, ends = (x.tolist() for x in (program.lower, program.upper, program.offsets))
    for row, own in enumerate(map(slice, ends, ends[1:])):
        has_lower, has_upper = bool(lower[row] > lowest[row]), bool(upper[row] < highest[row])
        solver.addConstraint(terms[own], has_lower, lower[row], has_upper, upper[row])
    costs = [each for each in zip(program.costs.tolist(), names, strict=True) if each[0]]
    solver.setObjective(costs)
    is_over = solver.runFull(bool(costs), seconds_left(arguments)) != "TIMEOUT"
    if solver.hasSolution():
        print_answer(arguments.file, solver.getLastSolutionFor(names), is_over)
    elif is_over:
        print("s UNSATISFIABLE")


def nupbo(arguments: argparse.Namespace) -> None:
    """Its converter, `opb2wecnf`, must be beside it. Its costs lack the negative coefficients."""
    program, converted = Path(arguments.program), arguments.file.with_suffix(".wecnf")
    subprocess.run(
        [program.with_name("opb2wecnf"), arguments.file, converted],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    objective = re.search(r"min:[^;]*", arguments.file.read_text())
    offset = sum(map(int, re.findall(r"(-\d+) ", objective[0] if objective else "")))
    command = ["stdbuf", "-oL", program, converted, arguments.seed]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            if line.startswith("o "):
                print("o", offset + int(line.split()[1]), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    solvers = {"cp-sat": cp_sat, "highs": highs, "exact": exact, "nupbo": nupbo}
    parser.add_argument("solver", choices=solvers)
    parser.add_argument("file", type=Path)
    parser.add_argument("--timeout", type=float, default=60)
    parser.add_argument("--program", help="of NuPBO")
    parser.add_argument("--seed", default="1", help="of NuPBO")
    arguments = parser.parse_args()
    if arguments.solver != "nupbo":
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    solvers[arguments.solver](arguments)


if __name__ == "__main__":
    main()
