"""What the client and the workers of one search tell each other, through Dask's scheduler."""

import pickle
from typing import Any, NamedTuple

import numpy as np

from oraclesat.strategies.bounds import NO_COST
from oraclesat.strategies.strategy import Statistics
from oraclesat.support.arrays import Array

# A worker that gets no reply in this time skips one exchange.
_REPLY_SECONDS = 5


class Report(NamedTuple):
    """A worker's state. Its values are checked again on the client."""

    part: int
    steps: int
    flips: int
    # The strategy that found the values or the refutation.
    finder: str
    # A solution or the closest assignment, as packed bits, if the client may lack a better one.
    bits: bytes | None
    violated: int | None
    lower_bound: int
    is_refuted: bool
    statistics: Statistics


class Orders(NamedTuple):
    # Of the best solution that the client has.
    cost: int
    must_stop: bool


def as_bits(values: Array) -> bytes:
    return np.packbits(values).tobytes()


def from_bits(bits: bytes, variable_count: int) -> Array:
    return np.unpackbits(np.frombuffer(bits, np.uint8), count=variable_count).astype(bool)


class Channel:
    """No call waits for another worker, so one that hangs holds up nobody."""

    def __init__(self, client: Any, name: str) -> None:
        import distributed

        self._reports = distributed.Queue(f"{name}-reports", client)
        # The orders are read often, so the large solution is kept apart from them.
        self._orders = distributed.Variable(f"{name}-orders", client)
        self._solution = distributed.Variable(f"{name}-solution", client)

    def send_report(self, report: Report) -> None:
        self._reports.put(pickle.dumps(report))

    def take_reports(self) -> list[Report]:
        return [pickle.loads(each) for each in self._reports.get(batch=True)]

    def give_orders(self, orders: Orders, solution: bytes | None = None) -> None:
        if solution is not None:
            self._solution.set(solution)
        self._orders.set(pickle.dumps(tuple(orders)))

    def orders(self) -> Orders:
        return Orders(*pickle.loads(self._orders.get(timeout=_REPLY_SECONDS)))

    def solution(self) -> bytes:
        return bytes(self._solution.get(timeout=_REPLY_SECONDS))

    def leave(self) -> None:
        self._reports.close()

    def end(self) -> None:
        """The last orders stay, since the scheduler logs an error if a worker asks for none."""
        self.give_orders(Orders(NO_COST, True), solution=b"")
        self.leave()
