"""Uses a search's waits for the compiler. Nothing else in the portfolio knows of those waits."""

import contextlib

from oraclesat.formula.index import empty_3sat_index
from oraclesat.native.cache.waiting import while_waiting
from oraclesat.portfolio.default_plan import PROBSAT
from oraclesat.portfolio.scheduler import Scheduler, Slot
from oraclesat.strategies.walk import Walker
from oraclesat.support.processes.host import ignoring
from oraclesat.walks.rules.building import state_and_rule
from oraclesat.walks.search import prefetch_search


def prefetching(
    scheduler: Scheduler, has_first_walk: bool
) -> contextlib.AbstractContextManager[None]:
    """While a thread waits for a kernel, it has the next ones compiled, and then searches on."""
    handled: set[Slot | None] = set() if has_first_walk else {None}

    def use_the_wait() -> bool:
        if None not in handled and not scheduler.slots:
            # The formula is still being read. Most of the work on this guess serves any formula.
            handled.add(None)
            prefetch_search(*state_and_rule(PROBSAT["algorithm"], {}, empty_3sat_index()))
            return True
        for slot in sorted(scheduler.slots, key=lambda each: each.spent / each.entry.share):
            if slot not in handled and isinstance(walker := slot.strategy, Walker):
                handled.add(slot)
                with ignoring(MemoryError):
                    if walker.search is None and (walk := walker.typical_walk()):
                        prefetch_search(*walk)
                return True
        # On one thread, a seed must give the same run whatever the cache holds.
        may_walk = has_first_walk and scheduler.threads > 1 and bool(scheduler.slots)
        return may_walk and scheduler.try_turn(scheduler.slots[0], 1)

    return while_waiting(use_the_wait)
