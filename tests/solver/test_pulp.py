"""The solver for PuLP, against brute force."""

import pulp
import pytest
from programs import small

import oraclesat
from oraclesat.cli.main import main
from oraclesat.pulp import ORACLESAT, formula_of

QUIET = {"msg": False, "threads": 1, "seed": 1}


def problem_of(program):
    problem = pulp.LpProblem("small", pulp.LpMaximize if program.maximises else pulp.LpMinimize)
    own = {
        x: problem.add_variable(f"v{x}", *bounds, "Integer")
        for x, bounds in program.domains.items()
    }
    problem += pulp.lpSum(float(x) * own[y] for y, x in program.costs.items()) + float(
        program.constant
    )
    for terms, lower, upper, _ in program.rules:
        total = pulp.lpSum(float(x) * own[y] for y, x in terms.items())
        if lower is not None:
            problem += total >= float(lower)
        if upper is not None:
            problem += total <= float(upper)
    return problem, own


def test_statuses_and_values_equal_brute_force():
    for seed in range(30):
        problem, own = problem_of(program := small(f"pulp {seed}"))
        status = problem.solve(ORACLESAT(**QUIET))
        if (best := program.best()) is None:
            assert status == pulp.LpStatusInfeasible
        else:
            assert (status, problem.sol_status) == (pulp.LpStatusOptimal, pulp.LpSolutionOptimal)
            assert program.value({each: variable.value() for each, variable in own.items()}) == best


def test_an_endless_objective_is_unbounded():
    problem = pulp.LpProblem("endless", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, None, "Integer") for name in "xy")
    problem += x + y
    problem += 2 * x - 3 * y <= 1
    assert problem.solve(ORACLESAT(**QUIET)) == pulp.LpStatusUnbounded


def test_a_warm_start_is_a_solution_at_once_and_is_not_called_proved():
    problem = pulp.LpProblem("warm")
    x, y = (problem.add_variable(name, 0, 999, "Integer") for name in "xy")
    problem += x + y
    problem += 1009 * x + 1013 * y == 2 * 1009 + 500 * 1013
    idle = {"max_steps": 0, "complete": False, **QUIET}
    assert problem.solve(ORACLESAT(**idle)) == pulp.LpStatusNotSolved
    x.setInitialValue(2), y.setInitialValue(500)
    problem.solve(ORACLESAT(warmStart=True, **idle))
    assert (problem.sol_status, y.value()) == (pulp.LpSolutionIntegerFeasible, 500)


def test_a_truly_continuous_variable_is_refused_by_name():
    problem = pulp.LpProblem("blend")
    oil, wax = (problem.add_variable(name, 0) for name in ("oil", "wax"))
    problem += oil + wax
    problem += 2 * oil + 3 * wax >= 1
    with pytest.raises(pulp.PulpSolverError, match=r"'oil' is continuous.*MIP solver"):
        problem.solve(ORACLESAT(**QUIET))


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_pulps_files_give_its_answer_and_verify_names_a_broken_rule(ending, tmp_path, capfd):
    problem = pulp.LpProblem("shop", pulp.LpMaximize)
    chairs, desks = (problem.add_variable(name, 0, None, "Integer") for name in ("chairs", "desks"))
    problem += 12.5 * chairs + 30.25 * desks
    problem += chairs / 2 + 1.5 * desks <= 10.2, "wood"
    problem += chairs <= 3 * desks, "demand"
    path, plan = str(tmp_path / f"shop.{ending}"), tmp_path / "plan.txt"
    (problem.writeLP if ending == "lp" else problem.writeMPS)(path)
    best = oraclesat.maxsat(formula_of(problem)).cost
    assert best == max(
        12.5 * x + 30.25 * y for y in range(7) for x in range(min(3 * y, 20 - 3 * y) + 1)
    )
    assert main([path]) == 30
    plan.write_text(capfd.readouterr().out)
    assert main(["verify", path, str(plan)]) == 0
    assert f"o {best}" in capfd.readouterr().out
    for text, cause in [
        (
            "objective value: 1\nchairs 7 (obj:12.5)\ndesks 2.0000000001 (obj:30.25)\n",
            "first 'demand'",
        ),
        ("Optimal - objective value 1\n  0 chairs  1  0\n  1 desks  7  0\n", "first 'wood'"),
        ('{"values": {"desks": -1}}', "'desks' is outside its bounds"),
        ("v desks=1.5\n", "not whole"),
        ("o 30\nv desks=1\n", "costs 30.25"),
    ]:
        plan.write_text(text)
        assert main(["verify", path, str(plan)]) == 1
        assert cause in capfd.readouterr().err
