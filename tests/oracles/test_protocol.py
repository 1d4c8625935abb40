import sys
from collections import UserDict
from types import SimpleNamespace

import numpy as np
import pytest
from reference import random_clauses

import oraclesat

CLAUSES = random_clauses(3, 20, 60)


class Coins:
    def __init__(self):
        self.counts = []

    def sample(self, formula, count, generator):
        self.counts.append(count)
        return generator.integers(2, size=(count, formula.variable_count))


def test_samples_come_in_batches():
    oracle = Coins()
    result = oraclesat.solve([[1], [-1]], "moser-tardos", oracle=oracle, max_steps=50_000)
    assert result.steps == 50_000 < sum(oracle.counts)
    assert len(oracle.counts) < 30


def test_runs_do_not_depend_on_threads():
    one, three = (
        oraclesat.run_lengths(CLAUSES, 60, "moser-tardos", oracle=Coins(), seed=1, threads=threads)
        for threads in (1, 3)
    )
    assert np.array_equal(one.steps, three.steps)


def test_marginals_alone_are_a_product_and_are_asked_for_once():
    asked = []
    oracle = SimpleNamespace(marginals=lambda formula: asked.append(formula) or [0.6] * 20)
    by_object, by_vector = (
        oraclesat.run_lengths(CLAUSES, 20, "oracle-walksat", oracle=each, seed=1, threads=2)
        for each in (oracle, [0.6] * 20)
    )
    assert np.array_equal(by_object.steps, by_vector.steps)
    assert len(asked) == 1


@pytest.mark.parametrize(
    ("algorithm", "oracle", "cause"),
    [
        ("oracle-walksat", Coins(), "marginals"),
        ("moser-tardos", SimpleNamespace(sample=lambda *_: np.zeros(20)), "shape"),
        (
            "moser-tardos",
            SimpleNamespace(sample=lambda _, count, __: -np.ones((count, 20))),
            "zeros",
        ),
    ],
)
def test_faulty_oracles(algorithm, oracle, cause):
    with pytest.raises(oraclesat.InputError, match=cause):
        oraclesat.run_lengths(CLAUSES, 4, algorithm, oracle=oracle, threads=2)


def test_an_oracle_is_not_taken_for_a_model_by_its_attributes():
    class Sharp:
        sharpness = 2

        def marginals(self, formula):
            return [0.25]

    assert oraclesat.marginals([[1]], Sharp()).tolist() == [0.25]


@pytest.mark.parametrize("returned", [{0: 0.2, 1: 0.7}, UserDict({0: 0.2, 1: 0.7}), {0.2, 0.7}])
def test_marginals_must_not_return_a_mapping_or_a_set(returned):
    with pytest.raises(oraclesat.InputError, match=r"marginals\(\) must be a list, not a"):
        oraclesat.marginals([[1, 2]], SimpleNamespace(marginals=lambda _: returned))


@pytest.mark.parametrize(
    ("batch_of", "cause"),
    [
        (lambda count: dict.fromkeys(range(count), (1, 0)), "not a mapping"),
        (lambda _: UserDict.fromkeys([(0, 0), (0, 1), (1, 0), (1, 1)]), "not a mapping"),
        (lambda _: {(0, 0), (0, 1), (1, 0), (1, 1)}, "not a set"),
        (lambda count: [UserDict({0: True, 1: False})] * count, "a row of .* not a mapping"),
        (lambda count: [{0: True, 1: False}] * count, "shape"),
        (lambda count: [{0, 1}] * count, "shape"),
        (lambda count: [{0, 1}] + [[1, 0]] * (count - 1), "rows of 2 values"),
    ],
)
def test_samples_must_not_be_mappings_or_sets(batch_of, cause):
    oracle = SimpleNamespace(sample=lambda _, count, __: batch_of(count))
    with pytest.raises(oraclesat.InputError, match=cause):
        oraclesat.solve([[1, 2]], "moser-tardos", oracle=oracle, max_steps=0)


def test_samples_may_be_lists():
    oracle = SimpleNamespace(sample=lambda _, count, __: [[True, False]] * count)
    assert oraclesat.solve([[1, 2]], "moser-tardos", oracle=oracle).model == [1, -2]


def test_an_oracle_object_may_itself_be_a_mapping():
    class ByVariable(dict):
        def marginals(self, formula):
            return [self[variable] for variable in range(1, formula.variable_count + 1)]

    assert oraclesat.marginals([[1, 2]], ByVariable({2: 0.7, 1: 0.2})).tolist() == [0.2, 0.7]


def all_true(formula):
    return np.ones(formula.variable_count)


def test_a_plain_function_is_an_oracle():
    result = oraclesat.solve([[1], [2], [3]], "moser-tardos", oracle=all_true, max_steps=0)
    assert result.model == [1, 2, 3]
    assert oraclesat.certify([[1], [2]], all_true).oracle == "all_true"
    with pytest.raises(oraclesat.InputError, match="2 probabilities"):
        oraclesat.marginals(CLAUSES, lambda formula: [0.5, 0.5])


MODULE = """
def negative(formula):
    return [0.0] * formula.variable_count

class Positive:
    def marginals(self, formula):
        return [1.0] * formula.variable_count

def broken(formula):
    raise ValueError("two\\nlines")

number = 3
"""


def test_the_command_imports_an_oracle_by_name(cli, cnf_file, tmp_path, monkeypatch):
    (tmp_path / "my_oracles.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    file, path = cnf_file([[1, -2], [2, -1], [3, -3]]), list(sys.path)

    def solved(name):
        return cli("solve", file, "--algorithm", "moser-tardos", "--oracle", name)

    assert solved("my_oracles:negative").model() == [-1, -2, -3]
    assert solved("my_oracles.py:Positive").model() == [1, 2, 3]
    assert "ValueError: two" in solved("my_oracles:broken").error()
    assert "no attribute 'absent'" in solved("my_oracles:absent").error()
    assert "No module named 'absent'" in solved("absent:oracle").error()
    assert "is no function" in solved("my_oracles:number").error()
    assert sys.path == path
