"""After random flips, everything that a state keeps is recomputed from scratch."""

import gc
import weakref

import numpy as np
import pytest
from hypothesis import given, strategies
from reference import break_count, clause_lists, make_count, random_clauses, violated

from oraclesat import Formula
from oraclesat.formula.index import index_clauses
from oraclesat.generators.uniform import generate
from oraclesat.native.kernel import kernel
from oraclesat.walks.layouts.direct import new_direct_state
from oraclesat.walks.layouts.packed import new_packed_state
from oraclesat.walks.layouts.planes import new_plane_state
from oraclesat.walks.layouts.registry import choose_layout
from oraclesat.walks.layouts.split import new_split_state
from oraclesat.walks.layouts.tallies import new_tallies
from oraclesat.walks.layouts.ternary import new_ternary_state
from oraclesat.walks.random import Random

# A clause is identified by the sum of its literals' hashes, whatever their order in a layout.
LITERAL_HASHES = np.random.default_rng(0).integers(1, 2**40, 1009)
LAYOUTS = {
    "counts": lambda clauses: new_packed_state(clauses, tracks_breaks=False),
    "breaks": lambda clauses: new_packed_state(clauses, tracks_breaks=True),
    "one-pass": lambda clauses: new_packed_state(clauses, tracks_breaks=True, in_one_pass=True),
    "direct": new_direct_state,
    "planes": new_plane_state,
    "tallies": lambda clauses: new_packed_state(clauses, True, tallies=new_tallies(clauses)),
    "ternary": new_ternary_state,
    "split": lambda clauses: new_split_state(
        clauses, clauses.widths() != 3, lambda usual, _: new_ternary_state(usual), True
    ),
}


@kernel("a test")
def exercise(state, random, flips, breaks, makes, taken):
    state.rebuild()
    for place in range(len(flips)):
        state.flip(flips[place])
        if place % 3 == 0 and state.assignment.counters.violated:
            state.put_back(state.take_violated(random))
    for variable in range(1, len(state.assignment.values)):
        false_literal = 2 * variable + state.assignment.values[variable]
        makes[variable] = state.make_count(false_literal)
        if len(breaks):
            breaks[variable] = state.break_count(false_literal)
    for place in range(min(len(taken), state.assignment.counters.violated)):
        clause = state.take_violated(random)
        for index in range(clause.width()):
            taken[place] += LITERAL_HASHES[clause.literal(index) % len(LITERAL_HASHES)]


def check(clauses, variable_count, seed, layout="breaks", variables=None):
    variables = variables or range(1, variable_count + 1)
    generator = np.random.default_rng(seed)
    state = LAYOUTS[layout](index_clauses(Formula(clauses, variable_count)))
    state.assignment.values[variables] = generator.integers(2, size=len(variables))
    expected = state.assignment.values.copy()
    flips = generator.choice(variables, generator.integers(200))
    np.bitwise_xor.at(expected, flips, 1)
    breaks, makes = np.zeros((2, variable_count + 1), np.int32)
    # The split layout needs each clause back before the next draw, so test_markov_chains.py checks
    # its draws instead.
    taken = np.zeros(len(clauses) * (layout != "split"), np.int64)
    tracks_breaks = layout != "counts"
    exercise(
        state, Random(1, 2, 3, seed), flips, breaks[: tracks_breaks * len(breaks)], makes, taken
    )

    assert np.array_equal(state.assignment.values, expected)
    # Renumbered, so that the reference stays quick when the variables are huge.
    small = {variable: place for place, variable in enumerate(variables, 1)}
    kept = [
        [small[abs(literal)] * np.sign(literal) for literal in clause]
        for clause in clauses
        if not {-literal for literal in clause} & set(clause)
    ]
    values = tuple(expected[variables])
    assert state.assignment.counters.violated == len(violated(kept, values))
    hashes = [
        sum(
            LITERAL_HASHES[(2 * variables[abs(x) - 1] + (x < 0)) % len(LITERAL_HASHES)]
            for x in set(kept[index])
        )
        for index in violated(kept, values)
    ]
    assert layout == "split" or sorted(taken[taken > 0]) == sorted(hashes)
    for variable, place in small.items():
        assert makes[variable] == make_count(kept, values, place)
        assert not tracks_breaks or breaks[variable] == break_count(kept, values, place)
    return state


