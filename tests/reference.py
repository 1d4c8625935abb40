"""Slow, obvious versions of what the package does fast. Nothing here imports the package."""

import itertools
import math
import random

import numpy as np
from hypothesis import strategies


def violated(clauses, values):
    """The indices of the clauses that fail under `values`, where values[0] is variable 1."""
    return [
        index
        for index, clause in enumerate(clauses)
        if not any(bool(values[abs(literal) - 1]) == (literal > 0) for literal in clause)
    ]


def values_of(model):
    assert [abs(literal) for literal in model] == list(range(1, len(model) + 1))
    return [literal > 0 for literal in model]


def assignments(variable_count):
    return list(itertools.product([False, True], repeat=variable_count))


def models(clauses, variable_count):
    return [values for values in assignments(variable_count) if not violated(clauses, values)]


def flipped(values, literal):
    place = abs(literal) - 1
    return (*values[:place], not values[place], *values[place + 1 :])


def break_count(clauses, values, literal):
    return len(set(violated(clauses, flipped(values, literal))) - set(violated(clauses, values)))


def make_count(clauses, values, literal):
    return break_count(clauses, flipped(values, literal), literal)


def chance(probabilities, literal):
    return probabilities[literal - 1] if literal > 0 else 1 - probabilities[-literal - 1]


def product_distribution(probabilities):
    return {
        values: math.prod(
            p if value else 1 - p for p, value in zip(probabilities, values, strict=True)
        )
        for values in assignments(len(probabilities))
    }


def expected_steps(clauses, start, moves, restart=None):
    """The exact mean steps of a chain that draws a violated clause uniformly.

    `start` maps assignments to chances; `moves(values, clause)` lists (weight, next values).
    """
    states = [each for each in assignments(len(next(iter(start)))) if violated(clauses, each)]
    row_of = {values: row for row, values in enumerate(states)}
    step = np.zeros((len(states), len(states)))
    for values in states:
        failing = violated(clauses, values)
        for index in failing:
            options = moves(values, clauses[index])
            total = sum(weight for weight, _ in options)
            for weight, after in options:
                if after in row_of:
                    step[row_of[values], row_of[after]] += weight / total / len(failing)
    first = np.array([start.get(values, 0) for values in states])
    if restart is None:
        return first @ np.linalg.solve(np.eye(len(states)) - step, np.ones(len(states)))
    unsolved = [(first @ np.linalg.matrix_power(step, power)).sum() for power in range(restart + 1)]
    return sum(unsolved[:-1]) / (1 - unsolved[-1])


def random_clauses(seed, variable_count, clause_count, widths=(3,)):
    generator = np.random.default_rng(seed)
    return [
        [
            int(variable + 1) * int(generator.choice([-1, 1]))
            for variable in generator.choice(
                variable_count, generator.choice(widths), replace=False
            )
        ]
        for _ in range(clause_count)
    ]


def clause_lists(variable_count=7, least_width=1, max_width=5, max_clauses=30):
    """Small formulas with repeated literals, tautologies and duplicate clauses."""
    literals = strategies.integers(-variable_count, variable_count).filter(bool)
    clauses = strategies.lists(literals, min_size=least_width, max_size=max_width)
    return strategies.lists(clauses, max_size=max_clauses)


def pigeonhole(holes):
    """Unsatisfiable: one more pigeon than holes."""
    seats = [[holes * pigeon + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    pairs = itertools.combinations(seats, 2)
    return seats + [[-one[hole], -other[hole]] for one, other in pairs for hole in range(holes)]


def unsatisfiable(variable_count=900):
    """Random 3-SAT past the threshold, with no symmetry to break and nothing to count.

    No solver refutes it at the default size.
    """
    return random_clauses(1, variable_count, 5 * variable_count)


def model_table(clauses, variable_count):
    """All models as rows, by brute force in NumPy."""
    table = (np.arange(2**variable_count)[:, None] >> np.arange(variable_count)) & 1 == 1
    for clause in clauses:
        satisfied = np.zeros(len(table), bool)
        for literal in clause:
            satisfied |= table[:, abs(literal) - 1] == (literal > 0)
        table = table[satisfied]
    return table


def has_model(clauses, variable_count):
    return len(model_table(clauses, variable_count)) > 0


def messy_formulas(seed, count):
    """Clauses and variable counts, with units, repeats, tautologies and a few empty clauses."""
    generator = random.Random(seed)
    for _ in range(count):
        variable_count = generator.randint(1, 9)
        widths = generator.choice([(1, 2, 2, 3, 3, 4), (2,), (2, 2, 3), (3,), (3, 4, 5)])
        clauses = [
            [
                generator.randint(1, variable_count) * generator.choice([-1, 1])
                for _ in range(generator.choice(widths))
            ]
            for _ in range(generator.randint(0, variable_count * 2 ** min(widths)))
        ]
        yield clauses + clauses[:1] + [[]] * (generator.random() < 0.02), variable_count


def follows_by_propagation(clauses, lemma):
    """Whether unit propagation from the lemma's negation ends in a contradiction."""
    true = {-literal for literal in lemma}
    while not any(-literal in true for literal in true):
        rests = [
            {x for x in clause if -x not in true} for clause in clauses if not true & set(clause)
        ]
        if set() in rests:
            return True
        if not (units := {literal for rest in rests if len(rest) == 1 for literal in rest}):
            return False
        true |= units
    return True


def bits_of(words):
    return np.unpackbits(words.view(np.uint8), bitorder="little") == 1


def sign_tables(clauses, variable_count):
    """Whether each clause has each variable: as a positive literal, and as a negative one."""
    tables = np.zeros((2, len(clauses), variable_count), bool)
    for place, clause in enumerate(clauses):
        for literal in clause:
            tables[int(literal < 0), place, abs(literal) - 1] = True
    return tables


def violated_clauses(signs, values):
    """A row for each clause of `sign_tables`, and a column for each row of values."""
    return np.hstack(signs).astype(np.float32) @ np.c_[values, ~values].T.astype(np.float32) == 0
