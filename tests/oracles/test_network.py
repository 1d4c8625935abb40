import pickle
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
from networks import belief_propagation, random_weights
from reference import pigeonhole, random_clauses, unsatisfiable, violated

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.network import tables
from oraclesat.oracles.network.guide import SHIPPED_NETWORK
from oraclesat.oracles.network.inference import Inference
from oraclesat.oracles.network.network import Network, read_network, write_network
from oraclesat.oracles.network.rounds import Rounds
from oraclesat.support.timing.deadline import Deadline

CLAUSES = random_clauses(3, 100, 300, (3, 4))
KOMB = {"density": 5.205, "keep": [0.414, 0.028, 0.503]}


def guess_after(rounds, weights, clauses, hints):
    network = Rounds(weights, index_clauses(oraclesat.Formula(clauses)))
    network.begin(hints)
    for _ in range(rounds):
        # Unlike `advance`, this goes on past a model.
        for update in (*network._clause_passes, network._literal_pass):
            update()
    return network.guess().copy()


@pytest.mark.parametrize(
    "factors",
    [
        {width: [0.01] + [1] * width for width in (1, 2, 3, 5)} | {12: [0.01, 1, 1]},
        {1: [0.3, 1], 2: [0.1, 2, 0.5], 3: [0.01, 1.8, 0.1, 2.2], 5: [0.1, 3, 1, 0.2, 1, 2]}
        | {12: [0.2, 3, 0.1]},
    ],
    ids=["plain", "planted"],
)
def test_with_silent_cells_it_is_exact_belief_propagation_on_a_tree(factors):
    tree = [[1, -2, 3], [-3, 4], [-4], [2, 5, -6, 7, 8], [-1, *range(9, 15), *range(-19, -14)]]
    hints = np.random.default_rng(1).normal(size=19).astype(np.float32)
    values = (np.arange(2**19)[:, None] >> np.arange(19) & 1).astype(bool)
    weights = np.exp2(values @ hints.astype(float))
    for clause in map(np.array, tree):
        true = (values[:, abs(clause) - 1] == (clause > 0)).sum(axis=1)
        weights *= np.take(factors[len(clause)], true, mode="clip")
    exact = np.log2((weights @ values) / (weights @ ~values))
    guess = guess_after(60, belief_propagation(factors), tree, hints)
    assert guess == pytest.approx(exact / (1 + abs(exact) / 16), abs=0.01)


def test_negating_and_renaming_variables_carries_over():
    generator, weights = np.random.default_rng(1), random_weights(1)
    names = (generator.permutation(100) + 1) * generator.choice([-1, 1], 100)
    renamed = [[names[abs(x) - 1] * np.sign(x) for x in clause[::-1]] for clause in CLAUSES[::-1]]
    hints, moved = generator.normal(size=100), np.zeros(100)
    moved[abs(names) - 1] = hints * np.sign(names)
    after = guess_after(4, weights, renamed, moved)[abs(names) - 1] * np.sign(names)
    assert after == pytest.approx(guess_after(4, weights, CLAUSES, hints), abs=0.01)


def test_a_round_counts_the_clauses_that_the_guess_violates():
    clauses = [*random_clauses(1, 40, 300, (1, 2, 3, 4, 7)), list(range(1, 20)), [*range(-40, 0)]]
    network = Rounds(random_weights(2), index_clauses(oraclesat.Formula(clauses)))
    network.begin(-np.ones(40))
    for _ in range(5):
        expected = len(violated(clauses, network.guess() > 0))
        assert network.advance() == expected > 0


@pytest.fixture
def komb_network(tmp_path):
    factors = {3: [0.002, 1.8, 0.122, 2.19]}
    write_network(Network(belief_propagation(factors), 960), path := tmp_path / "komb", {})
    return path


def test_the_planted_factor_decodes_a_formula_that_defeats_the_walks(komb_network, monkeypatch):
    formula = oraclesat.generate("hidden", variables=5000, seed=1, **KOMB)
    assert not oraclesat.solve(formula, "probsat", max_steps=10**6, seed=1)
    assert oraclesat.solve(formula, "moser-tardos", oracle=komb_network, max_steps=10**4, seed=1)
    monkeypatch.setattr("oraclesat.portfolio.default_plan._planted_share", lambda _: 0)
    result = oraclesat.solve(formula, oracle=komb_network, threads=1, seed=1)
    assert (result.status, result.algorithm) == ("SATISFIABLE", "network")


def test_a_useless_network_leaves_auto_most_of_the_work(cli, cnf_file, komb_network):
    ran = cli(cnf_file(unsatisfiable(250)), "--oracle", komb_network, "--threads", 1, "--verbose")
    (line,) = [each for each in ran.out.splitlines() if each.startswith("c work network")]
    assert ran.code == 20
    assert 0 < float(line.split()[3].rstrip("%")) < 15


def test_rounds_end_by_settling_and_not_by_size(komb_network):
    def rounds(variables):
        formula = oraclesat.generate("uniform", variables=variables, density=6, seed=1)
        inference = Inference(read_network(komb_network), index_clauses(formula))
        return sum(1 for _ in inference.attempt(np.random.default_rng(1), 0))

    assert 30 < rounds(200) <= rounds(4000) + 24 < 500


