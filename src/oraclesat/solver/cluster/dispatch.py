"""Keeps a part of the search running on every thread of a cluster, and passes on their reports."""

import queue
import threading
import time
from typing import Any

from oraclesat.solver.cluster.channel import Channel, Orders, Report, as_bits
from oraclesat.strategies.bounds import NO_COST
from oraclesat.strategies.shared import Shared
from oraclesat.support.errors import InputError
from oraclesat.support.processes.cluster import (
    cause_of,
    cluster_errors_reported,
    connected,
    large_tasks_allowed,
    submit_packed,
    threads_by_worker,
)
from oraclesat.support.processes.host import notify
from oraclesat.walks.restarts import NEVER

# Seconds between two looks at the futures, at the reports, and at the list of workers.
_FUTURE_SECONDS, _REPORT_SECONDS, _WORKER_SECONDS = 0.005, 0.05, 0.5
# Once this many workers more than the cluster ever had are lost, the search is what kills them.
_MAX_EXCESS_LOSSES = 3


class Dispatcher:
    """Its thread makes every call of Dask, since each may block past the caller's timeout."""

    def __init__(self, client: Any, name: str, task: bytes, max_steps: int, shared: Shared) -> None:
        """`task` is the packed `search_part`. The best solution in `shared` goes to the workers."""
        self.thread = threading.Thread(target=self._run, daemon=True)
        # None follows the last report.
        self.reports: queue.SimpleQueue[Report | BaseException | None] = queue.SimpleQueue()
        # Set by the caller: to have the workers stop and report, and to cancel them.
        self.must_stop = self.must_cancel = False
        self._client, self._name, self._task = client, name, task
        self._max_steps, self._shared = max_steps, shared
        # The address of the worker of each future that has not ended.
        self.running: dict[Any, str] = {}
        self._addresses: set[str] = set()
        self._causes: set[str] = set()
        self._parts = self._started = self._most_workers = 0
        self._has_result = False

    def _run(self) -> None:
        try:
            with cluster_errors_reported(), connected(self._client) as client:
                self._dispatch(client)
            self.reports.put(None)
        except BaseException as error:
            self.reports.put(error)

    def _dispatch(self, client: Any) -> None:
        channel = Channel(client, self._name)
        channel.give_orders(orders := Orders(NO_COST, False))
        with large_tasks_allowed():
            # As a task's result, the formula reaches each worker once, and outlives a lost one.
            task = client.submit(bytes, self._task, key=f"{self._name}-formula")
        reports_due = workers_due = 0.0
        try:
            while not self._is_over():
                if (now := time.monotonic()) > workers_due:
                    self._follow_workers(client, task)
                    workers_due = now + _WORKER_SECONDS
                if now > reports_due:
                    orders, reports_due = self._exchange(channel, orders), now + _REPORT_SECONDS
                self._collect()
                time.sleep(_FUTURE_SECONDS)
        finally:
            if client.status == "running":
                client.cancel([task, *self.running])
                channel.end()

    def _is_over(self) -> bool:
        has_ended = self.must_stop or self._has_result or (self._parts and self._max_steps < NEVER)
        return self.must_cancel or bool(has_ended and not self.running)

    def _exchange(self, channel: Channel, given: Orders) -> Orders:
        for report in channel.take_reports():
            self.reports.put(report)
        # The cost is read first, so the values are at least as good.
        orders, values = (
            Orders(self._shared.solutions.cost, self.must_stop),
            self._shared.solutions.values,
        )
        if orders != given:
            better = values if orders.cost < given.cost else None
            channel.give_orders(orders, None if better is None else as_bits(better))
        return orders

    def _follow_workers(self, client: Any, task: Any) -> None:
        """Forget the parts of lost workers, and give a part to each thread of a new one."""
        threads = threads_by_worker(client)
        if lost := [x for x, address in self.running.items() if address not in threads]:
            notify("warning: a worker was lost; the search goes on")
            client.cancel(lost)
            self.running = {x: own for x, own in self.running.items() if own in threads}
        self._most_workers = max(self._most_workers, len(threads))
        if len(self._addresses - threads.keys()) > self._most_workers + _MAX_EXCESS_LOSSES:
            raise InputError("the cluster's workers keep dying; they may need more memory")
        # A limit on steps is divided among the first workers.
        if self.must_stop or (self._parts and self._max_steps < NEVER):
            return
        self._parts = self._parts or sum(threads.values())
        for address in sorted(threads.keys() - self._addresses):
            self._addresses.add(address)
            for _ in range(threads[address]):
                self._start_part(client, task, address)

    def _start_part(self, client: Any, task: Any, address: str) -> None:
        part, parts, steps = self._started, self._parts, self._max_steps
        steps = steps if steps == NEVER else (steps + parts - 1 - part) // parts
        placement = {"key": f"{self._name}-{part}", "workers": [address]}
        self.running[submit_packed(client, task, part, parts, steps, **placement)] = address
        self._started += 1

    def _collect(self) -> None:
        for future in [each for each in self.running if each.done()]:
            del self.running[future]
            try:
                report = future.result()
            except Exception as error:
                if not (self.running or self._has_result):
                    raise
                if (cause := cause_of(error)) not in self._causes:
                    self._causes.add(cause)
                    notify(f"warning: a worker failed ({cause}); the search goes on")
                continue
            if report is not None:
                self._has_result = True
                self.reports.put(report)
