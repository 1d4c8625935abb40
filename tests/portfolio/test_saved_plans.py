import json
import pickle

import pytest
from reference import pigeonhole

import oraclesat
from oraclesat import InputError, WeightedFormula
from oraclesat.formula.index import index_clauses
from oraclesat.portfolio.adjustments import part_of, spread_over, with_prover
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.features import measure
from oraclesat.portfolio.saved_plan import saved_plan

HARD = oraclesat.generate("uniform", variables=3000, density=4.15, seed=1)
SPARROW = {"strategy": "walk", "settings": {"algorithm": "sparrow"}}


def plan_of(*entries, stage="sat", **more):
    return {"format": "oraclesat plan", "version": 1, stage: {"entries": list(entries)}} | more


def test_a_plan_is_followed_and_can_still_refute(cli, cnf_file, tmp_path):
    (path := tmp_path / "plan.json").write_text(json.dumps(plan_of(SPARROW)))
    assert oraclesat.solve(HARD, plan=path, seed=1, threads=1).algorithm == "sparrow"
    assert cli("solve", cnf_file(pigeonhole(5)), "--plan", path).code == 20
    with oraclesat.Solver(bootstrap_with=HARD, plan=path, complete=False, seed=1) as solver:
        path.unlink()
        assert pickle.loads(pickle.dumps(solver)).solve()


def test_a_plan_for_maxsat_can_still_prove_the_optimum():
    plan = plan_of({"strategy": "cost walk"}, stage="maxsat")
    result = oraclesat.maxsat(WeightedFormula(soft=pigeonhole(3)), plan=plan, threads=1)
    assert (result.status, result.cost) == ("OPTIMUM", 1)


@pytest.mark.parametrize("threads", [1, 2, 16])
@pytest.mark.parametrize("own", [[], [{"strategy": "cdcl", "share": 1e-6}]])
def test_a_plan_fills_the_threads_and_keeps_the_floor(threads, own):
    plan = spread_over(with_prover(saved_plan(plan_of(SPARROW, *own)).sat, False), threads)
    walk, cdcl = plan.entries
    assert walk.copies == threads
    assert cdcl.share / (cdcl.share + threads * walk.share) == pytest.approx(0.02)


def walk(**settings):
    return plan_of({"strategy": "walk", "settings": settings})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (walk(oracle="os:getcwd"), "unknown built-in oracle"),
        (walk(oracle="network.safetensors"), "unknown built-in oracle"),
        (walk(proof="stolen.txt"), "has no 'proof'"),
        (walk(plan="other.json"), "has no 'plan'"),
        (walk(algorithm="auto"), "unknown algorithm"),
        (walk(algorithm=print), "unknown algorithm"),
        (walk(cb=[2]), "a number or a word"),
        (walk(cb=-1), "entry 1 of sat: cb must be"),
        (walk(restart="often"), "restart"),
        (plan_of({"strategy": "os.system"}), "unknown strategy"),
        (plan_of({"strategy": "rc2"}), "unknown strategy"),
        (plan_of(SPARROW, stage="maxsat"), "unknown strategy"),
        (plan_of(SPARROW | {"share": float("nan")}), "share must be"),
        (plan_of(SPARROW | {"share": 10**400}), "too large"),
        (plan_of(SPARROW | {"copies": 10**9}), "past the limit"),
        (plan_of(SPARROW | {"shares": 1}), "has no 'shares'"),
        (plan_of(), "1 to 100 entries"),
        (plan_of(SPARROW, version=3), "needs a newer oraclesat"),
        ([], "not an oraclesat plan"),
    ],
)
def test_a_bad_plan_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        oraclesat.solve([[1]], plan=content)


@pytest.mark.parametrize("count", [2, 7, 100])
def test_the_parts_add_up_to_the_plan_and_each_can_refute(count):
    plan = saved_plan(plan_of(SPARROW | {"share": 3}, {"strategy": "cdcl"})).sat
    parts = [part_of(plan, index, count).entries for index in range(count)]
    assert sum(part[1].share for part in parts) == pytest.approx(count / 4)
    assert parts[0][0].share > 0.9 and parts[-1][1].share > 0.45
    plan = default_plan(measure(index_clauses(HARD)), 4)
    for index in range(count):
        assert all(each.share > 0 for each in part_of(plan, index, count).entries)
