import subprocess
import sys

import numpy as np
import pytest
from reference import pigeonhole, random_clauses

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.learn.examples import Example
from oraclesat.oracles.network.format1.forward import Network
from oraclesat.oracles.network.format1.graph import graph_of
from oraclesat.oracles.network.format1.inference import NUMPY, SHIPPED_MODEL, predict
from oraclesat.oracles.network.model import read_model
from oraclesat.support.timing.deadline import Deadline


@pytest.mark.slow
def test_a_tiny_model_learns_and_an_interrupted_run_resumes(cli, cnf_file, tmp_path, monkeypatch):
    from oraclesat.learn import training

    for seed in range(24):
        cnf_file(random_clauses(seed, 40, 140), f"{seed}.cnf")
    cnf_file(pigeonhole(3), "unsatisfiable.cnf")
    (tmp_path / "broken.cnf").write_text("p cnf 1 1\nx\n")
    options = ["--epochs", 8, "--rounds", 12, "--batch-size", 4, "--label-steps", 20_000]
    whole, resumed = tmp_path / "whole", tmp_path / "resumed"

    ran = cli("train", tmp_path, "-o", whole, *options)
    assert ran.code == 0
    assert "unsatisfiable.cnf: no model found" in ran.err
    assert "broken.cnf, line 2" in ran.err
    losses = [float(line.split()[3][:-1]) for line in ran.out.splitlines() if "loss" in line]
    assert losses[-1] < 0.9 * losses[0]

    def typical_steps(oracle):
        unseen = [random_clauses(seed, 60, 210) for seed in range(100, 110)]
        options = {"oracle": oracle, "seed": 1, "max_steps": 10**5}
        runs = [oraclesat.run_lengths(each, 20, "moser-tardos", **options) for each in unseen]
        return np.exp(np.mean([np.log1p(each.steps) for each in runs]))

    assert typical_steps(whole) < typical_steps("uniform") / 3

    run_epoch = training._epoch

    def interrupted(optimiser, examples, epoch, *more):
        if epoch == 2:
            raise KeyboardInterrupt
        return run_epoch(optimiser, examples, epoch, *more)

    with monkeypatch.context() as patch:
        patch.setattr(training, "_epoch", interrupted)
        assert cli("train", tmp_path, "-o", resumed, *options).code == 130
    assert "other loss" in cli("train", tmp_path, "-o", resumed, *options, "--loss", "lll").error()
    assert "resuming after epoch 2" in cli("train", tmp_path, "-o", resumed, *options).out
    assert resumed.read_bytes() == whole.read_bytes()
    assert not list(tmp_path.glob("*.checkpoint"))


def example(clauses):
    formula = oraclesat.Formula(clauses)
    graph = graph_of(index_clauses(formula), Deadline())
    return Example(formula, graph, np.ones(formula.variable_count, np.float32))


def test_a_padded_batch_in_jax_equals_single_formulas_in_numpy():
    import jax

    from oraclesat.learn.batches import joined
    from oraclesat.learn.optimiser import JAX

    model = read_model(SHIPPED_MODEL)._replace(rounds=3)
    examples = [example([*random_clauses(seed, 20, 60, (2, 3, 5)), [1], [-1]]) for seed in range(2)]
    batch = joined(examples, np.array([50, 130, 700]))

    @jax.jit
    def forward(graph):
        network = Network(JAX, model.weights, graph)
        memory = network.first_memory()
        for _ in range(3):
            memory = network.round(memory)
        return network.mean_log_odds(memory)

    expected = np.concatenate([predict(model, each.graph, Deadline())[0] for each in examples])
    assert np.asarray(forward(batch.graph))[:40] == pytest.approx(expected, abs=1e-3)


def test_the_losses_on_a_worked_case():
    from oraclesat.learn.batches import joined
    from oraclesat.learn.losses import gibbs_loss, lemma_loss

    batch = joined([example([[1, 2], [-2, 3]])], np.array([3, 2, 4]))
    network, log_odds = Network(NUMPY, {}, batch.graph), np.log([1, 3, 1, 1])
    assert gibbs_loss(network, batch, log_odds) == pytest.approx(-np.log(0.5 * 0.75 * 0.5) / 3)
    # The first clause meets its inequality: 1/8 * 1.5 * 1.1 <= 0.5.
    loss = lemma_loss(network, batch, log_odds, np.array([0.5, 0.1, 0]))
    assert loss == pytest.approx((3 / 8 * 1.5 * 1.1 - 0.1) / 3)


def test_without_jax_solving_works_and_training_says_what_to_install(cnf_file, tmp_path):
    script = (
        "import sys; sys.modules['jax'] = sys.modules['optax'] = None\n"
        "from oraclesat.cli.main import main\n"
        "assert main(['oracle', sys.argv[1], '--oracle', 'gnn']) == 0\n"
        "sys.exit(main(['train', sys.argv[1], '-o', sys.argv[2]]))"
    )
    command = [sys.executable, "-c", script, cnf_file([[1, 2]]), tmp_path / "model"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "install oraclesat[learn]" in done.stderr.splitlines()[-1]
