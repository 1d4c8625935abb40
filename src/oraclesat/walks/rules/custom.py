"""A researcher's own flip rule, compiled into the search loop."""

import inspect
import math
import numbers
from collections.abc import Callable, Collection, Hashable, Mapping
from types import FunctionType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.compiler.snapshot import attributes_in, detached, fingerprint, plain
from oraclesat.native.kernel import inline
from oraclesat.support.errors import InputError, quoted, real_number, whole_number
from oraclesat.support.suggestions import suggestion
from oraclesat.walks.layouts.packed import new_packed_state
from oraclesat.walks.layouts.state import State
from oraclesat.walks.layouts.weighted import new_weighted_state
from oraclesat.walks.loop import Rule
from oraclesat.walks.random import Random
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.rules.custom_randomness import refuse_other_generators
from oraclesat.walks.rules.view import WEIGHT_METHODS, WEIGHT_UNIT, View, Weights
from oraclesat.walks.samplers import ProductSampler
from oraclesat.walks.source import Source

FlipRule: TypeAlias = Callable[..., int]

# One class, and so one compilation, for each rule function and the outside values that it reads.
_classes: dict[Hashable, Callable[..., Rule]] = {}


def checked_parameters(
    choose: FlipRule, given: Mapping[str, Any], options: Collection[str] = ()
) -> dict[str, int | float]:
    """The rule's numeric arguments: those given, and the defaults of the rest."""
    refuse_other_generators(plain(choose))
    name, arguments = plain(choose).__name__, arguments_of(plain(choose))
    for unknown in given.keys() - arguments.keys():
        advice = suggestion(unknown, [*arguments, *options])
        raise InputError(f"algorithm {name}() has no parameter {quoted(unknown)}{advice}")
    checked: dict[str, int | float] = {}
    for key, argument in arguments.items():
        value = given.get(key, argument.default)
        if value is argument.empty:
            raise InputError(f"flip rule {name} needs a value for {key}")
        if key not in given and not isinstance(value, numbers.Real):
            continue  # A default that is no number, such as a table, is compiled in.
        # A real parameter stays real, so that a sweep over 0, 0.5 and 1 compiles once.
        is_real = argument.annotation in (float, "float") or isinstance(argument.default, float)
        if isinstance(value, numbers.Integral) and not is_real:
            checked[key] = whole_number(key, int(value), -(2**63))
        else:
            checked[key] = real_number(key, value, -math.inf)
    return checked


def arguments_of(function: FunctionType) -> dict[str, inspect.Parameter]:
    """A rule's named parameters after the first, which is the violated clause."""
    rest = list(inspect.signature(function, follow_wrapped=False).parameters.values())[1:]
    starred = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    return {each.name: each for each in rest if each.kind not in starred}


def _caller(function: FunctionType, passed: tuple[str, ...]) -> Callable[[View, Any], int]:
    """Calls the rule with each argument in its place, since Numba cannot unpack keywords."""
    arguments, copy, code = arguments_of(function), detached(function), function.__code__
    count = code.co_argcount + code.co_kwonlyargcount
    copy.__code__ = code.replace(co_argcount=count, co_kwonlyargcount=0)
    copy.__defaults__ = copy.__kwdefaults__ = None
    names = {f"default_{name}": each.default for name, each in arguments.items()}
    words = [
        f"values[{passed.index(name)}]" if name in passed else f"default_{name}"
        for name in arguments
    ]
    source = f"lambda view, values: choose(view, {', '.join(words)})"
    caller: Callable[[View, Any], int] = eval(source, names | {"choose": inline(copy)})
    return inline(caller)


def _rule_class(choose: Callable[[View, Any], int]) -> Callable[..., Rule]:
    class CustomRule(NamedTuple):
        marginals: ProductSampler
        ages: Ages
        weights: Weights
        values: tuple[float, ...]
        is_weighted: bool

        def step(self, state: Any, random: Random) -> None:
            start = state.assignment.take_new_start()
            if start:
                self.weights.total = WEIGHT_UNIT * state.clauses.clause_count()
            if start == 1:
                self.ages.forget(state)
            clause = state.take_violated(random)
            if self.is_weighted:  # The rule may reweigh this clause, or leave it violated.
                state.put_back(clause)
            seen = self.marginals, self.ages, self.weights
            view = View(clause.width(), clause, state, random, *seen)
            variable = view.chosen(choose(view, self.values), self.is_weighted)
            if variable:
                self.ages.flip(state, variable)

    return CustomRule


def build(
    choose: FlipRule, clauses: Clauses, source: Source, /, **parameters: float
) -> tuple[State, Rule]:
    function = plain(choose)
    key = fingerprint(function), tuple(parameters)
    if key not in _classes:
        _classes[key] = _rule_class(_caller(function, tuple(parameters)))
    is_weighted = not WEIGHT_METHODS.isdisjoint(attributes_in(key[0]))
    # The extra 0.0 keeps the tuple from being empty, which a kernel would refuse.
    values = *parameters.values(), 0.0
    rule = _classes[key](source.marginals(), new_ages(clauses), Weights(), values, is_weighted)
    if is_weighted:
        return new_weighted_state(clauses, np.array([WEIGHT_UNIT]), tracks_makes=True), rule
    return new_packed_state(clauses, tracks_breaks=True), rule
