"""Small problems with linear and XOR constraints, and their costs by brute force."""

import itertools
import random
from typing import NamedTuple

from oraclesat import ConstrainedFormula, Linear, WeightedFormula

LARGEST = 2**63 - 1


class Stated(NamedTuple):
    count: int
    hard: list
    soft: list
    linear: list
    xors: list
    objective: dict

    def formula(self):
        clauses = WeightedFormula(self.hard, [x for x, _ in self.soft], [x for _, x in self.soft])
        return ConstrainedFormula(clauses, self.linear, self.xors, self.objective, self.count)

    def cost(self, model):
        """None if a constraint is violated. It shares no code with the package."""
        true = set(model)
        for each in self.linear:
            terms = zip(each.literals, each.coefficients or itertools.repeat(1), strict=False)
            total = sum(coefficient for literal, coefficient in terms if literal in true)
            if each.equal not in (None, total):
                return None
            if each.at_least is not None and total < each.at_least:
                return None
            if each.at_most is not None and total > each.at_most:
                return None
        if any(map(true.isdisjoint, self.hard)):
            return None
        if any(sum(x in true for x in xor) % 2 == 0 for xor in self.xors):
            return None
        paid = sum(weight for clause, weight in self.soft if true.isdisjoint(clause))
        return paid + sum(value for literal, value in self.objective.items() if literal in true)

    def costs(self):
        models = itertools.product(*((-x, x) for x in range(1, self.count + 1)))
        return {model: cost for model in models if (cost := self.cost(model)) is not None}


def messy(seed, largest=None, most_variables=9):
    """With huge and negative coefficients, repeated and opposite literals, and empty sums."""
    draw = random.Random(seed)
    count = draw.randint(1, most_variables)
    hidden = {x * draw.choice([-1, 1]) for x in range(1, count + 1)}

    def literals(width):
        return [draw.randint(1, count) * draw.choice([-1, 1]) for _ in range(width)]

    def coefficients(width):
        most = draw.choice([1, 3, 50, 10**4, 2**40, LARGEST] if largest is None else [largest])
        most = max(1, most // max(1, width) if most > 10**4 else most)
        near = [most, most - 1, draw.randint(0, most), draw.randint(0, most)]
        return [draw.choice([-1, 1, 1]) * draw.choice(near) for _ in range(width)]

    def constraint():
        own = literals(draw.choice([0, 1, 2, 3, 4, 5, 6, 8, 12]))
        factors = coefficients(len(own)) if draw.random() < 0.7 else None
        total = sum(c for x, c in zip(own, factors or [1] * len(own), strict=True) if x in hidden)
        step = draw.choice([0, 0, 0, 1, 1, 2, -1 * (draw.random() < 0.4), *map(abs, factors or [])])
        least, most = (max(-LARGEST, min(LARGEST, x)) for x in (total - step, total + step))
        bounds = [{"at_least": least}, {"at_most": most}, {"equal": total}]
        return Linear(own, factors, **draw.choice([*bounds, bounds[0] | bounds[1]]))

    linear = [constraint() for _ in range(draw.randint(0, 4))]
    xors = [literals(draw.randint(seed % 9 > 0, 7)) for _ in range(draw.choice([0, 0, 1, 2]))]
    hard = [literals(draw.randint(2, 4)) for _ in range(draw.choice([0, 0, 2, count]))]
    soft = [
        (literals(draw.randint(1, 3)), draw.randint(0, 9)) for _ in range(draw.choice([0, 0, 4]))
    ]
    keys = list(dict.fromkeys(literals(draw.choice([0, count, 2 * count]))))
    objective = dict(zip(keys, coefficients(len(keys)), strict=True))
    return Stated(count, hard, soft, linear, xors, objective)
