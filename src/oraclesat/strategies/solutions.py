"""Where the walks post their best assignment, for a strategy that builds on it."""

import threading
from collections.abc import Callable

from oraclesat.simplify.reduction import Reduction
from oraclesat.support.arrays import Array
from oraclesat.walks.restarts import NEVER


class Board:
    def __init__(self) -> None:
        # The formula whose assignments a reader wants. Until there is one, nothing is copied.
        self.wanted: Reduction | None = None
        self._violated = NEVER
        self._values: Array | None = None
        self._lock = threading.Lock()

    def offer(self, reduction: Reduction, violated: int, values: Callable[[], Array]) -> None:
        with self._lock:
            if reduction is self.wanted and violated < self._violated:
                self._violated, self._values = violated, values()

    def take(self) -> Array | None:
        """The best since the last call."""
        with self._lock:
            values, self._violated, self._values = self._values, NEVER, None
        return values
