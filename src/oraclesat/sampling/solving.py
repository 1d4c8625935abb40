"""Solutions from one call of the whole portfolio each: a last resort, and the way to good ones."""

import dataclasses
import itertools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from oraclesat.formula.formula import truth_of_values
from oraclesat.formula.linear import Linear, rows_of
from oraclesat.formula.model import Model
from oraclesat.formula.solution import signed_literals
from oraclesat.formula.units import Exact, exact_number
from oraclesat.sampling.question import Question
from oraclesat.sampling.request import Request
from oraclesat.solver import searching
from oraclesat.solver.result import Status
from oraclesat.strategies.options import Options
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline, Stopped

# Under a timeout, this share of it goes to finding the best cost, from which a gap is measured.
_OPTIMISING_SHARE = 0.4


def any_model(
    model: Model, options: Options, deadline: Deadline, start: Array | None = None
) -> Array | None:
    """None if there is none."""
    run = searching.SearchRun(dataclasses.replace(options, oracle=None), deadline)
    result = run.answer(lambda: searching.Question(model, start=start)).sat_result()
    if result.status is Status.UNKNOWN:
        raise Stopped
    return result._values if result else None


def varied_models(question: Question, options: Options, deadline: Deadline) -> Iterator[Array]:
    """Each call has a seed of its own, and begins from a random assignment."""
    model, generator = question.boolean, np.random.default_rng(options.seed)
    for number in itertools.count():
        start = signed_literals(generator.random(model.variable_count) < 0.5)
        own = dataclasses.replace(options, seed=derived_seed(options.seed, number))
        if (values := any_model(model, own, deadline, start)) is None:
            return
        yield values


def distant_models(
    question: Question,
    request: Request,
    options: Options,
    deadline: Deadline,
) -> Iterator[Array]:
    """Each differs from all earlier ones in so many shown variables, and meets the limits on cost.

    It ends once it is proved that no further one does.
    """
    model, count = question.boolean, question.boolean.variable_count
    limit, gap = request.target, request.gap
    generator, values = np.random.default_rng(options.seed), None
    if gap is not None:
        share = deadline.part(_OPTIMISING_SHARE)
        values = _good_model(model, None, None, options, share, needs_end=False)
        if values is None:
            values = _good_model(model, None, None, options, deadline, needs_end=False)
        if values is None:
            deadline.check()
            return
        limit = _within_gap(model, _cost_of(model, values), gap, limit)
    for number in itertools.count():
        own = dataclasses.replace(options, seed=derived_seed(options.seed, number))
        if limit is None:
            values = any_model(model, own, deadline, signed_literals(generator.random(count) < 0.5))
        elif number or values is None:
            values = _good_model(model, limit, values, own, deadline, needs_end=True)
        if values is None or (limit is not None and not _meets(model, values, limit)):
            return
        yield (values := values[:count])
        model = _away_from(model, question, values, request.distance or 1)


def _cost_of(model: Model, values: Array) -> Exact:
    assert model.objective is not None
    return model.objective.units.value(model.objective.cost(truth_of_values(values)))


def _sign(model: Model) -> int:
    return -1 if model.objective and model.objective.units.maximises() else 1


def _meets(model: Model, values: Array, limit: Exact) -> bool:
    return _sign(model) * (_cost_of(model, values) - limit) <= 0


def _within_gap(model: Model, best: Exact, gap: float, target: Exact | None) -> Exact:
    """The stricter of the target and of the value that is worse than the best by the gap."""
    sign, allowance = _sign(model), Fraction(exact_number("gap", gap)) * max(1, best, -best)
    limit = best + sign * allowance
    return limit if target is None or sign * (target - limit) > 0 else target


def _good_model(
    model: Model,
    target: Exact | None,
    start: Array | None,
    options: Options,
    deadline: Deadline,
    needs_end: bool,
) -> Array | None:
    """The first that meets the target, or else the best. With `needs_end`, a timeout raises."""
    # Reaching the target stops the search's deadline, so that must be one of its own.
    run = searching.SearchRun(options, Deadline(outer=deadline), target=target)
    question = searching.Question(model, True, None if start is None else signed_literals(start))
    result = run.answer(lambda: question).maxsat_result()
    if run.is_interrupted:
        raise KeyboardInterrupt
    values = result._values
    is_good = values is not None and target is not None and _meets(model, values, target)
    if needs_end and not is_good and result.status not in (Status.OPTIMUM, Status.UNSATISFIABLE):
        raise Stopped
    return values


def _away_from(model: Model, question: Question, values: Array, distance: int) -> Model:
    """An integer gets two new variables, which say that it is above its old value, and below."""
    booleans, bits, rows = question.variables, model.bits, []
    first = count = model.variable_count
    if bits is not None:
        booleans = np.setdiff1d(booleans, bits.firsts())
        own = bits.flagged(np.isin(bits.firsts(), question.variables))
        for digits, old in zip(own.variables, (own.read(values) - own.lower).tolist(), strict=True):
            weights, size = [1 << place for place in range(len(digits))], 1 << len(digits)
            rows.append(Linear([*digits, count + 1], [*weights, -old - 1], at_least=0))
            rows.append(Linear([*digits, count + 2], [*weights, size - old], at_most=size - 1))
            count += 2
    changes = np.where(values[booleans - 1], -booleans, booleans).tolist()
    rows.append(Linear([*changes, *range(first + 1, count + 1)], at_least=distance))
    return model.replaced(rows=model.rows.followed_by(rows_of(rows)), constraint_names=None)
