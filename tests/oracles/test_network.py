import numpy as np
import pytest
import safetensors.numpy
from reference import random_clauses

import oraclesat
from oraclesat.oracles.network.format1.inference import SHIPPED_MODEL
from oraclesat.oracles.network.model import read_model, write_model

CLAUSES = random_clauses(3, 100, 300, (3, 4))


def test_negating_and_renaming_variables_carries_over():
    generator = np.random.default_rng(1)
    names = (generator.permutation(100) + 1) * generator.choice([-1, 1], 100)
    renamed = [[names[abs(x) - 1] * np.sign(x) for x in clause] for clause in CLAUSES[::-1]]
    after = oraclesat.marginals(renamed, "gnn")[abs(names) - 1]
    expected = oraclesat.marginals(CLAUSES, "gnn")
    assert np.where(names > 0, after, 1 - after) == pytest.approx(expected, abs=0.01)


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
    assert SHIPPED_MODEL.stat().st_size < 2_000_000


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
        (lambda data: data.replace(b'version\\": 1', b'version\\": 2'), "newer"),
        (lambda _: safetensors.numpy.save({"weight": np.ones(3)}), "not an oraclesat model"),
    ],
)
def test_damaged_and_foreign_models(cli, cnf_file, tmp_path, change, cause):
    (path := tmp_path / "model.safetensors").write_bytes(change(SHIPPED_MODEL.read_bytes()))
    assert cause in cli(cnf_file(CLAUSES), "--oracle", path).error()


def test_a_model_with_other_layers(tmp_path):
    model = read_model(SHIPPED_MODEL)
    write_model(model._replace(weights={"weight": np.ones(3)}), tmp_path / "model", {})
    with pytest.raises(oraclesat.InputError, match="layers"):
        oraclesat.marginals(CLAUSES, tmp_path / "model")


def test_blocks_of_rows_change_nothing(monkeypatch):
    clauses = random_clauses(1, 30, 60, (2, 3, 4))
    whole = oraclesat.marginals(clauses, "gnn")
    monkeypatch.setattr("oraclesat.oracles.network.format1.inference._BLOCK_ROWS", 14)
    assert oraclesat.marginals(clauses, "gnn") == pytest.approx(whole, abs=1e-3)
