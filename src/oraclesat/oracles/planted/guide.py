"""The planted oracle as a guide: each start of each run gets an attempt of its own."""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.estimate import Estimate
from oraclesat.oracles.guide import Guide
from oraclesat.oracles.planted.inference import Attempt, Inference
from oraclesat.oracles.redrawn import RedrawnGuide
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# The limit on attempts when only the marginals are asked for, so that no restart can try again.
_MAX_ATTEMPTS = 8


class PlantedGuide(RedrawnGuide):
    def estimates(
        self, clauses: Clauses, generator: np.random.Generator, deadline: Deadline
    ) -> Iterator[Estimate]:
        return map(_estimate_of, _attempts(clauses, generator, deadline))

    def only_estimate(
        self, clauses: Clauses, generator: np.random.Generator, deadline: Deadline
    ) -> Estimate:
        """That of the first convincing attempt, or else of the one with most evidence."""
        tried = []
        for attempt in itertools.islice(_attempts(clauses, generator, deadline), _MAX_ATTEMPTS):
            tried.append(attempt)
            if attempt.is_convincing():
                break
        return _estimate_of(max(tried, key=lambda each: (each.is_convincing(), each.evidence)))


def _estimate_of(attempt: Attempt) -> Estimate:
    return Estimate(attempt.probabilities(), report=attempt.report())


def _attempts(
    clauses: Clauses, generator: np.random.Generator, deadline: Deadline
) -> Iterator[Attempt]:
    inference = Inference(clauses)
    for number in itertools.count():
        for _ in inference.attempt(generator, number):
            show_progress(f"planted oracle: attempt {number + 1}")
            deadline.check()
        yield inference.outcome()


def guide(name: str) -> Guide:
    return PlantedGuide(name, name)
