import numpy as np
import pytest
from alone import returned, run_alone
from reference import pigeonhole, random_clauses, violated

from oraclesat import Formula
from oraclesat.formula.index import index_clauses
from oraclesat.strategies.symmetry.finding import Symmetries
from oraclesat.strategies.symmetry.refinement import joined_orbits
from oraclesat.strategies.symmetry.strategy import Symmetric


def progressions(size, lengths=(3, 8)):
    """Van der Waerden's colourings, renamed, negated and shuffled."""
    generator = np.random.default_rng(size)
    names = (1 + generator.permutation(size)) * generator.choice([-1, 1], size)
    clauses = [
        (sign * names[start : start + (length - 1) * step + 1 : step]).tolist()
        for sign, length in zip((1, -1), lengths, strict=True)
        for step in range(1, size)
        for start in range(size - (length - 1) * step)
    ]
    return [clauses[each] for each in generator.permutation(len(clauses))]


def as_sets(clauses, images):
    return {frozenset(images[2 * abs(x) + (x < 0)] for x in clause) for clause in clauses}


@pytest.mark.parametrize("clauses", [progressions(57), progressions(34, (4, 4)), pigeonhole(5)])
def test_what_is_drawn_is_a_symmetry(clauses):
    symmetries, generator = Symmetries(index_clauses(Formula(clauses))), np.random.default_rng(1)
    assert returned(symmetries.prepare())
    for _ in range(5):
        images = returned(symmetries.draw(generator))
        same = np.arange(len(images))
        assert (images != same).any()
        assert as_sets(clauses, images) == as_sets(clauses, same)


def test_a_random_formula_has_none():
    assert not returned(Symmetries(index_clauses(Formula(random_clauses(1, 100, 420)))).prepare())


def test_orbit_leaders():
    generator = np.random.default_rng(1)
    for size in range(1, 60):
        images = generator.permutation(size)
        least = place = np.arange(size)
        for _ in range(size):
            least = np.minimum(least, place := images[place])
        assert np.array_equal(joined_orbits(np.arange(len(images)), images), least)


@pytest.mark.parametrize("odd", [[], [[4, -9, 20]], [[58, 3]]])
def test_it_finds_a_model_on_half_the_variables_despite_an_odd_clause(odd, monkeypatch):
    clauses = progressions(52) + odd
    sizes, walk_from = [], Symmetric.walk_from

    def noting_size(self, values, reduction, work):
        sizes.append(reduction.formula.variable_count)
        return walk_from(self, values, reduction, work)

    monkeypatch.setattr(Symmetric, "walk_from", noting_size)
    shared = run_alone("symmetry", Formula(clauses), algorithm="ddfw")
    assert sizes[-1] <= 34
    assert not violated(clauses, shared.solutions.values)


def test_a_wrong_guess_refutes_nothing():
    clauses = [[1, 2], [-1, -2], [3, 4], [-3, -4], [1, 3, 5], [2, 4, 5], [1, -3, 5], [2, -4, 5]]
    shared = run_alone("symmetry", Formula(clauses), seed=1, algorithm="ddfw", max_steps=999)
    assert shared.bounds.refutation is None
