"""A mapping or a set is either read as its owner means it, or refused."""

import collections
import types

import pytest
from pysat.formula import CNF, WCNF

import oraclesat
from oraclesat import Formula, InputError, WeightedFormula

CLAUSES = [[1, -2], [2, 3]]
TUPLES = [(1, -2), (2, 3)]
WEIGHTED = WeightedFormula([[1, 2]], [[-1], [-2]], [30, 5])


def from_pysat(kind, **fields):
    formula = kind()
    for name, value in fields.items():
        setattr(formula, name, value)
    return formula


@pytest.mark.parametrize("mapping", [dict, collections.UserDict, types.MappingProxyType])
@pytest.mark.parametrize(
    ("call", "content"),
    [
        (Formula, {(1, 2): 3}),
        (lambda given: Formula([[1], given]), {1: True, 2: False}),
        (lambda given: Formula(from_pysat(CNF, clauses=[given])), {1: False}),
        (Formula([[1]]).is_satisfied_by, {1: False}),
        (Formula([[1]]).unsatisfied, {1: None}),
        (lambda given: WeightedFormula(soft=given), {(1,): 30, (-1,): 5}),
        (lambda given: WeightedFormula([], [[-1], [-2]], given), {1: 30, 2: 5}),
        (lambda given: WeightedFormula([], [[-1]], given), {1: 30}),
        (WEIGHTED.cost, {1: False, 2: True}),
        (oraclesat.maxsat, {(1,): 30, (-1,): 5}),
        (lambda given: oraclesat.maxsat(from_pysat(WCNF, soft=[[1]], wght=given)), {1: 30}),
        (lambda given: oraclesat.maxsat(WEIGHTED, assumptions=given), {1: False, 2: True}),
        (lambda given: oraclesat.repair([[1], [2]], given, 0), {1: False, 2: False}),
    ],
)
def test_a_mapping_is_not_read_by_its_keys(call, content, mapping):
    with pytest.raises(InputError, match="not a mapping"):
        call(mapping(content))


def test_comments_do_not_lose_their_values(tmp_path):
    with pytest.raises(InputError, match="not a mapping"):
        Formula(CLAUSES).write(tmp_path / "f.cnf", {"seed": 7})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("soft", "weights"), [(TUPLES, {30, 5}), (set(TUPLES), [30, 5])])
def test_a_set_cannot_pair_clauses_with_weights(soft, weights):
    with pytest.raises(InputError, match="not a set"):
        WeightedFormula([], soft, weights)
    with pytest.raises(InputError, match="not a set"):
        oraclesat.maxsat(from_pysat(WCNF, soft=soft, wght=weights))


def test_sets_serve_where_order_does_not_matter():
    assert sorted(map(sorted, Formula(set(map(frozenset, CLAUSES))))) == [[-2, 1], [2, 3]]
    assert Formula(CLAUSES).unsatisfied({1, -2, -3}).tolist() == [1]
    assert WEIGHTED.cost({-1, 2}) == 5
    assert WeightedFormula(set(), set(TUPLES)).cost([-1, 2]) == 1
    assert WeightedFormula(set(), set(TUPLES), [4, 4]).cost([-1, 2]) == 4
    assert WeightedFormula({}, [[1]], {7}).cost({}) == 7


@pytest.mark.parametrize("mapping", [dict, collections.UserDict])
def test_views_and_ordered_sets_keep_their_order(mapping):
    weight_of = mapping({(-1,): 30, (-2,): 5})
    assert WeightedFormula([[1, 2]], weight_of.keys(), weight_of.values()) == WEIGHTED
    assert WeightedFormula([[1, 2]], mapping.fromkeys(weight_of), [30, 5]) == WEIGHTED
    assert list(Formula([mapping.fromkeys([3, -1, 3])])) == [[3, -1]]
