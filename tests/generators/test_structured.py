import numpy as np
import pytest
from reference import models

import oraclesat
from oraclesat.generators import community, popularity


def test_community_attachment():
    formula = community.generate(
        variables=103, clauses=5000, width=4, communities=10, modularity=0.6, seed=1
    )
    variables = abs(formula.literals).reshape(-1, 4) - 1
    homes = np.searchsorted(np.arange(11) * 103 // 10, variables, side="right")
    spread = np.array([len(set(row)) for row in homes])
    assert all(len(set(row)) == 4 for row in variables)
    assert set(spread) == {1, 4}
    assert (spread == 1).mean() == pytest.approx(0.7, abs=0.02)
    assert len(np.unique(variables)) == 103


def test_popularity_and_similarity():
    def generate(**options):
        return popularity.generate(variables=100, clauses=2000, extra_width=2, seed=1, **options)

    skewed, flat = generate(popularity=1), generate(popularity=0)
    widths = np.diff(skewed.offsets)
    assert (widths.min(), widths.mean()) == (3, pytest.approx(5, abs=0.1))
    assert all(len(set(map(abs, clause))) == len(clause) for clause in skewed)
    assert (abs(skewed.literals) <= 10).mean() > 2 * (abs(flat.literals) <= 10).mean()

    def pairs(formula):
        return {(abs(clause[0]), abs(clause[1])) for clause in formula}

    local, spread = (generate(popularity=0, temperature=each) for each in (0.1, 10))
    assert len(pairs(local)) < len(pairs(spread)) / 3


def test_the_satisfiable_filter_and_the_recorded_command(cli, tmp_path):
    words = f"generate uniform -n 8 -m 50 --satisfiable --count 5 --seed 1 -o {tmp_path}"
    assert cli(*words.split()).code == 0
    files = list(tmp_path.iterdir())
    assert len(files) == 5
    for file in files:
        assert models(list(oraclesat.read(file)), 8)
        again = cli(*file.read_text().splitlines()[0].split()[2:]).out
        assert again.partition("p cnf")[2] == file.read_text().partition("p cnf")[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("community -n 10 --communities 5", "communities must"),
        ("popularity -n 4 --extra-width 2", "extra_width"),
        ("popularity -n 100000", "past the limit"),
        ("uniform -n 3 -m 500 --satisfiable", "was satisfiable"),
        ("uniform -n 3 --count 2", "folder"),
    ],
)
def test_impossible_parameters(cli, words, cause, monkeypatch):
    monkeypatch.setattr("oraclesat.lab.instances.MAX_DRAWS", 5)
    assert cause in cli("generate", *words.split()).error(2)
