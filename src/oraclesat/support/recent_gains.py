"""Which of several searches has lately lowered the cost the most for its work."""

import collections
from collections.abc import Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)

# What happened after a fraction f of all the work so far counts with f to this power. Gains shrink
# as a search goes on, so with a low power the first ones would decide for ever.
_FORGETTING = 4
# The range of the factors.
_MIN_FACTOR, _MAX_FACTOR = 0.5, 2.5


class RecentGains(Generic[Key]):
    def __init__(self) -> None:
        self._gains = collections.defaultdict[Key, float](float)
        self._works = collections.defaultdict[Key, float](float)
        self._total_work = self._work_at_last_gain = 0.0

    def note(self, search: Key, work: float, gain: float) -> None:
        self._total_work += work
        weight = self._total_work**_FORGETTING
        self._gains[search] += weight * gain
        self._works[search] += weight * work
        if gain:
            self._work_at_last_gain = self._total_work

    def factor(self, search: Key) -> float:
        """For the search's share. All factors return to 1 while no search gains anything."""
        rates = {key: self._gains[key] / work for key, work in self._works.items() if work}
        if search not in rates or not (best := max(rates.values())):
            return 1.0
        factor = _MIN_FACTOR + (_MAX_FACTOR - _MIN_FACTOR) * (rates[search] / best) ** 0.5
        return float(factor ** (self._work_at_last_gain / self._total_work))
