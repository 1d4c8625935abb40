"""Interleaves strategies over threads, in growing turns, until one has an answer."""

import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Self

from oraclesat.native.cache.waiting import while_waiting
from oraclesat.native.work import SLICE_WORK
from oraclesat.portfolio.shares import adapted
from oraclesat.strategies.strategy import Strategy
from oraclesat.support.processes.host import notify, pass_on_if_signalled
from oraclesat.support.processes.threads import run_workers
from oraclesat.support.timing.deadline import Deadline, Stopped

# A turn is this share of the work that a strategy has had, so caches refill seldom.
GROWTH = 0.25
_IDLE_SECONDS = 0.005
# While one of its kin runs, a strategy must be this much further behind to run too.
_KIN_PENALTY = 3


class Scheduler:
    """The next turn goes to the strategy that is furthest behind its share, as progress moves that.

    An answer, or the end of the steps, stops its deadline. So `Stopped` is how every search ends.
    """

    def __init__(
        self, name: str, threads: int, outer: Deadline, state: Callable[[], str] | None = None
    ) -> None:
        """`state` ends the progress line, in place of the fewest violated clauses."""
        self._state = state
        self.strategies: list[Strategy] = []
        self.deadline, self.seconds = outer.inner(self._describe), 0.0
        self._name, self._threads = name, threads
        self._waiting: dict[Strategy, Iterator[int]] = {}
        self._first: Strategy | None = None
        self._running = 0
        self._kins: list[str] = []
        self._lock = threading.Lock()
        # While one thread waits for the compiler, the others search on, so then that time counts.
        self._now = outer.clock.now if threads == 1 else time.perf_counter
        self._started: float | None = None

    def __enter__(self) -> Self:
        self.deadline.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        self.deadline.__exit__()
        if self._started is not None:
            self.seconds = self._now() - self._started
        for slices in self._waiting.values():
            if isinstance(slices, Generator):
                slices.close()
        self._waiting.clear()
        self.deadline.describe = None  # Or a cycle would keep every search's memory.

    def accept(self, strategy: Strategy) -> None:
        """End the search if this strategy has an answer without any turn."""
        if strategy.answered():
            self.strategies.append(strategy)
            raise Stopped

    def run_alone(self, strategy: Strategy, work: float) -> None:
        """One turn, before any other thread starts."""
        self._admit([strategy])
        self._first = strategy
        self._take_turn(strategy, self._start_turn(strategy), work)

    def go_on(self) -> bool:
        """A slice of the one that ran alone, while this thread waits for a kernel.

        Not on one thread, where a seed repeats whatever the cache holds.
        """
        with self._lock:
            strategy = self._first
            if self._threads == 1 or strategy is None or strategy not in self._waiting:
                return False
            slices = self._start_turn(strategy)
        self._take_turn(strategy, slices, 1)
        return True

    def take_turns(self, strategies: Sequence[Strategy]) -> None:
        self._admit([strategy for strategy in strategies if strategy not in self.strategies])
        in_turn = sorted(strategies, key=lambda each: each.spent / each.share)
        with while_waiting([each.foresee for each in in_turn], self.go_on):
            run_workers([self._work] * self._threads, self.deadline)

    def _admit(self, strategies: list[Strategy]) -> None:
        if self._started is None:
            for strategy in strategies:
                strategy.prepare()
            self._started = self._now()
        self.strategies += strategies
        self._waiting |= {strategy: strategy.slices() for strategy in strategies}

    def _work(self) -> None:
        while True:
            self.deadline.check()
            if turn := self._claim():
                self._take_turn(*turn, max(SLICE_WORK, GROWTH * turn[0].spent))
            elif self._running or self._waiting:
                time.sleep(_IDLE_SECONDS)
            else:
                return

    def _claim(self) -> tuple[Strategy, Iterator[int]] | None:
        with self._lock:
            if not self._waiting or self._running >= self._threads:
                return None
            strategy = self._furthest_behind()
            return strategy, self._start_turn(strategy)

    def _start_turn(self, strategy: Strategy) -> Iterator[int]:
        self._kins.append(strategy.kin)
        self._running += strategy.cores
        return self._waiting.pop(strategy)

    def _furthest_behind(self) -> Strategy:
        standings = [each.standing() for each in self.strategies]
        shares = adapted([each.share for each in self.strategies], standings)
        leads = {
            each: each.spent / share * (_KIN_PENALTY if each.kin and each.kin in self._kins else 1)
            for each, share in zip(self.strategies, shares, strict=True)
        }
        return min(self._waiting, key=leads.__getitem__)

    def _take_turn(self, strategy: Strategy, slices: Iterator[int], length: float) -> None:
        until = strategy.spent + length
        work: int | None = 0
        try:
            while work is not None and strategy.spent < until:
                work = next(slices, None)
                strategy.spent += work or 0
                if strategy.answered() or self._steps_are_spent():
                    self.deadline.stop()
                self.deadline.check()
                if self._running > self._threads and strategy.cores == 1:
                    break  # Another strategy needs this core.
        except MemoryError as error:
            pass_on_if_signalled(error)
            # The first strategy is the least that a search needs.
            if strategy is self.strategies[0]:
                raise
            notify(f"warning: {strategy.name} ran out of memory; the search goes on")
            work = None
        finally:
            with self._lock:
                if work is not None:
                    self._waiting[strategy] = slices
                self._running -= strategy.cores
                self._kins.remove(strategy.kin)

    def _steps_are_spent(self) -> bool:
        return all(strategy.task.budget.is_spent() for strategy in self.strategies)

    def _describe(self) -> str:
        if self._started is None:
            return f"{self._name}: preparing"
        seconds, flips = self._now() - self._started, sum(each.flips for each in self.strategies)
        return (
            f"{self._name}: {seconds:.1f} s, {flips:,} flips, "
            f"{flips / max(seconds, 1e-9) / 1e6:.1f} M/s, {(self._state or self._fewest)()}"
        )

    def _fewest(self) -> str:
        counts = [each.fewest_violated() for each in self.strategies]
        return f"fewest violated {min((x for x in counts if x is not None), default='?')}"
