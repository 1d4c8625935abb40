"""Interleaves strategies over threads, in growing turns, until a goal is reached."""

import dataclasses
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Self

from oraclesat.native.work import SLICE_WORK
from oraclesat.portfolio.shares import current_shares
from oraclesat.strategies.strategy import Strategy
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.processes.threads import run_workers
from oraclesat.support.timing.deadline import Deadline, Stopped

# A turn is this share of the work that a strategy has had, so the processor's caches refill seldom.
GROWTH = 0.25
_IDLE_SECONDS = 0.005
# While another of its group runs, a strategy must be this many times further behind to run too.
_GROUP_PENALTY = 3


@dataclasses.dataclass(eq=False)
class Slot:
    """A strategy, with the scheduler's account of it."""

    strategy: Strategy
    # As planned. Progress moves the current share away from it.
    share: float = 1.0
    group: str = ""
    cores: int = 1
    # Its work so far, with the charge for setting up.
    spent: float = 0
    # None until its first turn.
    slices: Iterator[int] | None = None


class Scheduler:
    """The next turn goes to the strategy that is furthest behind its current share.

    Reaching the goal or the limit on steps stops `deadline`, so `Stopped` is how a search ends.
    Leaving the `with` block swallows that exception, and closes the strategies.
    """

    def __init__(
        self,
        name: str,
        threads: int,
        outer: Deadline,
        is_done: Callable[[], bool],
        describe_state: Callable[[], str],
    ) -> None:
        """`name` begins the progress line, and `describe_state` ends it."""
        self.slots: list[Slot] = []
        self.threads, self.seconds = threads, 0.0
        self.deadline = outer.inner(self._describe)
        self._name, self._is_done, self._describe_state = name, is_done, describe_state
        self._waiting: list[Slot] = []
        self._running: list[Slot] = []
        self._lock = threading.Lock()
        # With several threads, the search goes on while the outer clock is paused.
        self._now = outer.clock.now if threads == 1 else time.perf_counter
        self._started: float | None = None

    def __enter__(self) -> Self:
        self.deadline.__enter__()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self.deadline.__exit__()
        if self._started is not None:
            self.seconds = self._now() - self._started
        self.deadline.describe = None  # A cycle of references would keep every search's memory.
        # A strategy may publish as it closes. With the best first, the others need not.
        for slot in sorted(self.slots, key=lambda each: each.strategy.progress().distance or 0):
            slices, slot.slices = slot.slices, None
            if isinstance(slices, Generator):
                slices.close()
        return kind is Stopped

    def check(self) -> None:
        """Raise `Stopped` if the goal has been reached, or the deadline."""
        if self._is_done():
            self.deadline.stop()
        self.deadline.check()

    def run_alone(self, slot: Slot, work: float) -> None:
        """Give one strategy a turn on this thread, before any other thread starts."""
        self._admit([slot])
        self.try_turn(slot, work)

    def try_turn(self, slot: Slot, work: float) -> bool:
        """Give a strategy a turn on this thread. False if it is running, or has ended."""
        with self._lock:
            if slot not in self._waiting:
                return False
            self._start_turn(slot)
        self._take_turn(slot, work)
        return True

    def take_turns(self, slots: Sequence[Slot]) -> None:
        """Run these strategies, and no others, on all threads."""
        self._waiting = [each for each in self._waiting if each in slots]
        self._admit([each for each in slots if each not in self.slots])
        run_workers([self._work] * self.threads, self.deadline)

    def _admit(self, slots: list[Slot]) -> None:
        if self._started is None:
            # What the first strategies set up before their first slice is not search time.
            for slot in slots:
                slot.slices = slot.strategy.slices()
            self._started = self._now()
        self.slots += slots
        self._waiting += slots

    def _work(self) -> None:
        while True:
            self.deadline.check()
            if slot := self._claim():
                self._take_turn(slot, max(SLICE_WORK, GROWTH * slot.spent))
            elif self._running or self._waiting:
                time.sleep(_IDLE_SECONDS)
            else:
                return

    def _busy_cores(self) -> int:
        return sum(each.cores for each in self._running)

    def _claim(self) -> Slot | None:
        with self._lock:
            if not self._waiting or self._busy_cores() >= self.threads:
                return None
            self._start_turn(slot := self._furthest_behind())
            return slot

    def _start_turn(self, slot: Slot) -> None:
        self._running.append(slot)
        self._waiting.remove(slot)

    def _furthest_behind(self) -> Slot:
        reports = [each.strategy.progress() for each in self.slots]
        shares = current_shares([each.share for each in self.slots], reports)
        busy_groups = {each.group for each in self._running} - {""}
        leads = {
            slot: slot.spent / share * (_GROUP_PENALTY if slot.group in busy_groups else 1)
            for slot, share in zip(self.slots, shares, strict=True)
        }
        return min(self._waiting, key=leads.__getitem__)

    def _take_turn(self, slot: Slot, length: float) -> None:
        until = slot.spent + length
        work: int | None = 0
        try:
            slices = slot.slices = slot.slices or slot.strategy.slices()
            while work is not None and slot.spent < until:
                work = next(slices, None)
                slot.spent += work or 0
                if all(each.strategy.task.budget.is_spent() for each in self.slots):
                    self.deadline.stop()
                self.check()
                if slot.cores == 1 and self._busy_cores() > self.threads:
                    break  # Another strategy needs this core.
        except MemoryError as error:
            reraise_if_from_handler(error)
            # Without its first strategy, a search would have nothing to report.
            if slot is self.slots[0]:
                raise
            notify(f"warning: {slot.strategy.finder.name} ran out of memory; the search goes on")
            work = None
        finally:
            with self._lock:
                if work is not None:
                    self._waiting.append(slot)
                self._running.remove(slot)

    def _describe(self) -> str:
        if self._started is None:
            return f"{self._name}: preparing"
        seconds = self._now() - self._started
        flips = sum(each.strategy.flips for each in self.slots)
        return (
            f"{self._name}: {seconds:.1f} s, {flips:,} flips, "
            f"{flips / max(seconds, 1e-9) / 1e6:.1f} M/s, {self._describe_state()}"
        )
