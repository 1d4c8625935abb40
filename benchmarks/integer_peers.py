"""One peer on one file, as `integers.py` runs it: PEER FILE ENDS_AT.

It prints one JSON object: whether the peer has proved its answer, and the values by name. Its
limit is the time that is left until ENDS_AT, so that starting and reading count.
"""

import json
import sys
import time


def scip(path: str, ends_at: float) -> tuple[bool, dict[str, float] | None]:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", max(0.1, ends_at - time.time()))
    model.optimize()
    values = {x.name: model.getVal(x) for x in model.getVars()} if model.getNSols() else None
    return model.getStatus() in ("optimal", "infeasible"), values


def highs(path: str, ends_at: float) -> tuple[bool, dict[str, float] | None]:
    import highspy

    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(name, value)
    solver.readModel(path)
    solver.setOptionValue("time_limit", max(0.1, ends_at - time.time()))
    solver.run()
    values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    has_solution = solver.getInfo().primal_solution_status == 2
    return (
        solver.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        values if has_solution else None,
    )


def cp_sat(path: str, ends_at: float) -> tuple[bool, dict[str, float] | None]:
    from ortools.linear_solver.python import model_builder_helper as builder

    model, solver = builder.ModelBuilderHelper(), builder.ModelSolverHelper("sat")
    model.import_from_mps_file(path)
    solver.set_solver_specific_parameters("num_workers:8")
    solver.set_time_limit_in_seconds(max(0.1, ends_at - time.time()))
    solver.solve(model)
    if not solver.has_solution():
        return False, None
    values = {model.var_name(x): solver.variable_value(x) for x in range(model.num_variables())}
    return solver.status() == builder.SolveStatus.OPTIMAL, values


def local_mip(path: str, ends_at: float) -> tuple[bool, dict[str, float] | None]:
    import tempfile

    import localmip_py

    with tempfile.TemporaryDirectory() as folder:
        solver = localmip_py.LocalMIP()
        solver.set_model_file(path)
        solver.set_sol_path(f"{folder}/best.sol")
        solver.set_time_limit(max(0.1, ends_at - time.time()))
        solver.run()
        if not solver.is_feasible():
            return False, None
        with open(f"{folder}/best.sol") as lines:
            pairs = [line.split() for line in lines][1:]
    return False, {name: float(value) for name, value in pairs}


PEERS = {"CP-SAT": cp_sat, "SCIP": scip, "HiGHS": highs, "Local-MIP": local_mip}

if __name__ == "__main__":
    is_proved, found = PEERS[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
    print(
        "\n" + json.dumps({"status": "OPTIMUM" if is_proved else "", "values": found}), flush=True
    )
