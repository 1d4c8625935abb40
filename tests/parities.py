"""Equations modulo 2, spelled out as clauses."""

import itertools

import numpy as np


def spelled_out(variables, is_odd):
    signs = itertools.product([1, -1], repeat=len(variables))
    wrong = (each for each in signs if each.count(-1) % 2 != is_odd)
    return [[sign * x for sign, x in zip(each, variables, strict=True)] for each in wrong]


def constraints(generator, size, count, widths, hidden=None):
    for _ in range(count):
        chosen = generator.choice(size, generator.choice(widths), replace=False)
        is_odd = generator.integers(2) if hidden is None else hidden[chosen].sum() % 2
        yield spelled_out((chosen + 1).tolist(), is_odd)


def with_products(generator, size, count, hidden=None):
    """Equations over three terms, where the first quarter of the terms are products."""
    signs = generator.choice([-1, 1], (size, 2))
    terms = [(signs[x] * [x + 1, size + x + 1])[: 1 + (4 * x < size)] for x in range(size)]
    for _ in range(count):
        chosen = [terms[x] for x in generator.choice(size, 3, replace=False)]
        variables = np.abs(np.concatenate(chosen)).tolist()

        def parity(values, chosen=chosen):
            return sum(all(values[abs(x) - 1] == (x > 0) for x in term) for term in chosen) % 2

        is_odd = generator.integers(2) if hidden is None else parity(hidden)
        for values in itertools.product([0, 1], repeat=len(variables)):
            if parity({x - 1: value for x, value in zip(variables, values, strict=True)}) != is_odd:
                yield [-x if value else x for x, value in zip(variables, values, strict=True)]
