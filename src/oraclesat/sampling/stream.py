"""Draws the samples of one request, and hands them over in blocks of checked rows."""

import contextlib
import contextvars
import functools
import threading
from collections.abc import Callable, Iterator

import numpy as np

from oraclesat.native.lanes import LANES
from oraclesat.sampling.covering.cover import Coverage, cover_of
from oraclesat.sampling.planes import batch_of
from oraclesat.sampling.question import Question
from oraclesat.sampling.request import Request
from oraclesat.sampling.result import Samples
from oraclesat.sampling.solving import distant_models, varied_models
from oraclesat.sampling.sources import Source, Uniformity, source_of
from oraclesat.sampling.space import Space
from oraclesat.sampling.study import Study
from oraclesat.solver.result import Status
from oraclesat.strategies.options import Options
from oraclesat.support.arrays import Array
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.processes.threads import run_workers
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.progress import describing

# Weighted samples stay uniform while at most this share of their weight is above the cap. The trial
# before them counts as the second number of samples.
_MAX_EXCESS_SHARE, _TRIAL_SAMPLES = 0.005, 1000
# Each further thread needs this many samples to repay its start.
_SAMPLES_PER_THREAD = 500


class Stream:
    def __init__(
        self, question: Question, request: Request, options: Options, deadline: Deadline
    ) -> None:
        request.check(question)
        self._question, self._request = question, request
        self._options, self._deadline = options, deadline
        self._status, self._count = Status.UNKNOWN, 0
        self._source: Source | None = None
        self._coverage: Coverage | None = None
        # For each block of weighted samples, the weights that rejection has left.
        self._weights: list[Array] = []
        self._lock = threading.Lock()
        # Whether it is proved that no further solution is far enough from the others.
        self.is_exhausted = False

    def run(self, take: Callable[[Array], object]) -> Samples:
        """`take` gets each block, on one thread at a time. The result lacks the values."""
        self._take, request = take, self._request
        with contextlib.suppress(Stopped), describing(lambda: f"sampling: {self._count:,} so far"):
            if request.needs_optimiser():
                self._take_models(
                    distant_models(self._question, request, self._options, self._deadline)
                )
            else:
                self._study()
        return self._result()

    def _take_models(self, models: Iterator[Array]) -> None:
        while self._count != self._request.count:
            if (model := next(models, None)) is None:
                self._note_end()
                return
            self._hand_over(self._question.rows_from(model[None]))

    def _note_end(self) -> None:
        self.is_exhausted = self._question.has_all_bounds()
        if self.is_exhausted and not self._count:
            self._status = Status.UNSATISFIABLE

    def _study(self) -> None:
        study = Study(self._question, self._options, self._deadline)
        study.begin()
        if study.is_unsatisfiable:
            self._note_end()
            return
        self._status, space, model = Status.SATISFIABLE, study.space, study.model
        try:
            self._take_from(study)
        except Stopped:
            if not self._count and space and model is not None:
                self._source = None
                self._take_in_spite_of_the_deadline(space, model[None])

    def _take_from(self, study: Study) -> None:
        if (count := self._request.count) is None:
            models, self._coverage = cover_of(study)
            assert study.space is not None
            self._take_in_spite_of_the_deadline(study.space, models)
        elif (source := source_of(study, count, self._request.is_fast)) and study.space:
            self._source = None if self._question.missing_solutions() else source
            threads = min(
                self._options.threads or available_cores(), 1 + count // _SAMPLES_PER_THREAD
            )
            own = Deadline(outer=self._deadline)
            draw = functools.partial(self._draw, source, study.space, own)
            run_workers([functools.partial(draw, each) for each in range(threads)], own)
            self._deadline.check()
        else:
            self._take_models(varied_models(self._question, self._options, self._deadline))

    def _take_in_spite_of_the_deadline(self, space: Space, models: Array) -> None:
        """An empty context has entered no deadline, so the check runs to its end."""
        for first in range(0, len(models), LANES):
            batch = batch_of(models[first : first + LANES])
            self._hand_over(contextvars.Context().run(space.checked_rows, batch))

    def _draw(self, source: Source, space: Space, deadline: Deadline, thread: int) -> None:
        for batch in source.batches(derived_seed(self._options.seed, 1, thread)):
            deadline.check()
            if batch.is_model.any():
                weights = None if batch.shortfalls is None else batch.shortfalls[batch.is_model]
                self._hand_over(space.checked_rows(batch), weights)
            if self._count == self._request.count:
                return

    def _hand_over(self, rows: Array, weights: Array | None = None) -> None:
        with self._lock:
            if self._request.count is not None:
                rows = rows[: self._request.count - self._count]
            self._take(rows)
            self._status, self._count = Status.SATISFIABLE, self._count + len(rows)
            if weights is not None:
                self._weights.append(weights[: len(rows)])

    def _result(self) -> Samples:
        source, coverage, weights = self._source, self._coverage, None
        uniformity = source.uniformity if source and self._count else Uniformity.VARIED
        is_uniform = uniformity is Uniformity.EXACT
        if source and uniformity is Uniformity.WEIGHTED:
            weights = np.concatenate(self._weights)
            excess = (weights - 1).sum() / (weights.sum() + _TRIAL_SAMPLES)
            is_uniform = source.is_trusted and bool(excess <= _MAX_EXCESS_SHARE)
        return Samples(
            status=self._status,
            uniformity=uniformity,
            is_uniform=is_uniform,
            weights=weights,
            coverage=coverage.share() if coverage else None,
            pairs=coverage.covered if coverage else None,
            seed=self._options.seed,
            _count=self._count,
        )
