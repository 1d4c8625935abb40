"""Imports point down the layers, and the public names change only on purpose."""

import ast
import graphlib
from pathlib import Path

import pysat.solvers

import oraclesat

LAYERS = """cli cpmpy pulp learn lab sampling solver portfolio strategies certificates oracles
    cpsat mip walks simplify generators cdcl formula native support"""
PYSAT_CLASSES = [name for name, each in vars(pysat.solvers).items() if hasattr(each, "solve")]
PYSAT_CLASSES.remove("Solver")
PACKAGE = Path(oraclesat.__file__).parent


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module.split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_point_down():
    layers = LAYERS.split()
    for path in PACKAGE.glob("*/**/*.py"):
        own = path.relative_to(PACKAGE).parts[0]
        for package, *rest in imports(path):
            if package == "oraclesat" and rest:
                assert layers.index(rest[0]) >= layers.index(own), path
            assert package not in ("jax", "optax") or own == "learn", path
            assert package != "highspy" or path.stem in ("server", "loaded", "branching"), path
            assert package != "numba" or own == "native", path
            assert package not in ("fcntl", "resource", "select") or path.name == "system.py", path


def test_the_public_names():
    promised = {
        oraclesat: """Certificate Formula InputError InputWarning MaxsatResult Oracle Result
            RunLengths Solver Status ViolatedClause WeightedFormula certify extend lab marginals
            maxsat read read_weighted repair resolution_closure run_lengths solve
            ConstrainedFormula Explanation Linear explain read_constrained
            Count Samples count sample
            TrainingVerdict TuningVerdict generate train tune""",
        oraclesat.lab: """FilterRates Fit GoodnessOfFit RestartAdvice Results
            compare filter_rates fit goodness_of_fit hardness read_runs restart_advice""",
    }
    for package, names in promised.items():
        assert sorted(set(package.__all__) - set(PYSAT_CLASSES)) == sorted(names.split())
        assert all(getattr(package, name).__doc__ for name in package.__all__)


def test_no_modules_import_each_other_in_a_circle():
    graph = {}
    for path in PACKAGE.glob("*/**/*.py"):
        graph[name := ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                graph[name] |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
    assert "oraclesat.solver.pipeline" in graphlib.TopologicalSorter(graph).static_order()


def test_only_the_meter_counts_work():
    counting = [path.name for path in PACKAGE.rglob("*.py") if ".work +=" in path.read_text()]
    assert counting == ["work.py"]


def test_the_search_orders_ties_alike_on_every_processor():
    """NumPy's default sort orders equal keys as the processor's vector instructions happen to."""
    unstable = [
        f"{path.name}:{node.lineno}"
        for path in Path(oraclesat.__file__).parent.rglob("*.py")
        if "lab" not in path.parts
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") == "argsort"
        and "stable" not in "".join(map(ast.unparse, node.keywords))
    ]
    assert not unstable