@pytest.mark.parametrize("layout", ["counts", "breaks", "one-pass", "direct", "planes"])
@given(clauses=clause_lists(max_clauses=60), seed=strategies.integers(0, 2**32))
@pytest.mark.slow
def test_mixed_formulas(layout, clauses, seed):
    check(clauses, 7, seed, layout)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("widths", "clause_count"), [((3,), 90), ((5,), 400)])
def test_uniform_formulas(seed, widths, clause_count):
    check(random_clauses(seed, 20, clause_count, widths), 20, seed)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("clause_count", [2, 90, 300])
@pytest.mark.slow
def test_the_ternary_layout_with_full_blocks_and_a_full_list(seed, clause_count):
    check(random_clauses(seed, 20, clause_count), 20, seed, "ternary")


@pytest.mark.parametrize("clause_count", [255, 256, 257, 700])
def test_planes_over_several_vectors(clause_count):
    check(random_clauses(1, 12, clause_count, (2, 7)), 12, clause_count, "planes")


@pytest.mark.parametrize(("width", "word_bytes"), [(127, 4), (128, 8), (300, 8)])
@pytest.mark.slow
def test_wide_clauses(width, word_bytes):
    clauses = [list(range(1, width + 1)), *random_clauses(1, width, 20, (1, 2, width))]
    assert check(clauses, width, 1).words.itemsize == word_bytes


@pytest.mark.parametrize("seed", range(3))
def test_the_direct_layout_up_to_its_last_counter(seed):
    check(random_clauses(seed, 30, 150, (1, 2, 3, 30)), 30, seed, "direct")


def test_a_break_count_past_16_bits_rules_out_the_direct_layout():
    names = [
        choose_layout(index_clauses(Formula([[1, 2]] * count, 5000)), True)[0]
        for count in (2**15 - 1, 2**15)
    ]
    assert names == ["direct", "one-pass"]


def test_walks_share_the_tables_of_an_index_for_as_long_as_it_lives():
    clauses, same = (index_clauses(Formula(random_clauses(1, 20, 90))) for _ in range(2))
    blocks = weakref.ref(new_ternary_state(clauses).blocks)
    assert new_ternary_state(clauses).blocks is blocks() is not new_ternary_state(same).blocks
    del clauses
    gc.collect()
    assert blocks() is None


@pytest.mark.slow
def test_a_wide_word_that_overflows_into_its_sign_is_not_taken_for_violated():
    # With half of them true, these variables sum to more than 2^31.
    variables = list(range(2**24, 2**24 + 380))
    assert (check([variables], variables[-1], 3, "counts", variables).words < 0).all()


@pytest.mark.parametrize(("largest", "word_bytes"), [(2**24 - 1, 4), (2**24 + 3, 8)])
@pytest.mark.parametrize("layout", ["breaks", "one-pass"])
@pytest.mark.slow
def test_sums_of_large_variables_overflow_harmlessly(largest, word_bytes, layout):
    variables = list(range(largest - 7, largest + 1))
    clauses = [
        [variables[abs(literal) - 1] * int(np.sign(literal)) for literal in clause]
        for clause in random_clauses(2, 8, 60, (2, 5))
    ]
    assert check(clauses, largest, 3, layout, variables).words.itemsize == word_bytes


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_the_split_layout(seed):
    check(random_clauses(seed, 15, 90, (1, 2, 3, 3, 3, 3, 9)), 15, seed, "split")


@pytest.mark.parametrize(
    ("layout", "shape"),
    [("ternary", {"variables": 20_000}), ("planes", {"variables": 99, "width": 6})],
)
def test_a_few_outlier_clauses_switch_no_layout_off(layout, shape):
    clauses = list(generate(seed=1, **shape))
    outliers = [list(range(1, 50))] + [[1, 2 + each, 700 + each] for each in range(500)] * (
        layout == "ternary"
    )
    name, is_outlier = choose_layout(index_clauses(Formula(outliers + clauses)), True)
    assert name == layout
    assert is_outlier[: len(outliers)].all()
    assert is_outlier[len(outliers) :].sum() < 50


def test_the_masks_of_planes_past_32_bits():
    count = 7_400_010
    clauses = np.tile([1, 2], (count, 1))
    clauses[-1] = 299, -300
    state = new_plane_state(index_clauses(Formula(clauses)))
    rows = state.masks.reshape(602, -1)
    assert 601 * rows.shape[1] * 64 > 2**32
    assert np.flatnonzero(rows[2:].any(axis=1)).tolist() == [0, 2, 596, 599]
    assert rows[601, (count - 1) // 64] == 1 << (count - 1) % 64
