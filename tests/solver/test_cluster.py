"""One search on a cluster of two worker processes, which the tests start on this machine."""

import itertools
import subprocess
import sys

import pytest
from processes import eventually
from reference import pigeonhole, random_clauses, unsatisfiable

import oraclesat
from oraclesat import InputError, WeightedFormula
from oraclesat.simplify.forms import Forms
from oraclesat.solver.cluster.channel import Report, as_bits
from oraclesat.solver.cluster.search import ClusterSearch
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.shared import Shared
from oraclesat.strategies.strategy import Statistics
from oraclesat.support.timing.deadline import Deadline

pytestmark = pytest.mark.slow

EASY, ENDLESS = random_clauses(1, 200, 700), unsatisfiable()


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        yield client


def busy_threads(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


def test_answers(client, cli, cnf_file):
    result = oraclesat.solve(EASY, client=client, oracle="bp", seed=1)
    assert oraclesat.Formula(EASY).is_satisfied_by(result.model) and result.seed == 1
    address = client.scheduler.address
    assert cli("solve", cnf_file(pigeonhole(5)), "--scheduler", address).code == 20
    assert "o 1\n" in cli("maxsat", cnf_file(pigeonhole(3)), "--scheduler", address).out
    eventually(lambda: not busy_threads(client))


def test_a_limit_keeps_the_best_assignment_and_frees_the_workers(client):
    result = oraclesat.solve(pigeonhole(12), "walksat", client=client, max_steps=10_001)
    assert (result.status, result.steps, result.best_unsatisfied) == ("UNKNOWN", 10_001, 1)
    assert not oraclesat.solve(ENDLESS, client=client, timeout=1)
    eventually(lambda: not busy_threads(client))


def test_the_optimum_is_that_of_brute_force(client):
    formula = WeightedFormula([[1, 2]], random_clauses(2, 10, 120), range(1, 121))
    models = itertools.product(*((x, -x) for x in range(1, 11)))
    least = min(cost for cost in map(formula.cost, models) if cost is not None)
    costs = []
    result = oraclesat.maxsat(formula, client=client, on_improvement=lambda x: costs.append(x.cost))
    assert (result.status, result.cost, costs[-1]) == ("OPTIMUM", least, least)


def test_workers_take_over_the_best_solution(client):
    def note_finders(dask_worker):
        from oraclesat.strategies.solutions import Solutions

        offer, dask_worker.finders = Solutions.offer, set()

        def noting(solutions, values, finder):
            dask_worker.finders.add(finder.name)
            return offer(solutions, values, finder)

        Solutions.offer = noting

    def has_taken_over():
        oraclesat.maxsat(random_clauses(3, 3000, 20_000), client=client, timeout=1.5)
        return "another worker" in str(client.run(lambda dask_worker: dask_worker.finders))

    client.run(note_finders)
    eventually(has_taken_over)


def test_a_killed_client_stops_the_workers(client, cnf_file):
    command = [sys.executable, "-m", "oraclesat", "solve", cnf_file(ENDLESS), "--scheduler"]
    eventually(lambda: not busy_threads(client))
    with subprocess.Popen([*command, client.scheduler.address], stdout=subprocess.PIPE) as process:
        eventually(lambda: busy_threads(client) == 2)
        process.kill()
    eventually(lambda: not busy_threads(client))


def test_a_race_runs_on_the_cluster(client, tmp_path):
    solvers = {"no": [sys.executable, "-c", "exit(20)", "{formula}"]}
    options = {"algorithms": ["auto"], "solvers": solvers, "client": client}
    results = oraclesat.lab.compare({"a": EASY}, tmp_path / "db", **options)
    assert results.runs["status"].tolist() == ["satisfiable", "wrong"]


def test_a_lost_worker_loses_only_its_own_work(client):
    import time

    class Late:
        """It ends the first worker, and holds up the others."""

        def marginals(self, formula):
            import os

            import distributed

            if distributed.get_worker().address == doomed:
                os._exit(1)
            time.sleep(2)
            return [0.5] * formula.variable_count

    doomed = min(client.nthreads())
    assert oraclesat.solve(EASY, "probsat", oracle=Late(), client=client)
    assert doomed not in client.nthreads()


def test_the_client_checks_a_workers_model():
    search = ClusterSearch(Options(client="unused"), Deadline(), None)
    search.shared = Shared(Problem(Forms(oraclesat.ConstrainedFormula([[1]]))))
    with pytest.raises(AssertionError, match="fails the check"):
        search._take(Report(0, 0, 0, "liar", as_bits([False]), 0, 0, False, Statistics()))


@pytest.mark.parametrize(
    ("options", "cause"), [({"threads": 2}, "own threads"), ({"proof": "x.drat"}, "no proof")]
)
def test_options_that_a_cluster_cannot_honour(client, options, cause):
    with pytest.raises(InputError, match=cause):
        oraclesat.solve(EASY, client=client, **options)
