"""Chooses the kind and the size of the next neighbourhood.

Each kind adapts its size, so that about half of its subproblems are solved within their limit. The
kinds that have lately lowered the cost get most of the work.
"""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from oraclesat.support.recent_gains import RecentGains

_FIRST_FREE_SHARE = 0.15
# By how much an attempt changes the log odds of the free share: at first, and at least.
_FIRST_STEP, _MIN_STEP = 0.6, 0.08
_MAX_LOG_ODDS = 20.0


@dataclasses.dataclass(eq=False)
class Kind:
    name: str
    # Of the share of the candidates that are freed.
    log_odds: float = math.log(_FIRST_FREE_SHARE / (1 - _FIRST_FREE_SHARE))
    attempts: int = 0
    work: int = 0

    def count_of(self, candidates: int) -> int:
        """How many of so many to free."""
        return math.ceil(candidates / (1 + math.exp(-self.log_odds)))


class Kinds:
    def __init__(self, names: Iterable[str], generator: np.random.Generator) -> None:
        self._kinds, self._generator = {name: Kind(name) for name in names}, generator
        self._gains = RecentGains[Kind]()

    def attempts(self) -> int:
        return sum(kind.attempts for kind in self._kinds.values())

    def draw(self, name: str | None = None) -> Kind:
        """The kind with this name, or else a random one."""
        if name:
            return self._kinds[name]
        kinds = list(self._kinds.values())
        for kind in kinds:
            if not kind.attempts:
                return kind
        chances = np.array([self._gains.factor(x) * x.attempts / (1 + x.work) for x in kinds])
        return kinds[self._generator.choice(len(kinds), p=chances / chances.sum())]

    def note(self, kind: Kind, was_solved: bool, work: int, gain: int) -> None:
        kind.attempts, kind.work = kind.attempts + 1, kind.work + work
        step = max(_MIN_STEP, _FIRST_STEP / math.sqrt(kind.attempts))
        log_odds = kind.log_odds + (step if was_solved else -step)
        kind.log_odds = max(-_MAX_LOG_ODDS, min(_MAX_LOG_ODDS, log_odds))
        self._gains.note(kind, work, gain)
