"""The client's side of a search on a cluster: it checks and keeps what the workers find."""

import contextlib
import dataclasses
import functools
import os
from collections.abc import Callable

from oraclesat.solver.cluster.channel import Report, from_bits
from oraclesat.solver.cluster.dispatch import Dispatcher
from oraclesat.solver.cluster.worker import Job, search_part
from oraclesat.solver.reporting import Totals, before_reading
from oraclesat.strategies.bounds import Finder
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.shared import Shared
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Statistics
from oraclesat.support.processes.cluster import check_cluster_options, packed
from oraclesat.support.processes.threads import next_of
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.progress import describing
from oraclesat.support.timing.scope import work_scope

# The longest waits: for the last reports after a timeout, and for cancelling the workers.
_LAST_REPORT_SECONDS, _CANCEL_SECONDS = 0.5, 0.5


class ClusterSearch:
    """In place of a `Pipeline`. Every thread of the cluster runs one, with a seed of its own."""

    def __init__(
        self, options: Options, deadline: Deadline, on_improvement: Callable[[], object] | None
    ) -> None:
        check_cluster_options(options.client, options.threads)
        self.options, self._on_improvement = options, on_improvement
        self.shared = before_reading()
        self._deadline, self._seconds = deadline, 0.0
        # The latest of each part.
        self._reports: dict[int, Report] = {}

    def run(self, read: Callable[[], Problem]) -> None:
        with contextlib.suppress(Stopped), work_scope(self._deadline):
            self.shared = Shared(problem := read(), self._on_improvement)
            self._deadline.check()
            options = dataclasses.replace(self.options, client=None, oracle=None)
            name = f"oraclesat-{os.urandom(8).hex()}"
            task = packed(functools.partial(search_part, Job(name, problem, options)))
            self._follow(
                Dispatcher(self.options.client, name, task, options.max_steps, self.shared)
            )

    def _follow(self, dispatcher: Dispatcher) -> None:
        started = self._deadline.clock.now()
        dispatcher.thread.start()
        try:
            with describing(lambda: self._state(dispatcher)):
                self._take_reports(dispatcher, self._deadline)
        except (Stopped, KeyboardInterrupt):
            dispatcher.must_stop = True
            with contextlib.suppress(Stopped):
                self._take_reports(dispatcher, Deadline(_LAST_REPORT_SECONDS))
            raise
        finally:
            self._seconds, dispatcher.must_cancel = self._deadline.clock.now() - started, True
            dispatcher.thread.join(_CANCEL_SECONDS)

    def _take_reports(self, dispatcher: Dispatcher, deadline: Deadline) -> None:
        while not (self.shared.bounds.refutation or self.shared.is_within(self.options.gap)):
            if (report := next_of(dispatcher.reports, deadline)) is None:
                return
            self._take(report)
            deadline.check()

    def _take(self, report: Report) -> None:
        shared, finder = self.shared, Finder(report.finder, report.part)
        if report.steps >= self._reports.get(report.part, report).steps:
            self._reports[report.part] = report._replace(bits=None)
        if report.bits is not None:
            values = from_bits(report.bits, shared.problem.given.formula.variable_count)
            if report.violated:
                given = shared.problem.given
                shared.solutions.offer_assignment(
                    Assignment(finder, given, report.violated, values.copy)
                )
            else:
                shared.solutions.offer(values, finder)
        shared.bounds.raise_lower(report.lower_bound)
        if report.is_refuted:
            shared.bounds.refute(finder)

    def _state(self, dispatcher: Dispatcher) -> str:
        if not dispatcher.running:
            return "waiting for a worker"
        counts = [x.violated for x in list(self._reports.values()) if x.violated is not None]
        has_counts_only = counts and self.shared.solutions.values is None
        state = f"fewest violated {min(counts)}" if has_counts_only else self.shared.describe()
        return f"{len(dispatcher.running):,} threads, {self.totals().flips:,} flips, {state}"

    def totals(self) -> Totals:
        reports = list(self._reports.values())
        steps, flips = sum(x.steps for x in reports), sum(x.flips for x in reports)
        return Totals(steps, flips, self._seconds)

    def statistics(self) -> Statistics:
        finder = self.shared.best_finder()
        counts: dict[str, int] = {}
        for report in self._reports.values():
            counts |= {x: counts.get(x, 0) + own for x, own in report.statistics.counts.items()}
        return Statistics(counts, self._reports[finder.run].statistics.findings if finder else {})
