"""The function `count`."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Unpack

from oraclesat.formula.converting import ModelLike, as_model
from oraclesat.sampling.lanes.weights import relative
from oraclesat.sampling.question import Question
from oraclesat.sampling.sources import MAX_STUDY_WORK
from oraclesat.sampling.study import Study
from oraclesat.strategies.keywords import SampleKeywords
from oraclesat.strategies.options import FOR_SAMPLE, Options, takes_options
from oraclesat.support.errors import UnsupportedError
from oraclesat.support.showing import Shown
from oraclesat.support.suggestions import suggests_keywords
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work

# An interval reaches this many standard errors. It is more than 1.96, since the weights are skewed.
_ERRORS = 2.5
# To that comes this over the number of lanes, which is the share of a kind of lane that was missed.
_MISSED_LANES = 3
# A count is printed in full up to this many digits. Python refuses to print thousands.
_MAX_SHOWN_DIGITS = 18


@dataclass(frozen=True, kw_only=True, repr=False)
class Count(Shown):
    """What `count` returns.

    Attributes:
        log10: The decimal logarithm of the number of solutions, or with weights of their total
            weight. It is None if no estimate can be trusted, and minus infinity for no solution.
        low: The lower end of a 95% interval for `log10`.
        high: The upper end of that interval.
        exact: Whether the count is proved, and not an estimate.
        count: The number itself, if it is exact and there are no weights.
    """

    log10: float | None = None
    low: float | None = None
    high: float | None = None
    exact: bool = False
    count: int | None = None

    def __str__(self) -> str:
        if self.log10 is None or self.low is None or self.high is None:
            return "cannot tell"
        if self.count is not None and self.log10 < _MAX_SHOWN_DIGITS:
            return f"exactly {self.count:,}"
        if self.exact:
            return f"exactly 10^{self.log10:.6f}"
        interval = f"from 10^{self.low:.4f} to 10^{self.high:.4f}"
        return f"about 10^{self.log10:.4f}, with a 95% interval {interval}"


def _exactly(log10: float, number: int | None = None) -> Count:
    return Count(log10=log10, low=log10, high=log10, exact=True, count=number)


@suggests_keywords
@takes_options(FOR_SAMPLE)
def count(
    formula: ModelLike,
    *,
    variables: Iterable[int] | None = None,
    assumptions: Iterable[int] = (),
    weights: Mapping[int, float] | None = None,
    **options: Unpack[SampleKeywords],
) -> Count:
    """Count the solutions: exactly where that is cheap, and otherwise with an interval.

    Solutions that agree on the `variables` count as one. By default those are the variables of the
    file's `c p show` lines, or else all. `assumptions` and `weights` are as in `sample`. Without a
    timeout, it works for about ten seconds once it has a solution.

    >>> print(count([[1, 2], [-1, -2], [3, 4]]))
    exactly 6
    """
    checked = Options.of(options, FOR_SAMPLE)
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        return count_of(
            lambda: Question(as_model(formula), variables, assumptions, weights, False),
            checked,
            deadline,
        )


def count_of(read: Callable[[], Question], options: Options, deadline: Deadline) -> Count:
    study = None
    with contextlib.suppress(Stopped):
        question = read()
        if reason := question.missing_solutions():
            raise UnsupportedError(f"the solutions cannot be counted, since {reason}")
        study = Study(question, options, deadline)
        study.begin()
        max_work = MAX_STUDY_WORK if options.timeout is None else math.inf
        study.run(lambda: sum(study.work.values()) > max_work, refines=True)
        if study.graph and not question.weights:
            number = study.graph.graph.exact_count()
            return _exactly(math.log10(number), number)
    return _count_from(study) if study else Count()


def _count_from(study: Study) -> Count:
    if study.is_unsatisfiable:
        return _exactly(-math.inf, 0)
    if (space := study.space) is None:
        return Count()

    def log10(log_mass: float) -> float:
        return (log_mass + space.log_scale) / math.log(10)

    if study.graph:
        return _exactly(log10(study.graph.log_mass))
    if study.listing is not None and not study.question.weights:
        return _exactly(math.log10(len(study.listing)), len(study.listing))
    if study.listing is not None:
        logs = study.log_weights_of_listing()
        return _exactly(log10(logs.max() + math.log(relative(logs).sum())))
    if not ((evidence := study.evidence) and evidence.is_trusted):
        return Count()
    reach = _ERRORS * evidence.relative_error + _MISSED_LANES / len(evidence.logs)
    low, middle, high = (log10(evidence.log_mean + math.log1p(x * reach)) for x in (-1, 0, 1))
    return Count(log10=middle, low=low, high=high)
