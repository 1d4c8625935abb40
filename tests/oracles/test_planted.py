import math

import numpy as np
import pytest
from reference import assignments, random_clauses

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.generators import hidden, uniform
from oraclesat.oracles.planted.trials import Trials

KOMB = {"keep": "0.414,0.028,0.503", "density": 5.205}
BALANCED = {"q": 0.618, "density": 5.5}


def inferred(clauses, count, sweeps=40):
    """Trials under random factors, and by brute force their log-odds, shares and evidence."""
    trials = Trials(index_clauses(oraclesat.Formula(clauses, count)))
    generator = np.random.default_rng(1)
    for table in trials.tables:
        table.set_factor(generator.uniform(0.2, 1, table.factor.shape))
    for _ in range(sweeps):
        trials.sweep()
    factors = {table.width: table.factor for table in trials.tables}
    values = np.array(assignments(count))
    true = [sum(values[:, abs(x) - 1] == (x > 0) for x in clause) for clause in clauses]
    weights = math.prod(
        factors[len(c)][t].astype(float) for c, t in zip(clauses, true, strict=True)
    )
    chances = weights / weights.sum(axis=0)
    shares = {
        width: np.mean(
            [
                [chances[t == some].sum(axis=0) for some in range(width + 1)]
                for c, t in zip(clauses, true, strict=True)
                if len(c) == width
            ],
            axis=0,
        )
        for width in factors
    }
    return trials, values.T @ chances, shares, np.log2(weights.mean(axis=0))


def test_on_a_tree_marginals_shares_and_evidence_are_exact():
    tree = [[1], [-1, 2], [2, -3, 4], [-4, 5, 6, -7], [3, 8, -9, 10, 11], [-2, 12, 13], [-13]]
    trials, marginals, shares, evidence = inferred(tree, 14)
    assert 1 / (1 + 2.0 ** -trials.fields[1:]) == pytest.approx(marginals, abs=1e-3)
    assert trials.evidence() == pytest.approx(evidence, abs=0.01)
    for table in trials.tables:
        assert table.shares() == pytest.approx(shares[table.width], abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_on_tiny_formulas_with_cycles_they_are_near(seed):
    trials, marginals, _, _ = inferred(random_clauses(seed, 12, 12, (3, 4)), 12)
    assert np.abs(1 / (1 + 2.0 ** -trials.fields[1:]) - marginals).mean() < 0.02


@pytest.mark.parametrize(
    ("family", "keep"),
    [
        (KOMB, [0.414, 0.028, 0.503]),
        (BALANCED, 0.618 ** np.arange(1, 4)),
        ({"q": 0.5, "density": 14, "width": 4}, 0.5 ** np.arange(1, 5)),
    ],
)
def test_the_learned_shares_approach_the_generators(family, keep):
    formula, width = hidden.generate(variables=3000, seed=1, **family), len(keep)
    result = oraclesat.solve(formula, seed=1, threads=1, complete=False, max_steps=10**7)
    assert (result.status, result.algorithm) == ("SATISFIABLE", "planted")
    expected = np.array([0, *keep]) * [math.comb(width, true) for true in range(width + 1)]
    learned = [result.statistics[f"planted_share_{true}_of_{width}"] for true in range(width + 1)]
    assert learned == pytest.approx(expected / expected.sum(), abs=0.02)


@pytest.mark.parametrize("size", [300, 5000])
def test_a_uniform_formula_gives_no_evidence(size):
    formula = uniform.generate(variables=size, seed=1)
    result = oraclesat.solve(formula, "probsat", oracle="planted", seed=1, max_steps=0)
    assert result.statistics["planted_evidence"] < 0


@pytest.mark.parametrize("options", [{}, {"start_samples": 3}, {"alfa": {"rounds": 1}}])
@pytest.mark.parametrize("algorithm", ["moser-tardos", "oracle-walksat"])
def test_the_papers_algorithms_solve_with_it(algorithm, options):
    formula = hidden.generate(variables=400, seed=2, **BALANCED)
    limits = {"restart": 80_000, "max_steps": 10**6, "seed": 1}
    assert not oraclesat.solve(formula, algorithm, **limits)
    assert oraclesat.solve(formula, algorithm, oracle="planted", **limits, **options)


def test_each_restart_and_each_run_has_an_attempt_of_its_own(monkeypatch):
    from oraclesat.oracles.planted.inference import Inference

    numbers, attempt = [], Inference.attempt
    monkeypatch.setattr(
        Inference, "attempt", lambda *given: numbers.append(given[2]) or attempt(*given)
    )
    oraclesat.solve([[1, 2], [1], [-1]], "schoening", oracle="planted", restart=5, max_steps=18)
    assert numbers == [0, 1, 2, 3]
    formula = hidden.generate(variables=60, seed=1, **BALANCED)
    one, two = (
        oraclesat.run_lengths(
            formula, 20, "schoening", oracle="planted", restart=9, seed=1, threads=threads
        )
        for threads in (1, 3)
    )
    assert np.array_equal(one.steps, two.steps)


def test_it_works_wherever_an_oracle_does(cli, cnf_file, tmp_path):
    path = cnf_file(formula := hidden.generate(variables=300, seed=1, **KOMB))
    true = oraclesat.marginals(formula, "planted") > 0.5
    assert formula.is_satisfied_by(np.where(true, 1, -1) * np.arange(1, 301))
    assert "planted_share_1_of_3 0.6" in cli("oracle", path, "--oracle", "planted").err
    assert "c oracle planted" in cli("certify", path, "--oracle", "planted").out
    words = "--oracles planted sp --runs 3 --max-steps 1000 --seed 1 --store"
    assert "probsat, planted   1 of 1" in cli("compare", path, *words.split(), tmp_path / "db").out


@pytest.mark.parametrize("oracle", ["planted", "sp"])
@pytest.mark.parametrize("clauses", [[], [[]], [[1, -1]], [[1], [-1]], [list(range(1, 50))]])
def test_degenerate_formulas(oracle, clauses):
    probabilities = oraclesat.marginals(clauses, oracle)
    assert ((probabilities >= 0.02) & (probabilities <= 0.98)).all()