def test_each_start_draws_one_of_the_symmetric_models():
    clauses = [[x, x + 1] for x in range(1, 40, 2)] + [[-x, -x - 1] for x in range(1, 40, 2)]
    results = [
        oraclesat.solve(clauses, "moser-tardos", oracle="gnn", max_steps=0, seed=seed)
        for seed in (1, 2, 3, 1)
    ]
    assert all(results)
    assert len({tuple(each.model) for each in results}) == 3


def test_a_restart_makes_new_attempts(monkeypatch):
    numbers, attempt = [], Inference.attempt

    def noted(self, generator, number):
        numbers.append(number)
        return attempt(self, generator, number)

    monkeypatch.setattr(Inference, "attempt", noted)
    oraclesat.solve(pigeonhole(3), "moser-tardos", oracle="gnn", restart=10, max_steps=25, seed=1)
    assert numbers == list(range(3 * 4))


def test_a_guide_that_has_run_can_still_be_sent_to_a_worker():
    formula = oraclesat.Formula(CLAUSES)
    guide, clauses = guide_for("gnn", formula), index_clauses(formula)
    expected = guide.probabilities(clauses, Deadline())
    assert np.array_equal(pickle.loads(pickle.dumps(guide)).known, expected)
    next(guide.source(clauses, 1, Deadline()).attempts(0))
    assert pickle.loads(pickle.dumps(guide)).report == {}


def test_a_clause_too_wide_for_the_network_cannot_trap_the_walk():
    wide = list(range(1, tables.MAX_WIDTH + 2))
    probabilities = oraclesat.marginals([wide, *([-x] for x in wide[:-1])], "gnn")
    assert probabilities.min() == 0.02


def test_weights_that_overflow_are_refused(tmp_path):
    weights = {name: each * np.float32(1e37) for name, each in random_weights(1).items()}
    write_network(
        Network(weights | {"factors": random_weights(1)["factors"]}, 50), tmp_path / "a", {}
    )
    with pytest.raises(oraclesat.InputError, match="overflow"):
        oraclesat.marginals(pigeonhole(3), tmp_path / "a")


@pytest.mark.parametrize("oracle", ["gnn", "lll"])
@pytest.mark.parametrize("clauses", [[], [[1, -1]], [[], [2]], [[1, x] for x in range(2, 3000)]])
def test_odd_formulas_give_probabilities(oracle, clauses):
    formula = oraclesat.Formula(clauses)
    probabilities = oraclesat.marginals(formula, oracle)
    assert len(probabilities) == formula.variable_count
    assert ((probabilities > 0) & (probabilities < 1)).all()


@pytest.mark.slow
def test_the_shipped_model_beats_belief_propagation():
    def typical_steps(oracle):
        runs = [
            oraclesat.run_lengths(
                random_clauses(seed, 150, 570),
                9,
                "oracle-walksat",
                oracle=oracle,
                seed=1,
                max_steps=10**5,
            )
            for seed in range(10)
        ]
        return np.exp(np.mean([np.log1p(each.steps) for each in runs]))

    assert typical_steps("gnn") < typical_steps("bp") / 2
    assert SHIPPED_NETWORK.stat().st_size < 2_000_000


def test_mu_has_a_line_for_every_clause(cli, cnf_file, tmp_path):
    file = cnf_file([[1, -1], *CLAUSES])
    assert cli("oracle", file, "--oracle", "gnn", "--mu", tmp_path / "mu").code == 0
    first, *rest = np.loadtxt(tmp_path / "mu")
    assert (first, len(rest)) == (0, len(CLAUSES))
    assert min(rest) >= 0
    assert "--mu needs" in cli("oracle", file, "--mu", tmp_path / "mu").error(2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data[:-5], "damaged"),
        (lambda data: data[:-1] + bytes([data[-1] ^ 1]), "checksum"),
        (lambda data: b"", "damaged"),
        (lambda data: data.replace(b'version\\": 2', b'version\\": 3'), "newer"),
        (lambda _: safetensors.numpy.save({"weight": np.ones(3)}), "not an oraclesat model"),
    ],
)
def test_damaged_and_foreign_models(cli, cnf_file, tmp_path, change, cause):
    (path := tmp_path / "model.safetensors").write_bytes(change(SHIPPED_NETWORK.read_bytes()))
    assert cause in cli(cnf_file(CLAUSES), "--oracle", path).error()


def test_a_model_with_other_layers(tmp_path):
    model = read_network(SHIPPED_NETWORK)
    write_network(model._replace(weights={"weight": np.ones(3)}), tmp_path / "model", {})
    with pytest.raises(oraclesat.InputError, match="its layers are not those"):
        oraclesat.marginals(CLAUSES, tmp_path / "model")


def test_blocks_of_rows_change_nothing_in_format_1(monkeypatch):
    clauses = random_clauses(1, 30, 60, (2, 3, 4))
    network = Path(__file__).parents[1] / "released/0.1.0/files/model.safetensors"
    whole = oraclesat.marginals(clauses, network)
    monkeypatch.setattr("oraclesat.oracles.network.format1.blocks._BLOCK_ROWS", 14)
    assert oraclesat.marginals(clauses, network) == pytest.approx(whole, abs=1e-3)
