"""The function `sample`."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Unpack

import numpy as np

from oraclesat.formula.converting import ModelLike, as_model
from oraclesat.formula.linear import Number
from oraclesat.sampling.question import Question
from oraclesat.sampling.request import Request
from oraclesat.sampling.result import Samples
from oraclesat.sampling.stream import Stream
from oraclesat.solver.result import Status
from oraclesat.strategies.keywords import SampleKeywords
from oraclesat.strategies.options import FOR_SAMPLE, Options, takes_options
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.suggestions import suggests_keywords
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work

# The most values that one result may hold. The command streams its samples, and has no limit.
_MAX_VALUES = 4_000_000_000


@suggests_keywords
@takes_options(FOR_SAMPLE)
def sample(
    formula: ModelLike,
    count: int | None = None,
    *,
    cover: int | None = None,
    variables: Iterable[int] | None = None,
    assumptions: Iterable[int] = (),
    weights: Mapping[int, float] | None = None,
    fast: bool = False,
    distance: int | None = None,
    target: Number | None = None,
    gap: float | None = None,
    **options: Unpack[SampleKeywords],
) -> Samples:
    """Draw `count` solutions, or one, independently and as uniformly as possible.

    At a timeout there may be fewer. With `cover=2`, it gives instead few solutions that together
    contain every feasible pair of literals.

    Only the `variables` are shown, and solutions that agree on them count as one. By default they
    are those of the file's `c p show` or `c ind` lines, or else all. The literals of `assumptions`
    hold in every sample. A solution's chance is in proportion to the product of the `weights` of
    its literals, each of which is 1 by default. `fast` gives up uniformity where that takes time.

    With a `distance`, any two samples differ in at least so many shown variables. With a `target`,
    each is at least as good as that, and with a `gap` it is within that share of the best value
    found. Such samples all differ and are not uniform. Otherwise an objective plays no part.

    >>> samples = sample([[1, 2], [-1, -2]], 4, assumptions=[1])
    >>> samples.variables, samples.values[0].tolist(), samples.is_uniform
    ([1, 2], [True, False], True)
    """
    checked = Options.of(options, FOR_SAMPLE)
    request, content = Request.of(count, cover, fast, distance, target, gap), bytearray()
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        try:
            model = as_model(formula)
            question = Question(model, variables, assumptions, weights, True, request.limits_cost())
        except Stopped:
            return Samples(status=Status.UNKNOWN, seed=checked.seed)
        width = len(question.variables)
        if (request.count or 0) * width > _MAX_VALUES:
            if checked.timeout is None:
                raise InputError(f"that is over {_MAX_VALUES:,} values; the command streams more")
            request = dataclasses.replace(request, count=_MAX_VALUES // width)
        stream = Stream(question, request, checked, deadline)
        result = stream.run(lambda rows: content.extend(rows.ravel().data))
    values: Array = np.frombuffer(content, question.value_type()).reshape(len(result), width)
    return dataclasses.replace(
        result, variables=question.variables.tolist(), names=question.names(), values=values
    )
