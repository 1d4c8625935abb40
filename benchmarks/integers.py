"""Integer programs: oraclesat beside CP-SAT with eight workers, SCIP, HiGHS and Local-MIP.

Each runs as a whole process. oraclesat and SCIP read the file as it is. The others get
it as MPS, in which a product of literals has a variable and its usual linear constraints. SCIP
checks every solution, ours too, against that MPS file and gives its cost.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import pyscipopt
from common import ORACLESAT, timed
from integer_peers import PEERS

import oraclesat

# A peer that overruns its limit by more than this has no result.
_GRACE_SECONDS = 5


def loaded(path: Path) -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def write_mps(path: Path, target: Path) -> None:
    if path.suffix == ".opb":
        from oraclesat.formula.constrained import ConstrainedFormula
        from oraclesat.simplify.lowering import Lowering

        linear = ConstrainedFormula.of(Lowering(oraclesat.read_constrained(path)).model)
        linear.write(path := target.with_suffix(".opb"))
    loaded(path).writeProblem(str(target), verbose=False)


def checked_cost(path: Path, values: dict[str, float] | None) -> float | None:
    """As a cost to minimise. Variables that the values lack are left to SCIP to complete."""
    if values is None:
        return None
    model = loaded(path)
    is_complete = path.with_suffix(".opb").exists()
    for variable in model.getVars():
        if variable.name in values or not is_complete:
            value = values.get(variable.name, 0)
            value = value if variable.vtype() == "CONTINUOUS" else round(value)
            is_infeasible, _ = model.fixVar(variable, value)
            if is_infeasible:
                return None
    model.optimize()
    if not model.getNSols():
        return None
    return round(model.getObjVal() * (1 if model.getObjectiveSense() == "minimize" else -1), 6)


def run(solver: str, path: Path, mps: Path, seconds: float) -> tuple[float | None, bool]:
    """The checked cost, and whether it is proved."""
    if solver == "oraclesat":
        command = [*ORACLESAT, path, "--json", "--threads", 1, "--seed", 1, "--timeout", seconds]
    else:
        script = Path(__file__).with_name("integer_peers.py")
        command = [
            sys.executable,
            script,
            solver,
            path if solver == "SCIP" else mps,
            time.time() + seconds,
        ]
    lines = [
        x for x in timed(command, seconds + _GRACE_SECONDS).output.splitlines() if x[:1] == "{"
    ]
    answer = json.loads(lines[-1]) if lines else {}
    values = answer.get("values")
    if answer.get("model"):
        values = {f"x{abs(each)}": each > 0 for each in answer["model"]}
    cost = checked_cost(mps, values)
    return cost, cost is not None and answer["status"] == "OPTIMUM"


def score(cost: float | None, best: float) -> float:
    return 0 if cost is None else 1 - (cost - best) / (1 + max(abs(cost), abs(best)))


def results_on(path: Path, seconds: float) -> dict[str, tuple[float, bool]]:
    """For each solver: its score against the best of them, and whether it has proved its cost."""
    with tempfile.TemporaryDirectory() as folder:
        write_mps(path, mps := Path(folder, "model.mps"))
        runs = {each: run(each, path, mps, seconds) for each in ("oraclesat", *PEERS)}
    best = min((cost for cost, _ in runs.values() if cost is not None), default=0)
    return {solver: (score(cost, best), is_proved) for solver, (cost, is_proved) in runs.items()}
