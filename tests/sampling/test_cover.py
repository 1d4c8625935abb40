"""Covers against the pairs that brute force finds."""

import itertools

import numpy as np
from questions import small

from oraclesat import Formula, sample
from oraclesat.sampling.covering.pairs import Pairs
from oraclesat.support.timing.deadline import Stopped

ONE = {"seed": 1, "threads": 1}


def pairs_in(rows):
    return {pair for row in rows for pair in itertools.combinations(enumerate(row), 2)}


def test_a_cover_has_every_feasible_pair_and_literal():
    for seed in range(60):
        formula, keywords, solutions = small(f"cover {seed}", max_count=12)
        found = sample(formula, cover=2, **keywords, **ONE)
        rows = list(map(tuple, found.values.tolist()))
        assert set(rows) <= solutions.keys() and pairs_in(rows) == pairs_in(solutions)
        assert {x for row in rows for x in enumerate(row)} == {
            x for row in solutions for x in enumerate(row)
        }
        if solutions:
            assert (found.coverage, found.pairs) == (1, len(pairs_in(solutions)))


def test_free_variables_get_the_least_possible_cover():
    """Kleitman and Spencer: 6 rows suffice for 10 free variables, and 7 for 15."""
    for count, rows in (10, 6), (13, 7):
        found = sample(Formula([], count), cover=2, **ONE)
        assert len(found) == rows and len(pairs_in(found.values.tolist())) == 2 * count * (
            count - 1
        )


def test_exclusive_choices_get_one_row_for_each_pair_of_the_two_largest():
    groups = np.split(np.arange(1, 13), [5, 9])
    clauses = [list(each) for each in groups]
    clauses += [[-x, -y] for each in groups for x, y in itertools.combinations(each, 2)]
    assert len(sample(clauses, cover=2, **ONE)) == 5 * 4


def test_an_early_end_gives_the_rows_so_far_and_their_true_coverage(monkeypatch):
    add = Pairs.add

    def stopping(pairs, model):
        if len(pairs.models) == 3:
            raise Stopped
        add(pairs, model)

    monkeypatch.setattr(Pairs, "add", stopping)
    found = sample(Formula([], 20), cover=2, **ONE)
    assert len(found) == 3 and found.pairs == len(pairs_in(found.values.tolist()))
    assert found.coverage == found.pairs / 760 and "at least" in str(found)
