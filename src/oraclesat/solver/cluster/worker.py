"""One thread's part of a search on a cluster."""

import contextlib
import dataclasses
import threading
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from oraclesat.portfolio.planner import PlanRequest
from oraclesat.solver.cluster.channel import Channel, Report, as_bits, from_bits
from oraclesat.solver.pipeline import Pipeline
from oraclesat.solver.reporting import sat_result
from oraclesat.strategies.bounds import NO_COST, Finder
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.strategy import Statistics
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline

# The least time between a worker's exchanges, and the most exchanges of all workers in a second.
_MIN_EXCHANGE_SECONDS, _MAX_EXCHANGES_PER_SECOND = 0.1, 500
# Without news, a worker reports its steps at every this many exchanges.
_EXCHANGES_PER_REPORT = 5


class Job(NamedTuple):
    """All that the workers need, so they share no files with the client."""

    name: str
    problem: Problem
    options: Options


def search_part(job: Job, deadline: Deadline, part: int, parts: int, max_steps: int) -> Report:
    import distributed

    seed = derived_seed(job.options.seed, part)
    options = dataclasses.replace(job.options, seed=seed, threads=1, max_steps=max_steps)
    with Pipeline(options, deadline, PlanRequest(part=(part, parts))) as pipeline:
        exchange = _Exchange(pipeline, part)
        with exchange.running(distributed.get_worker(), job.name, parts):
            # The client takes values of the model that is searched, and not of the user's.
            pipeline.run(lambda: dataclasses.replace(job.problem, renumbering=None, lowering=None))
    result, report = sat_result(pipeline), exchange.report()
    if pipeline.shared.solutions.values is None and result._values is not None:
        report = report._replace(bits=as_bits(result._values), violated=result.best_unsatisfied)
    return report._replace(statistics=pipeline.statistics())


class _Exchange:
    """Beside the search, a thread sends its progress and takes over better solutions."""

    def __init__(self, pipeline: Pipeline, part: int) -> None:
        self._pipeline, self._part = pipeline, part
        # The least cost that the client has, or that was sent to it.
        self._shared_cost, self._has_ended = NO_COST, threading.Event()

    def report(self) -> Report:
        """With the solution, unless the client has told of one that is as good."""
        shared, strategies = self._pipeline.shared, self._pipeline.strategies()
        values = shared.solutions.values if shared.solutions.cost < self._shared_cost else None
        return Report(
            self._part,
            sum(each.steps for each in strategies),
            sum(each.flips for each in strategies),
            finder.name if (finder := shared.finder()) else self._pipeline.options.name(),
            None if values is None else as_bits(values),
            0
            if values is not None
            else closest.violated
            if (closest := shared.solutions.closest)
            else None,
            shared.bounds.lower,
            shared.bounds.refutation is not None,
            Statistics({}, {}),
        )

    @contextlib.contextmanager
    def running(self, worker: Any, name: str, parts: int) -> Iterator[None]:
        seconds = max(_MIN_EXCHANGE_SECONDS, parts / _MAX_EXCHANGES_PER_SECOND)
        threading.Thread(target=self._run, args=(worker, name, seconds), daemon=True).start()
        try:
            yield
        finally:
            self._has_ended.set()

    def _run(self, worker: Any, name: str, seconds: float) -> None:
        channel, report_at = None, 0.0
        while not self._has_ended.wait(seconds):
            # If the scheduler is busy, the next exchange may succeed. If it is gone, the task ends.
            with contextlib.suppress(OSError):
                channel = channel or Channel(worker.client, name)
                self._take_orders(channel)
                if (report := self.report()).bits is not None or time.monotonic() > report_at:
                    channel.send_report(report)
                    report_at = time.monotonic() + _EXCHANGES_PER_REPORT * seconds
        if channel:
            with contextlib.suppress(OSError):
                channel.leave()

    def _take_orders(self, channel: Channel) -> None:
        shared = self._pipeline.shared
        self._shared_cost, must_stop = channel.orders()
        if must_stop:
            self._pipeline.deadline.stop()
        elif not self._pipeline.strategies():
            return  # The search has not yet taken up its problem.
        elif self._shared_cost < shared.solutions.cost and (bits := channel.solution()):
            values = from_bits(bits, shared.problem.given.formula.variable_count)
            shared.solutions.offer(values, Finder("another worker"))
