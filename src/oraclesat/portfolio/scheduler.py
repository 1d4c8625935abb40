"""Interleaves strategies over threads, in growing turns, until a goal is reached."""

import dataclasses
import math
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Self

from oraclesat.portfolio.balance import Balance
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.portfolio.shares import DEFAULT_PACING
from oraclesat.strategies.registry import Side
from oraclesat.strategies.strategy import Strategy
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.processes.threads import run_workers
from oraclesat.support.recent_gains import RecentGains
from oraclesat.support.timing.deadline import Deadline, Stopped

# How long a thread sleeps when every strategy is running on another.
_IDLE_SECONDS = 0.005
# While another of its group runs, a strategy must be this many times further behind to run too.
_GROUP_PENALTY = 3
# With two threads or more, CDCL has a core to itself from this fraction of the work on.
_MIN_FRACTION_FOR_A_CORE = 0.1
# A head start is repeated only if it has narrowed the gap by this factor.
_NARROWING_FACTOR = 0.9


@dataclasses.dataclass(eq=False)
class Slot:
    """A strategy, with the scheduler's account of it."""

    strategy: Strategy
    # Its share is the planned one. Progress moves the current share away from it.
    entry: Entry
    cores: int = 1
    # Its work so far, with the charge for setting up.
    spent: float = 0
    # In the prelude, the work that it gets alone.
    head_start: float = 0
    # It gets that work up to this many times, for as long as it narrows the gap to the bound.
    max_head_starts: int = 1
    # The strategy's work so far, without the charge for setting up.
    work: int = 0
    # By how much it had lowered the cost at the end of its last turn.
    gain: int = 0
    has_started: bool = False
    has_ended: bool = False
    # None until its first turn.
    slices: Iterator[int] | None = None

    @property
    def side(self) -> Side:
        return self.entry.traits.side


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
    ) -> None:
        """`name` begins the progress line."""
        self.slots: list[Slot] = []
        self.threads, self.seconds = threads, 0.0
        self.balance: Balance | None = None
        self._pacing, self._prelude_work = DEFAULT_PACING, 0
        self.deadline = Deadline(outer=outer)
        self._name, self._is_done = name, is_done
        self._waiting: list[Slot] = []
        self._running: list[Slot] = []
        self._recent_gains = RecentGains[Slot]()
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
        # That test refers to the scheduler's owner, and the cycle would keep every search's memory.
        self._is_done = lambda: True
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

    def run_alone(self, slot: Slot) -> None:
        """Give one strategy its head start on this thread, before any other thread starts."""
        self._admit([slot])
        shared = slot.strategy.task.shared
        for _ in range(slot.max_head_starts):
            gap = shared.solutions.cost - shared.bounds.lower
            self.try_turn(slot, slot.head_start)
            if shared.solutions.cost - shared.bounds.lower > _NARROWING_FACTOR * gap:
                return

    def try_turn(self, slot: Slot, work: float) -> bool:
        """Give a strategy a turn on this thread. False if it is running, or has ended."""
        with self._lock:
            if slot not in self._waiting:
                return False
            self._start_turn(slot)
        self._take_turn(slot, work)
        return True

    def take_turns(self, slots: Sequence[Slot], plan: Plan) -> None:
        """Run these strategies, and no others, on all threads, as the plan says."""
        self._pacing = plan.pacing()
        self._prelude_work = sum(each.work for each in self.slots)
        if plan.cdcl_log_odds is not None:
            self.balance = Balance(plan.cdcl_log_odds, self._pacing.stall_weight)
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
            if turn := self._claim():
                self._take_turn(*turn)
            elif self._running or self._waiting:
                time.sleep(_IDLE_SECONDS)
            else:
                return

    def _busy_cores(self) -> int:
        return sum(each.cores for each in self._running)

    def _claim(self) -> tuple[Slot, float] | None:
        with self._lock:
            if not self._waiting or self._busy_cores() >= self.threads:
                return None
            slot, length = self._next_turn()
            self._start_turn(slot)
            return slot, length

    def _start_turn(self, slot: Slot) -> None:
        slot.has_started = True
        self._running.append(slot)
        self._waiting.remove(slot)

    def _next_turn(self) -> tuple[Slot, float]:
        shares = self._current_shares()
        with_a_core = [each for each in self._with_a_core_each(shares) if each in self._waiting]
        candidates = with_a_core[:1] or self._overdue()[:1] or self._waiting
        busy_groups = {each.entry.group for each in self._running} - {""}
        place, length = self._pacing.next_turn(
            [each.spent for each in candidates],
            [
                shares[x] / (_GROUP_PENALTY if x.entry.group in busy_groups else 1)
                for x in candidates
            ],
        )
        return candidates[place], length

    def _overdue(self) -> list[Slot]:
        work = sum(each.work for each in self.slots) - self._prelude_work
        unstarted = (each for each in self._waiting if not each.work)
        return [x for x in unstarted if x.entry.starts_by is not None and x.entry.starts_by <= work]

    def _current_shares(self) -> dict[Slot, float]:
        live = [each for each in self.slots if each in self._waiting or each in self._running]
        reports = [each.strategy.progress() for each in live]
        planned = [each.entry.share * self._recent_gains.factor(each) for each in live]
        shares = self._pacing.current_shares(planned, reports)
        if self.balance:
            distance = min(
                (x.distance for x in reports if x.distance is not None), default=math.inf
            )
            self.balance.observe(distance, sum(x.work for x in self.slots if x.side is Side.SEARCH))
            shares = self.balance.applied(shares, [each.side for each in live])
        return dict(zip(live, shares, strict=True))

    def _with_a_core_each(self, shares: dict[Slot, float]) -> list[Slot]:
        """The leading CDCL solver if it may win, and the leading search. One core stays shared."""
        if not self.balance:
            return []
        may_win = self.balance.cdcl_fraction >= _MIN_FRACTION_FOR_A_CORE
        sides = [Side.CDCL, Side.SEARCH] if may_win else [Side.SEARCH]
        members = ([each for each in shares if each.side is side] for side in sides)
        return [max(each, key=shares.__getitem__) for each in members if each][: self.threads - 1]

    def _take_turn(self, slot: Slot, length: float) -> None:
        until, earlier_work = slot.spent + length, slot.work
        work: int | None = 0
        try:
            slices = slot.slices = slot.slices or slot.strategy.slices()
            while work is not None and slot.spent < until:
                work = next(slices, None)
                slot.spent, slot.work = slot.spent + (work or 0), slot.work + (work or 0)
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
        except ChildProcessError as error:
            reraise_if_from_handler(error)
            name = slot.strategy.finder.name
            notify(f"warning: {name} failed ({error}); the search goes on without it")
            work = None
        finally:
            with self._lock:
                if (gain := slot.strategy.progress().gain) is not None:
                    self._recent_gains.note(slot, slot.work - earlier_work, gain - slot.gain)
                    slot.gain = gain
                slot.has_ended = work is None
                if not slot.has_ended:
                    self._waiting.append(slot)
                self._running.remove(slot)

    def describe(self, state: str) -> str:
        if self._started is None:
            return f"{self._name}: preparing"
        seconds = self._now() - self._started
        flips = sum(each.strategy.flips for each in self.slots)
        return (
            f"{self._name}: {seconds:.1f} s, {flips:,} flips, "
            f"{flips / max(seconds, 1e-9) / 1e6:.1f} M/s, {state}"
        )
