"""Small random integer programs: solved by brute force in fractions, and written in each format."""

import itertools
import random
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from oraclesat import ConstrainedFormula, Linear


class Rule(NamedTuple):
    terms: dict
    lower: Decimal | None
    upper: Decimal | None
    penalty: Decimal | None = None

    def holds(self, values):
        total = sum(factor * values[each] for each, factor in self.terms.items())
        return (self.lower is None or total >= self.lower) and (
            self.upper is None or total <= self.upper
        )


class Small(NamedTuple):
    """Variables are numbered from 1."""

    domains: dict
    rules: list
    costs: dict
    constant: Decimal
    maximises: bool

    def points(self):
        ranges = (range(lower, upper + 1) for lower, upper in self.domains.values())
        return (dict(zip(self.domains, each, strict=True)) for each in itertools.product(*ranges))

    def value(self, values):
        """None if a hard rule is violated."""
        violated = [each for each in self.rules if not each.holds(values)]
        if any(each.penalty is None for each in violated):
            return None
        penalty = sum(each.penalty for each in violated) * (-1 if self.maximises else 1)
        return Fraction(self.constant + penalty + sum(x * values[y] for y, x in self.costs.items()))

    def best(self):
        values = [each for each in map(self.value, self.points()) if each is not None]
        return (max if self.maximises else min)(values, default=None)

    def formula(self, number=Decimal):
        def given(value):
            return None if value is None else number(value)

        linear = [
            Linear(
                list(terms),
                list(map(number, terms.values())),
                at_least=given(lower),
                at_most=given(upper),
                penalty=given(penalty),
            )
            for terms, lower, upper, penalty in self.rules
        ]
        return ConstrainedFormula(
            linear=linear,
            objective={each: number(cost) for each, cost in self.costs.items()},
            integers=self.domains,
            maximise=self.maximises,
            constant=number(self.constant),
        )

    def lp(self):
        def written(terms):
            return " ".join(f"{factor:+} v{each}" for each, factor in terms.items())

        lines = ["Maximize" if self.maximises else "Minimize"]
        lines += [f" obj: {written(self.costs)} {self.constant:+}", "Subject To"]
        for terms, lower, upper, _ in self.rules:
            sides = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
            lines += [f" {written(terms)} {x} {bound}" for x, bound in sides if bound is not None]
        lines += ["Bounds", *(f" {x} <= v{each} <= {y}" for each, (x, y) in self.domains.items())]
        return "\n".join([*lines, "Generals", *(f" v{each}" for each in self.domains), "End\n"])

    def mps(self, is_fixed):
        """The fixed form has a blank in each name."""
        blank = " " * is_fixed

        def line(kind, *words):
            if not is_fixed:
                return " ".join(map(str, ["", kind, *words]))
            first, second, number = [*words, "", ""][:3]
            return f" {kind:2} {first:8}  {second:8}  {number!s:>12}".rstrip()

        rules = {f"r{blank}{place}": each for place, each in enumerate(self.rules)}
        lines = ["*SENSE:Maximize"] * self.maximises + [
            "NAME          small",
            "ROWS",
            line("N", "obj"),
        ]
        lines += [line("L" if x.lower is None else "G", name) for name, x in rules.items()]
        lines += ["COLUMNS", "    MARKER    'MARKER'                 'INTORG'"]
        for each in self.domains:
            entries = {"obj": self.costs[each]} | {
                x: y.terms[each] for x, y in rules.items() if each in y.terms
            }
            lines += [line("", f"v{blank}{each}", name, factor) for name, factor in entries.items()]
        lines += [
            "    MARKER    'MARKER'                 'INTEND'",
            "RHS",
            line("", "rhs", "obj", -self.constant),
        ]
        lines += [
            line("", "rhs", name, x.upper if x.lower is None else x.lower)
            for name, x in rules.items()
        ]
        ranged = {name: x.upper - x.lower for name, x in rules.items() if None not in x[1:3]}
        lines += ["RANGES", *(line("", "range", *each) for each in ranged.items()), "BOUNDS"]
        for each, bounds in self.domains.items():
            lines += [
                line(x, "bound", f"v{blank}{each}", y)
                for x, y in zip(("LO", "UP"), bounds, strict=True)
            ]
        return "\n".join([*lines, "ENDATA\n"])


def small(seed, has_penalties=False):
    draw = random.Random(seed)

    def number(size=9):
        places = draw.choice([0, 0, 1, 2])
        return Decimal(draw.randint(-size * 10**places, size * 10**places) or 1).scaleb(-places)

    sizes = draw.choice([[1, 1, 1, 1, 1, 1], [3, 4, 1, 5, 0], [6, 7, 8], [150, 1, 2], [25, 20]])
    lows = [draw.choice([0, 0, -size, draw.randint(-20, 20), 10**6]) for size in sizes]
    domains = {
        x: (low, low + size) for x, (low, size) in enumerate(zip(lows, sizes, strict=True), 1)
    }
    point, rules = {each: draw.randint(*bounds) for each, bounds in domains.items()}, []
    for _ in range(draw.randint(1, 4)):
        terms = {
            each: number() for each in draw.sample(list(domains), draw.randint(1, len(domains)))
        }
        near = sum(x * point[y] for y, x in terms.items()) + draw.choice([0, 0, number(4)])
        lower, upper = draw.choice(
            [(near, None), (None, near), (near, near), (near - abs(number()), near)]
        )
        penalty = abs(number(30)) if has_penalties and draw.random() < 0.4 else None
        rules.append(Rule(terms, lower, upper, penalty))
    return Small(
        domains, rules, {each: number() for each in domains}, number(), draw.random() < 0.5
    )
