"""Mappings and sets, given where the laboratory expects a list."""

import collections
import functools
import types
from collections.abc import Set

import numpy as np
import pytest
from reference import random_clauses

import oraclesat
from oraclesat import InputError
from oraclesat.lab import compare, fit, goodness_of_fit, hardness, read_runs, restart_advice

CLAUSES = random_clauses(3, 14, 52)
LENGTHS = list(range(1, 61))
# NumPy reads the last two by their keys, where it refuses a dict.
MAPPINGS = [
    dict,
    collections.Counter,
    types.MappingProxyType,
    collections.UserDict,
    collections.ChainMap,
]


class SetInOrder(Set):
    """A set whose arbitrary order the test chooses."""

    def __init__(self, items):
        self._items = list(items)

    def __contains__(self, item):
        return item in self._items

    def __iter__(self):
        return iter(self._items)

    def __len__(self):
        return len(self._items)


def first_literal(clause, unused=0):
    return 0


def stored(store, formulas, **options):
    """The columns of a new comparison, without the seconds."""
    compare(formulas, store, seed=1, runs=3, max_steps=1000, **options)
    return {name: each.tolist() for name, each in read_runs(store).items() if name != "seconds"}


@pytest.mark.parametrize("function", [fit, goodness_of_fit, restart_advice])
@pytest.mark.parametrize("kind", [*MAPPINGS, set, frozenset])
def test_run_lengths_and_flags_must_be_lists(function, kind):
    with pytest.raises(InputError, match=r"^run lengths must be a list, not a (set|mapping)"):
        function(kind(dict.fromkeys(LENGTHS, 2)))
    with pytest.raises(InputError, match=r"^censored must be a list, not a (set|mapping)"):
        function(LENGTHS, censored=kind(dict.fromkeys(range(60), False)))


@pytest.mark.parametrize("kind", [*MAPPINGS, set, frozenset])
def test_noise_variances_must_be_a_list(kind):
    with pytest.raises(InputError, match=r"^noise_variances must be a list, not a (set|mapping)"):
        goodness_of_fit(LENGTHS, noise_variances=kind(dict.fromkeys(range(60), 0.5)))


@pytest.mark.parametrize("kind", MAPPINGS)
@pytest.mark.parametrize(
    ("name", "given"), [("algorithms", {"probsat": {"cb": 3}}), ("oracles", {"bp": [0.9] * 14})]
)
def test_a_mapping_of_algorithms_or_oracles_is_refused(tmp_path, kind, name, given):
    with pytest.raises(InputError, match=f"^{name} must be a list, not a mapping"):
        compare({"a": CLAUSES}, tmp_path / "db", **{name: kind(given)})
    assert not (tmp_path / "db").exists()


@pytest.mark.parametrize("kind", [set, frozenset, SetInOrder, lambda x: SetInOrder(x[::-1])])
@pytest.mark.slow
def test_sets_make_the_store_of_sorted_lists(cnf_file, tmp_path, kind):
    paths = [cnf_file(CLAUSES, "a.cnf"), str(cnf_file(CLAUSES[1:], "b.cnf"))]
    algorithms = [first_literal, functools.partial(first_literal, unused=1), "probsat", "walksat"]
    oracles = ["bp", None]
    expected = stored(tmp_path / "lists", paths, algorithms=algorithms, oracles=oracles)
    found = stored(
        tmp_path / "sets", kind(paths), algorithms=kind(algorithms), oracles=kind(oracles)
    )
    assert found == expected


@pytest.mark.parametrize(
    "kind",
    [
        tuple,
        iter,
        np.array,
        lambda items: dict.fromkeys(items).keys(),
        lambda items: collections.UserDict.fromkeys(items).keys(),
        lambda items: dict(enumerate(items)).values(),
    ],
)
def test_ordered_collections_keep_their_order(cnf_file, tmp_path, kind):
    given = {
        "formulas": [str(cnf_file(CLAUSES, name)) for name in ("b.cnf", "a.cnf")],
        "algorithms": ["walksat", "probsat"],
        "oracles": ["uniform", "bp"],
    }
    found = stored(tmp_path / "db", **{name: kind(items) for name, items in given.items()})
    for name, items in given.items():
        assert list(dict.fromkeys(found[name.removesuffix("s")])) == items


def test_a_mapping_without_values_is_an_ordered_set(tmp_path):
    algorithms = dict.fromkeys(["walksat", "probsat"])
    found = stored(tmp_path / "db", {"a": CLAUSES}, algorithms=algorithms)
    assert found["algorithm"] == ["walksat"] * 3 + ["probsat"] * 3


@pytest.mark.parametrize("kind", [dict, types.MappingProxyType, collections.UserDict])
def test_a_mapping_names_the_formulas(tmp_path, kind):
    found = stored(tmp_path / "db", kind({"b": CLAUSES, "a": CLAUSES[:9]}))
    assert (found["formula"], found["clauses"]) == (list("bbbaaa"), [52] * 3 + [9] * 3)


def test_a_set_may_hold_a_vector_only_if_it_is_alone(tmp_path):
    with pytest.raises(InputError, match="must be a list, not a set"):
        compare({"a": CLAUSES}, tmp_path / "db", oracles={(0.4,) * 14, (0.6,) * 14})
    found = stored(tmp_path / "db", {"a": CLAUSES}, oracles={(0.4,) * 14})
    options = {"oracle": [0.4] * 14, "seed": found["seed"][0], "max_steps": 1000}
    assert found["flips"] == oraclesat.run_lengths(CLAUSES, 3, **options).flips.tolist()


@pytest.mark.parametrize("given", [{"probsat": {"cb": 3}}, {"probsat"}, ["probsat"]])
def test_a_collection_is_no_algorithm_path_or_count(tmp_path, given):
    store = tmp_path / "db"
    with pytest.raises(InputError, match="an algorithm must be a name"):
        hardness(CLAUSES, store, algorithm=given)
    with pytest.raises(InputError, match="an algorithm must be a name"):
        compare({"a": CLAUSES}, store, algorithms=[given])
    with pytest.raises(InputError, match="is no path"):
        compare([given], store)
    with pytest.raises(InputError, match="unknown local search"):
        oraclesat.run_lengths(CLAUSES, algorithm=given)
    with pytest.raises(InputError, match="whole number"):
        oraclesat.run_lengths(CLAUSES, given)


@pytest.mark.parametrize("given", ["probsat", first_literal, 1])
def test_a_single_value_is_no_list(tmp_path, given):
    for name in ("formulas", "algorithms", "oracles"):
        with pytest.raises(InputError, match="must be a list"):
            compare(**{"formulas": {"a": CLAUSES}, name: given}, store=tmp_path / "db")


def test_alfa_must_be_a_mapping(tmp_path):
    with pytest.raises(InputError, match="alfa must be a mapping"):
        hardness(CLAUSES, tmp_path / "db", alfa={"rounds", 2})
