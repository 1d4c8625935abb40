"""A plan: which strategies run on a formula, and with what shares of the work.

It is a plain value. It holds no code, so it can be compared, written as JSON and sent to a worker.
"""

import dataclasses
from collections.abc import Mapping
from typing import TypeAlias

from oraclesat.portfolio.shares import Pacing
from oraclesat.strategies.parameters import SCHEDULER, parameters_of
from oraclesat.strategies.registry import STRATEGIES, StrategyRow

Settings: TypeAlias = Mapping[str, bool | int | float | str]


@dataclasses.dataclass(frozen=True)
class Entry:
    # For people: it tells the entries of a plan apart.
    name: str
    # A key of `strategies.registry.STRATEGIES`.
    strategy: str
    # Of the work, for each copy, relative to the other entries.
    share: float
    # The strategy's own parameters, and options such as `algorithm` and `restart`.
    settings: Settings = dataclasses.field(default_factory=dict)
    # Threads avoid running two searches of one group at once.
    group: str = ""
    # Each has its own random stream, so that several threads can run this entry.
    copies: int = 1
    # Whether it may be left out when memory is short. Copies after the first always may.
    is_optional: bool = False
    # Once all strategies together have done this work, it gets its first turn whatever its share.
    starts_by: float | None = None

    @property
    def traits(self) -> StrategyRow:
        return STRATEGIES[self.strategy]

    @property
    def total_share(self) -> float:
        return self.share * self.copies


@dataclasses.dataclass(frozen=True)
class Plan:
    # When memory is short, the earlier entries are kept.
    entries: tuple[Entry, ...]
    # For the optional entries and the further copies together.
    memory_bytes: int = 2_000_000_000
    # The log odds, before any search, that CDCL answers before the searches do. From them `Balance`
    # divides the work between those two sides, and a share counts only within its side. With None,
    # the shares alone divide the work.
    cdcl_log_odds: float | None = None
    # The scheduler's parameters, where they differ from `strategies.parameters`.
    settings: Settings = dataclasses.field(default_factory=dict)

    def pacing(self) -> Pacing:
        return Pacing(**parameters_of(SCHEDULER, self.settings))

    def with_entries(self, *entries: Entry) -> "Plan":
        return dataclasses.replace(self, entries=entries)
