import subprocess
import sys

import numpy as np
import pytest
from networks import random_weights
from processes import needs_jax
from reference import pigeonhole, random_clauses

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.learn.batches import Batcher
from oraclesat.learn.examples import example_of, likeliest_factors
from oraclesat.learn.labels import Drop, labels_of
from oraclesat.learn.verdict import TrainingVerdict
from oraclesat.oracles.network import network as files
from oraclesat.oracles.network.rounds import Rounds
from oraclesat.support.timing.deadline import Deadline


@pytest.mark.slow
@needs_jax
def test_a_tiny_model_learns_and_an_interrupted_run_resumes(cli, cnf_file, tmp_path, monkeypatch):
    from oraclesat.learn import training

    for seed in range(24):
        cnf_file(random_clauses(seed, 40, 140), f"{seed}.cnf")
    cnf_file(pigeonhole(3), "unsatisfiable.cnf")
    (tmp_path / "broken.cnf").write_text("p cnf 1 1\nx\n")
    options = ["--epochs", 8, "--rounds", 24, "--batch-size", 4]
    whole, resumed = tmp_path / "whole", tmp_path / "resumed"

    ran = cli("train", tmp_path, "-o", whole, *options)
    assert ran.code == 0
    assert "unsatisfiable.cnf: no model found" in ran.err
    assert "broken.cnf, line 2" in ran.err
    assert "dropped: 1 unsatisfiable, 1 unusable" in ran.out
    assert "verdict on 2 of the formulas that training did not see" in ran.out
    losses = [float(line.split()[3][:-1]) for line in ran.out.splitlines() if "loss" in line]
    assert losses[-1] < 0.9 * losses[0]

    def typical_steps(oracle):
        unseen = [random_clauses(seed, 60, 210) for seed in range(100, 110)]
        options = {"oracle": oracle, "seed": 1, "max_steps": 10**5}
        runs = [oraclesat.run_lengths(each, 5, "moser-tardos", **options) for each in unseen]
        return np.exp(np.mean([np.log1p(each.steps) for each in runs]))

    assert typical_steps(whole) < typical_steps("uniform") / 3

    run_epoch = training._epoch

    def interrupted(optimiser, batcher, seed, epoch, *more):
        if epoch == 2:
            raise KeyboardInterrupt
        return run_epoch(optimiser, batcher, seed, epoch, *more)

    with monkeypatch.context() as patch:
        patch.setattr(training, "_epoch", interrupted)
        assert cli("train", tmp_path, "-o", resumed, *options).code == 130
    assert "other loss" in cli("train", tmp_path, "-o", resumed, *options, "--loss", "lll").error()
    assert "resuming after epoch 2" in cli("train", tmp_path, "-o", resumed, *options).out
    assert resumed.read_bytes() == whole.read_bytes()
    assert not list(tmp_path.glob("*.checkpoint"))


