"""The annealing lanes against a slow reference, Boltzmann's distribution and brute force."""

import numpy as np
import pytest
from reference import assignments, bits_of, random_clauses, sign_tables, violated_clauses
from spin_glasses import Graph, torus_edges
from weighted import all_costs, messy, run_entries

from oraclesat import Formula
from oraclesat.formula.index import index_clauses
from oraclesat.native.lanes import LANES, WORDS
from oraclesat.native.primitives import wrapping_multiply
from oraclesat.portfolio.plan import Entry
from oraclesat.walks.lanes.annealing import MULTIPLIER, START_BITS, TABLE_WORDS
from oraclesat.walks.lanes.population import Population
from oraclesat.walks.random import Random, next_bits


class Weighted:
    def __init__(self, seed, variables, count, widths, max_weight):
        self.clauses = random_clauses(seed, variables, count, widths)
        self.weights = np.random.default_rng(seed).integers(1, max_weight + 1, count)
        self.weights[0], self.signs = 1, sign_tables(self.clauses, variables)
        index = index_clauses(Formula(self.clauses, variables))
        self.population = Population(index, self.weights, 1, np.random.default_rng(seed))

    def costs(self, values):
        return self.weights @ violated_clauses(self.signs, values)

    def lanes(self):
        return np.array([self.population.values(lane) for lane in range(LANES)])

    def sweep(self, steps):
        end = self.population.position.visits + steps
        while self.population.position.visits < end:
            self.population.advance(end - self.population.position.visits)


def threshold(tables, digits, bits):
    """What the masks spell in each lane. Past the digits it accepts every flip."""

    def mask(table):
        start = bits % 2**64 >> 64 - START_BITS
        return bits_of(tables[table, start : start + WORDS])

    number = np.zeros(LANES, int)
    for digit in range(digits):
        number += mask(2 * digit).astype(int) << digit
        bits = wrapping_multiply(bits, MULTIPLIER)
    return np.where(mask(2 * digits + 1), 2**62, number)


@pytest.mark.parametrize(
    ("widths", "max_weight", "temperature"),
    [((2,), 1, 1), ((1, 2), 300, 150), ((1, 2, 3, 4, 11), 9, 4), ((3,), 1, 20)],
)
def test_each_lane_follows_the_reference(widths, max_weight, temperature):
    problem = Weighted(1, 14, 120, widths, max_weight)
    population = problem.population
    population.set_temperature(temperature)
    values, random = problem.lanes(), Random.from_buffer_copy(population.random)
    tables = population.annealer.masks.reshape(-1, TABLE_WORDS)
    for _ in range(100):
        start, digits = population.annealer.circuit.program[population.position.cursor :][
            :2
        ].tolist()
        flipped = values ^ (np.arange(14) == start // (2 * WORDS) - 1)
        rises = problem.costs(flipped) - problem.costs(values)
        accepts = rises <= threshold(tables, digits, next_bits(random))
        values[accepts] = flipped[accepts]
        problem.sweep(1)
    assert (problem.lanes() == values).all()
    assert (population.costs() == problem.costs(values)).all()


def test_the_lanes_reach_boltzmanns_distribution():
    problem, temperature = Weighted(2, 5, 25, (1, 2, 3), 7), 6
    chances = np.exp(-problem.costs(np.array(assignments(5))) / temperature)
    counts = np.zeros(32)
    for _ in range(100):
        problem.population.set_temperature(temperature)
        problem.sweep(100)
        counts += np.bincount(problem.lanes() @ (16, 8, 4, 2, 1), minlength=32)
    assert np.abs(counts / counts.sum() - chances / chances.sum()).sum() < 0.05


def test_selection_copies_whole_lanes_that_are_better():
    problem = Weighted(3, 70, 500, (2, 3), 20)
    for _ in range(20):
        before = problem.lanes()
        problem.population.select()
        after = problem.lanes()
        assert set(map(bytes, after)) <= set(map(bytes, before))
        is_replaced = (before != after).any(axis=1)
        assert is_replaced.any()
        assert (problem.costs(after) < problem.costs(before))[is_replaced].all()


def test_the_crossover_is_no_worse_than_any_mixture_of_its_parents_parts():
    problem, gains = Weighted(4, 40, 35, (1, 2, 3), 50), 0
    for one, other in problem.lanes().reshape(-1, 2, 40):
        parts = [{each} for each in np.flatnonzero(one != other)]
        for clause in problem.clauses:
            touched = [x for x in parts if x & {abs(each) - 1 for each in clause}]
            parts = [x for x in parts if x not in touched] + [set().union(*touched)]
        singly = np.array([one, *(one ^ np.isin(np.arange(40), list(x)) for x in parts)])
        own, *costs = problem.costs(singly)
        best = own + sum(min(0, each - own) for each in costs)
        child, parent = problem.costs(np.array([problem.population.crossed(one, other), other]))
        assert child <= best
        gains += child < min(own, parent)
    assert gains > 100


@pytest.mark.parametrize(("sides", "falls_apart"), [((60, 60), True), ((15, 15, 15), False)])
def test_differences_fall_apart_on_a_plane_but_not_in_space(sides, falls_apart):
    clauses = index_clauses(Formula(torus_edges(sides) + 1))
    weights = np.ones(clauses.clause_count(), np.int64)
    assert Population(clauses, weights, 1, np.random.default_rng(1)).falls_apart == falls_apart


def test_the_strategy_reaches_the_optimum_of_small_formulas():
    for formula in map(messy, range(80)):
        if costs := all_costs(formula):
            best = min(costs.values())
            assert run_entries([Entry("lanes", "cost lanes", 1)], formula, best).cost == best


def test_the_strategy_finds_the_ground_state_of_a_disguised_ferromagnet():
    edges, generator = torus_edges((30, 30)), np.random.default_rng(1)
    couplings = generator.choice([-1, 1], 900)[edges].prod(axis=1) * generator.integers(
        900, 1000, 1800
    )
    formula = Graph(900, edges, couplings).formula()
    assert run_entries([Entry("lanes", "cost lanes", 1)], formula).cost == 0
