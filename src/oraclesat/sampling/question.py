"""What is to be sampled or counted: a model, its shown variables, assumptions and weights."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from oraclesat.formula.formula import Formula, checked_literals, concatenated, truth_of_values
from oraclesat.formula.model import Model
from oraclesat.formula.remarks import Remarks
from oraclesat.formula.values import Naming
from oraclesat.formula.variable_names import names_of
from oraclesat.sampling.planes import lanes_outside, rows_of_lanes, violating_lanes
from oraclesat.simplify.lowering import Lowering
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, UnsupportedError, quoted, real_number, wrong_model
from oraclesat.support.timing.deadline import check_entered

# With this many, 256 samples take half a gigabyte.
_MAX_VARIABLES = 2_000_000
# The two weights of a variable may differ by this factor, which keeps their products in range.
_MAX_WEIGHT_RATIO = 1e18


class Question:
    def __init__(
        self,
        model: Model,
        variables: Iterable[int] | None = None,
        assumptions: Iterable[int] = (),
        weights: Mapping[int, float] | None = None,
        shows_support: bool = True,
        keeps_costs: bool = False,
    ) -> None:
        """With None, the file's comments give the variables and the weights.

        With `shows_support`, the variables of `c ind` are shown, and otherwise they are a hint.
        """
        if model.variable_count > _MAX_VARIABLES:
            raise UnsupportedError(f"sampling and counting take up to {_MAX_VARIABLES:,} variables")
        self._model, self._remarks = model, Remarks(model.remarks, model.shown_count)
        self.hint = self._remarks.support() or []
        if variables is None:
            variables = self._remarks.projection()
        if variables is None:
            variables = (shows_support and self.hint) or range(1, model.shown_count + 1)
        # The user's variables that the samples show, in their order.
        self.variables = self._literals(variables, "the variables")
        if (self.variables < 0).any() or len(np.unique(self.variables)) < len(self.variables):
            raise InputError("the variables must be positive, and each may come only once")
        given = self._checked_weights(self._remarks.weights() if weights is None else weights)
        units = self._boolean(assumptions, "the assumptions").tolist()
        units += [-literal for literal, weight in given.items() if not weight]
        # The weights of the true and of the false literal, where those are not both 1.
        self.weights = {abs(x): (given.get(abs(x), 1.0), given.get(-abs(x), 1.0)) for x in given}
        self.stated = model.replaced(
            clauses=concatenated(model.clauses, Formula([[each] for each in units])),
            objective=model.objective if keeps_costs else None,
        )
        self.lowering = None if self.stated.is_boolean() else Lowering(self.stated, keeps_all=True)
        self.boolean = self.lowering.model if self.lowering else self.stated

    def _literals(self, given: Iterable[int], owner: str) -> Array:
        literals = checked_literals(given, owner)
        if (largest := np.abs(literals).max(initial=0)) > self._model.shown_count:
            raise InputError(f"{owner}: the formula has no variable {largest}")
        return literals

    def _boolean(self, given: Iterable[int], owner: str) -> Array:
        literals, domains = self._literals(given, owner), self._model.domains
        if domains and np.isin(np.abs(literals), domains.variables).any():
            raise InputError(f"{owner} are only for Boolean variables")
        return literals

    def _checked_weights(self, given: Any) -> dict[int, float]:
        if not isinstance(given, Mapping):
            raise InputError("the weights must be a mapping from literals to numbers")
        literals = self._boolean(list(given), "the weights")
        if len(hidden := np.setdiff1d(np.abs(literals), self.variables)):
            raise InputError(f"variable {hidden[0]} has a weight, but is not shown")
        numbers = (real_number("a weight", each) for each in given.values())
        weights = dict(zip(literals.tolist(), numbers, strict=True))
        for literal, weight in weights.items():
            other = weights.get(-literal, 1.0)
            log_ratio = abs(math.log(weight) - math.log(other)) if weight and other else 0
            if math.isinf(weight) or log_ratio > math.log(_MAX_WEIGHT_RATIO):
                raise InputError(
                    f"the weights of variable {abs(literal)} differ by more than 10^18"
                )
        return weights

    def shown_bits(self) -> Array:
        """The variables of `boolean` that spell the shown ones."""
        bits = self.boolean.bits
        if bits is None:
            return np.sort(self.variables)
        own = bits.flagged(np.isin(bits.firsts(), self.variables))
        return np.union1d(self.variables, own.variables.literals)

    def has_all_bounds(self) -> bool:
        """Whether no integer's bound has been made up."""
        return self.lowering is None or not self.lowering.ranges.is_made_up.any()

    def missing_solutions(self) -> str | None:
        """Why `boolean` may lack some of the solutions, if it does."""
        if self.stated.domains and self.stated.domains.has_continuous:
            return "the model has continuous variables"
        if self.lowering and not self.has_all_bounds():
            return f"no bound on {quoted(self.lowering.unbounded_name())} is known"
        return None

    def names(self) -> list[str]:
        """Of the shown variables: from the file, or else x1, x2 and so on."""
        named, variables = self._remarks.names(), self.variables.tolist()
        own = names_of(self.stated, variables)
        return [named.get(each, name) for each, name in zip(variables, own, strict=True)]

    def checked_rows(self, planes: Array, is_model: Array) -> Array:
        """A row of the shown values for each model, which must pass the model as it was stated."""
        stated = self.stated
        if self.lowering:
            models = rows_of_lanes(planes[1 : self.boolean.variable_count + 1], is_model)
            return self.rows_from(models)
        is_wrong = lanes_outside(planes, stated.rows)
        for part, are_xors in (stated.clauses, False), (stated.xors, True):
            is_wrong |= violating_lanes(planes, part, are_xors)
        if (is_wrong & is_model).any():
            raise wrong_model()
        return self._in_users_units(rows_of_lanes(planes[self.variables], is_model))

    def rows_from(self, models: Array) -> Array:
        """The same from a row of values of `boolean` for each model."""
        rows = np.empty((len(models), len(self.variables)), np.int64)
        for row, model in zip(rows, models, strict=True):
            check_entered()
            values = self.lowering.stated_values(model) if self.lowering else model
            if self.stated.count_violated(truth_of_values(values)):
                raise wrong_model()
            row[:] = values[self.variables - 1]
        return self._in_users_units(rows)

    def value_type(self) -> type:
        """Samples are numbers if the model's format has integers, and otherwise truth values."""
        if (domains := self.stated.domains) is None:
            return bool
        return float if (domains.denominators > 1).any() else np.int64

    def _in_users_units(self, rows: Array) -> Array:
        if self.value_type() is not float:
            return rows.astype(self.value_type(), copy=False)
        denominators = Naming.of(self.stated).denominators()
        return np.asarray(rows / [denominators.get(x - 1, 1) for x in self.variables.tolist()])
