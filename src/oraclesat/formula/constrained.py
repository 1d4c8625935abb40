"""How users state a formula with linear and XOR constraints, and perhaps a linear objective."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oraclesat.formula.description import description
from oraclesat.formula.formula import FormulaLike, as_formula, checked_literals, truth_of_values
from oraclesat.formula.integers import Domains
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.formula.linear import (
    NO_LOWER,
    NO_UPPER,
    Linear,
    Number,
    Rows,
    checked_coefficients,
    rows_of,
)
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS, Objective, scaled_objective
from oraclesat.formula.units import Exact, exact_number, shown
from oraclesat.formula.values import values_from
from oraclesat.formula.variable_names import names_of
from oraclesat.formula.weighted import WeightedFormula
from oraclesat.formula.writing import opb_text
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, whole_number
from oraclesat.support.files.output import PathLike, compressed_output
from oraclesat.support.showing import Shown
from oraclesat.support.suggestions import suggests_keywords


class ConstrainedFormula(Model, Shown):
    """An immutable formula of clauses, linear constraints and XOR constraints.

    `clauses` is what `Formula` takes, or a `WeightedFormula` if some clauses are soft. Each of the
    `xors` is a list of literals, of which an odd number must be true. Variables are numbered from
    1 to `variable_count`. They are Boolean, unless `integers` maps them to a lower and an upper
    bound, of which None is no bound. An integer variable may occur only in sums, and not negated.

    `objective` maps literals and integer variables to coefficients. Its value is their sum plus
    `constant`, and it is minimised unless `maximise` is true. The weights of violated soft clauses
    and the penalties of violated constraints make that value worse. A list of mappings gives
    objectives in order of priority, for which `maximise` may be a list too; the constant, the
    weights and the penalties belong to the first. `solve` finds any solution, and `maxsat`
    the best.

    >>> knapsack = ConstrainedFormula(
    ...     linear=[Linear([1, 2, 3], [4, 3, 2], at_most=5)], objective={1: -6, 2: -4, 3: -3}
    ... )
    >>> knapsack.cost([-1, 2, 3]), knapsack.cost([1, 2, -3])
    (-7, None)
    >>> hours = ConstrainedFormula(integers={1: (0, 40)}, objective={1: 12.5}, maximise=True)
    >>> hours.cost({1: 3})
    37.5
    """

    @suggests_keywords
    def __init__(
        self,
        clauses: "WeightedFormula | FormulaLike" = (),
        linear: Iterable[Linear] = (),
        xors: FormulaLike = (),
        objective: Mapping[int, Number] | Sequence[Mapping[int, Number]] | None = None,
        variable_count: int | None = None,
        *,
        integers: Mapping[int, tuple[int | None, int | None]] | None = None,
        maximise: bool | Sequence[bool] = False,
        constant: Number = 0,
    ) -> None:
        base = clauses if isinstance(clauses, WeightedFormula) else Model(as_formula(clauses))
        given = list(linear) if isinstance(linear, Iterable) else linear
        rows, parities = rows_of(given), as_formula(xors)
        is_hard = np.array([each.penalty is None for each in given], bool)
        penalties = [_checked_penalty(each.penalty) for each in given if each.penalty is not None]
        soft = _Soft(base.objective or NO_COSTS, rows.flagged(~is_hard), penalties)
        objectives = _objectives(objective, maximise, exact_number("constant", constant), soft)
        domains = None if integers is None else _checked_domains(integers)
        counts = [rows.terms.variable_count, *(each.soft.variable_count for each in objectives)]
        model = Model(
            base.clauses,
            rows.flagged(is_hard),
            parities,
            objectives[0] if objectives else None,
            variable_count=max(*counts, int(domains.variables.max(initial=0)) if domains else 0),
            domains=domains,
            later_objectives=tuple(objectives[1:]),
            constraint_names=_constraint_names(len(base.clauses), given, len(parities)),
            remarks=base.remarks or base.clauses._remarks,
        )
        if domains:
            sums = [rows.terms.literals, *(each.literals for each in objectives)]
            logical = [base.clauses.literals, parities.literals, soft.clauses.soft.literals]
            _refuse_as_literals(domains, [*logical, *(each[each < 0] for each in sums)])
        super().__init__(**vars(model.widened(variable_count)))

    @property
    def names(self) -> Sequence[str]:
        """The name of each variable from 1 on, as in the file; by default x1, x2 and so on."""
        return names_of(self, range(1, self.shown_count + 1))

    def __str__(self) -> str:
        return description(self)

    def cost(self, model: Iterable[int] | Mapping[Any, Number]) -> int | float | None:
        """The value of the first objective; None if a hard constraint is violated.

        `model` is a list of signed literals, or a mapping like a result's `values`. A variable
        that it leaves out is false, or 0.
        """
        if isinstance(model, Mapping):
            values = values_from(self, model, "the solution")
        elif self.has_integers():
            raise InputError("with integer variables, give a mapping such as a result's values")
        else:
            values = self.values_of(model)
        cost = self.cost_under(truth_of_values(values))
        return None if cost is None else shown((self.objective or NO_COSTS).units.value(cost))

    def write(self, path: PathLike) -> None:
        """Write OPB, atomically; compressed if the name says so.

        The variables are x1, x2 and so on. A formula with more than clauses, hard linear
        constraints and one whole objective over Boolean variables is refused.
        """
        with compressed_output(path) as stream:
            stream.writelines(opb_text(self))


class _Soft(NamedTuple):
    clauses: Objective
    rows: Rows
    penalties: list[Exact]

    def as_rows(self) -> "_Soft":
        """A limit on a cost needs its soft clauses as constraints."""
        rows = rows_of(Linear(each, at_least=1) for each in self.clauses.soft)
        penalties = self.penalties + self.clauses.weights.tolist()
        return _Soft(NO_COSTS, self.rows.followed_by(rows), penalties)


def _checked_penalty(given: object) -> Exact:
    if (penalty := exact_number("a penalty", given)) < 0:
        raise InputError(f"a penalty must be at least 0, not {given}")
    return penalty


def _objectives(given: Any, maximise: Any, constant: Exact, soft: _Soft) -> list[Objective]:
    levels = [] if given is None else [given] if isinstance(given, Mapping) else given
    if not isinstance(levels, Sequence) or not all(isinstance(each, Mapping) for each in levels):
        raise InputError("the objective must be a mapping from literals to coefficients")
    if not levels and (len(soft.clauses.soft) or soft.penalties or constant):
        levels = [{}]
    senses = list(maximise) if isinstance(maximise, Sequence) else [maximise] * len(levels)
    if len(senses) != len(levels) or not all(each in (True, False) for each in senses):
        raise InputError("maximise must be True or False, or a list of those for each objective")
    clauses, rows, penalties = soft.as_rows() if len(levels) > 1 else soft
    objectives: list[Objective] = []
    for level, maximises in zip(levels, senses, strict=True):
        terms = checked_literals(list(level), "the objective"), checked_coefficients(level.values())
        if objectives:
            objectives.append(scaled_objective(*terms, 0, maximises))
        else:
            objectives.append(
                scaled_objective(*terms, constant, maximises, clauses, rows, penalties)
            )
    return objectives


def _checked_domains(integers: Any) -> Domains:
    if not isinstance(integers, Mapping):
        raise InputError("integers must be a mapping from variables to pairs of bounds")
    table = []
    for given, bounds in integers.items():
        variable = whole_number("an integer variable", given, 1, MAX_VARIABLES)
        if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
            raise InputError(f"variable {variable} needs a lower and an upper bound, or None")
        lower, upper = (
            default
            if each is None
            else whole_number(f"a bound of variable {variable}", each, NO_LOWER)
            for each, default in zip(bounds, (NO_LOWER, NO_UPPER), strict=True)
        )
        if lower > upper:
            raise InputError(f"the lower bound of variable {variable} is above its upper bound")
        if (lower, upper) != (0, 1):
            table.append((variable, lower, upper, 1))
    variables, lowers, uppers, ones = np.array(table, np.int64).reshape(-1, 4).T.copy()
    return Domains(variables, lowers, uppers, ones)


def _refuse_as_literals(domains: Domains, parts: list[Array]) -> None:
    variables = np.abs(np.concatenate(parts))
    if len(wrong := variables[np.isin(variables, domains.variables)]):
        raise InputError(f"variable {wrong[0]} is an integer: it may only be in sums, not negated")


def _constraint_names(clauses: int, linear: list[Linear], xors: int) -> list[str | int] | None:
    """A soft constraint has a number too, so that a number is a place in the user's list."""
    if all(each.name is None and each.penalty is None for each in linear):
        return None
    names: list[str | int] = list(range(1, clauses + 1))
    for number, each in enumerate(linear, clauses + 1):
        if each.penalty is None:
            names.append(number if each.name is None else str(each.name))
    first_xor = clauses + len(linear) + 1
    return names + list(range(first_xor, first_xor + xors))
