"""A model as text for people: its sizes, and the first lines of each of its parts.

Each linear constraint is shown as it is kept, scaled to whole numbers.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

from oraclesat.formula.formula import Formula
from oraclesat.formula.linear import NO_LOWER, NO_UPPER, Rows
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS, Objective
from oraclesat.formula.units import Exact, shown
from oraclesat.formula.variable_names import names_of
from oraclesat.support.arrays import Array
from oraclesat.support.errors import printable
from oraclesat.support.showing import counted, first_of


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model

    def literal(self, literal: int) -> str:
        model, variable = self._model, abs(int(literal))
        if variable <= model.shown_count:
            (name,) = names_of(model, [variable])
        else:
            name = f"({self.joined(model.products, variable - model.shown_count - 1, 'and')})"
        return name if literal > 0 else f"~{name}"

    def joined(self, formula: Formula, place: int, word: str) -> str:
        literals = formula.literals[formula.offsets[place] : formula.offsets[place + 1]]
        return f" {word} ".join(first_of(map(self.literal, literals), len(literals))) or "false"

    def _term(self, literal: int, coefficient: Exact) -> str:
        if domains := self._model.domains:  # A continuous variable is kept as a whole multiple.
            coefficient *= int(domains.denominators[domains.variables == literal].prod())
        factor = "" if abs(coefficient) == 1 else f"{_magnitude(coefficient)} "
        return f"{'-' if coefficient < 0 else '+'} {factor}{self.literal(literal)}"

    def sum(self, literals: Array, coefficients: Array, factor: Exact = 1) -> str:
        terms = (
            self._term(x, factor * int(y)) for x, y in zip(literals, coefficients, strict=True)
        )
        return " ".join(first_of(terms, len(literals))).removeprefix("+ ") or "0"

    def row(self, rows: Rows, place: int) -> str:
        own = slice(*rows.terms.offsets[place : place + 2])
        total = self.sum(rows.terms.literals[own], rows.coefficients[own])
        return _bounded(total, int(rows.lower[place]), int(rows.upper[place]))

    def objective(self, objective: Objective) -> str:
        units = objective.units
        total = self.sum(objective.literals, objective.coefficients, units.factor)
        if constant := units.value(objective.constant()):
            total += f" {'-' if constant < 0 else '+'} {_magnitude(constant)}"
        return f"{'maximise' if units.maximises() else 'minimise'} {total}"

    def domain(self, place: int) -> str:
        assert self._model.domains
        variable, *numbers = (int(column[place]) for column in self._model.domains[:4])
        return _bounded(self.literal(variable), *numbers)

    def name(self, place: int) -> str:
        name = self._model.constraint_name(place)
        return f"{name}: " if isinstance(name, str) else ""


def _magnitude(value: Exact) -> float:
    return abs(shown(value))


def _bounded(text: str, lower: int, upper: int, denominator: int = 1) -> str:
    low, high = (shown(Fraction(each, denominator)) for each in (lower, upper))
    if lower == upper:
        return f"{text} = {low}"
    if upper == NO_UPPER:
        return f"{text} is free" if lower == NO_LOWER else f"{text} >= {low}"
    return f"{text} <= {high}" if lower == NO_LOWER else f"{low} <= {text} <= {high}"


def _parts(model: Model) -> Iterator[tuple[str, int, Callable[[int], str]]]:
    """For each kind of entry: its noun, its count, and the text of the one at a place."""
    write, costs = _Writer(model), model.objective or NO_COSTS
    clauses, rows = len(model.clauses), len(model.rows.terms)
    objectives = [costs, *model.later_objectives] if len(costs.literals) else model.later_objectives

    def price(weights: Array, place: int) -> str:
        return f"(or pay {_magnitude(costs.units.factor * int(weights[place]))})"

    yield "objective", len(objectives), lambda x: write.objective(objectives[x])
    yield "clause", clauses, lambda x: write.name(x) + write.joined(model.clauses, x, "or")
    yield "linear constraint", rows, lambda x: write.name(clauses + x) + write.row(model.rows, x)
    yield "XOR", len(model.xors), lambda x: write.joined(model.xors, x, "xor")
    yield (
        "soft clause",
        len(costs.soft) - len(costs.literals),
        lambda x: f"{write.joined(costs.soft, x, 'or')} {price(costs.weights, x)}",
    )
    yield (
        "soft linear constraint",
        len(costs.penalties),
        lambda x: f"{write.row(costs.penalised, x)} {price(costs.penalties, x)}",
    )
    yield "integer domain", len(model.domains.variables) if model.domains else 0, write.domain


def description(model: Model) -> str:
    sizes, lines = [counted(model.shown_count, "variable")], []
    for noun, count, entry in _parts(model):
        if count:
            sizes.append(counted(count, noun))
            lines += first_of(map(entry, range(count)), count)
    return "\n  ".join([", ".join(sizes), *map(printable, lines)])