@pytest.mark.slow
@needs_jax
def test_the_function_learns_a_planted_family_and_warns_of_unsolved_formulas(tmp_path):
    def komb(variables, seed):
        keep = [0.414, 0.028, 0.503]
        return oraclesat.generate("hidden", variables=variables, density=5.2, keep=keep, seed=seed)

    unsolved = [oraclesat.generate("uniform", variables=2000, density=4.6, seed=1)] * 2
    family, network = [komb(100, seed) for seed in range(20)], tmp_path / "komb"
    with pytest.warns(oraclesat.InputWarning) as caught:
        verdict = oraclesat.train(family + unsolved, network, epochs=1, rounds=24, label_steps=1e6)
    assert "2 of 22 formulas stayed unsolved" in str(caught[-1].message)
    assert verdict.formulas == verdict.solved["network"] == 2
    assert oraclesat.solve(komb(5000, 99), "moser-tardos", oracle=network, max_steps=10**5, seed=1)


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        ((oraclesat.Formula([[1]]), "network"), {}, "a folder, or several"),
        (([[[1]]], "network"), {}, "two solvable formulas"),
        (([[[1]]] * 2, "absent/network"), {}, "no such directory"),
        (([[[1]]] * 2, "network"), {"epoch": 1}, "no setting 'epoch'"),
        (([[[1]]] * 2, "network"), {"rounds": 13}, "multiple of 12"),
    ],
)
def test_what_the_function_refuses(arguments, settings, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(oraclesat.InputError, match=cause):
        oraclesat.train(*arguments, **settings)
    assert not list(tmp_path.iterdir())


def test_a_checkpoint_of_format_1_is_explained_and_kept(cli, cnf_file, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(files, "FORMAT_VERSION", 1)
        files.write_tensors(tmp_path / "a.checkpoint", "checkpoint", {"x": np.ones(1)}, {})
    assert "earlier oraclesat" in cli("train", cnf_file([[1]]), "-o", tmp_path / "a").error()
    assert (tmp_path / "a.checkpoint").exists()


def test_a_solution_file_is_the_label_only_if_it_is_a_model(cnf_file, tmp_path):
    clauses, warnings = [[1, 2, 3], [-1, -2]], []
    paths = [cnf_file(clauses, name) for name in ("a.cnf", "b.CNF.gz", "c.cnf", "d.cnf")]
    (tmp_path / "a.sol").write_text("s SATISFIABLE\nv -1 2 3 0\n")
    (tmp_path / "b.CNF.out").write_text("SAT\n1 0\n")
    (tmp_path / "c.sol").write_text("1 2 3 0\n")
    paths.append(cnf_file(pigeonhole(2), "e.cnf"))
    with Deadline() as deadline:
        labels = labels_of(paths, 0, 10**6, warnings.append, deadline)
    assert [x.example.values.tolist() for x in labels[:2]] == [[0, 1, 1], [1, 0, 0]]
    assert [x.is_from_file for x in labels] == [True, True, False, False, False]
    assert [x.drop for x in labels] == [None] * 4 + [Drop.UNSATISFIABLE]
    assert "c.sol: its model violates 1 clauses" in warnings[0]
    assert len(warnings) == 2


def test_the_first_factors_are_the_generators_chances():
    keep = np.array([0.414, 0.028, 0.503])
    formula = oraclesat.generate("hidden", variables=50, clauses=20_000, keep=keep, seed=1)
    example = example_of(formula, np.array(oraclesat.solve(formula, seed=1).model) > 0)
    factor = np.exp2(likeliest_factors([example])[0, 3, :4])
    assert factor == pytest.approx([0, *keep / (keep @ [3, 3, 1] / 8)], abs=0.06)


@pytest.mark.parametrize(
    ("seconds", "conclusion"),
    [
        ((0.5, 2.0, 4.0), "pays: it is 4.0 times as fast as auto"),
        ((1.0, 5.0, 0.5), "does not pay here: it takes 2.0 times as long as probsat"),
        ((0.01, 0.011, 5.0), "easy anyway"),
    ],
)
def test_the_verdict_compares_with_the_better_rival(seconds, conclusion):
    names = "network", "auto", "probsat"
    verdict = TrainingVerdict(3, 5, dict.fromkeys(names, 3), dict(zip(names, seconds, strict=True)))
    assert conclusion in str(verdict).splitlines()[-1]


def example(clauses):
    formula = oraclesat.Formula(clauses)
    return example_of(formula, np.ones(formula.variable_count, bool))


@pytest.mark.slow
@needs_jax
def test_the_compiled_rounds_equal_those_of_a_padded_batch_in_jax():
    import jax

    from oraclesat.learn.forward import ForwardPass, first_memory

    weights, generator = random_weights(1), np.random.default_rng(1)
    examples = [
        example([*random_clauses(seed, 20, 50 + seed, widths), list(range(1, 21)), [1], [-1]])
        for seed, widths in enumerate([(2, 3, 4, 7), (3, 13), (3,) * 9 + (2,)])
    ]
    batch = Batcher(examples, 3).joined(examples[:2], generator)

    @jax.jit
    def advanced(memory, searching, is_first):
        network = ForwardPass(weights, batch.tables, batch.hints, searching)
        return (memory := network.round(memory, is_first)), network.mu(memory)

    memory = first_memory(batch.tables, batch.hints)
    compiled = [Rounds(weights, index_clauses(each.formula)) for each in examples[:2]]
    for rounds, hints in zip(compiled, batch.hints[1:41].reshape(2, 20), strict=True):
        rounds.begin(hints)
    for number in range(6):
        memory, mu = advanced(memory, float(number >= 2), float(number == 0))
        for rounds in compiled:
            if number == 2:
                rounds.begin_search()
            rounds.advance()
        guesses = np.concatenate([each.guess() for each in compiled])
        assert guesses == pytest.approx(np.asarray(memory.guesses[1:41]), abs=0.03)
    expected = np.sort(np.asarray(mu)[batch.clause_weights > 0])
    assert np.sort(np.concatenate([x.mu() for x in compiled])) == pytest.approx(expected, rel=0.02)


@needs_jax
def test_the_losses_on_a_worked_case():
    from oraclesat.learn.losses import gibbs_loss, lemma_loss

    examples = [example([[1, 2], [-2, 3]])]
    batch = Batcher(examples, 1).joined(examples, np.random.default_rng(1))
    guesses = np.log2([1, 1, 3, 1])
    assert gibbs_loss(batch, guesses) == pytest.approx(-np.log(0.5 * 0.75 * 0.5) / 3)
    # The first clause meets its inequality: 1/8 * 1.5 * 1.1 <= 0.5.
    loss = lemma_loss(batch, guesses, np.array([0.5, 0.1]))
    assert loss == pytest.approx((3 / 8 * 1.5 * 1.1 - 0.1) / 3, rel=1e-5)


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
