"""The protocol for a user's own oracle, and drawing batches from one."""

import contextlib
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import Clauses
from oraclesat.oracles.conversion import ordered_array
from oraclesat.oracles.guide import Guide
from oraclesat.oracles.imported import errors_in_one_line
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_unordered
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.samplers import ProductSampler, new_batch_sampler
from oraclesat.walks.source import Source

_FIRST_BATCH_SAMPLES = 4
_MAX_BATCH_SAMPLES = 4096
_MAX_BATCH_VALUES = 1 << 22

_locks: "weakref.WeakValueDictionary[int, threading.RLock]" = weakref.WeakValueDictionary()


class Oracle(Protocol):
    """A distribution over assignments. Any object with one or both of these methods will do.

    With `marginals` alone, the variables are independent. With `sample`, they may be correlated:
    starts and Moser-Tardos use the samples, and only `oracle-walksat` needs the marginals too.
    A plain function of the formula may stand for an object that has `marginals` alone.

    >>> import oraclesat
    >>> class AllEqual:
    ...     def sample(self, formula, count, generator):
    ...         return np.repeat(generator.random((count, 1)) < 0.5, formula.variable_count, axis=1)
    >>> oraclesat.solve([[1], [2], [3]], algorithm="moser-tardos", oracle=AllEqual()).model
    [1, 2, 3]
    """

    def sample(self, formula: Formula, count: int, generator: "np.random.Generator") -> Array:
        """`count` independent assignments, one per row, as booleans or zeros and ones.

        Take all randomness from `generator`, so that a seed repeats. Calls never overlap.
        """

    def marginals(self, formula: Formula) -> Array:
        """For each of the variables 1 to n, the probability that it is true."""


def _lock_for(oracle: object) -> "threading.RLock":
    """One lock for each oracle object, shared by all the formulas that it guides."""
    return _locks.setdefault(id(oracle), threading.RLock())


def is_oracle_object(given: object) -> bool:
    return hasattr(given, "sample") or hasattr(given, "marginals") or callable(given)


class ObjectGuide(Guide):
    """A user's oracle object or function, which is called only when a search needs it."""

    def __init__(self, oracle: Any, formula: Formula, import_name: str | None = None) -> None:
        """An oracle that was imported by name reports its exceptions in one line."""
        if not is_oracle_object(oracle):
            raise InputError(f"oracle {import_name} is no function, and has no marginals or sample")
        super().__init__(import_name or getattr(oracle, "__name__", type(oracle).__name__))
        self._import_name = import_name
        self._oracle, self._formula, self._lock = oracle, formula, _lock_for(oracle)
        self.is_product = not hasattr(oracle, "sample")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=_lock_for(state["_oracle"]))

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        name = self._import_name
        with self._lock, errors_in_one_line(name) if name else contextlib.nullcontext():
            return function(*arguments)

    def marginals(self, clauses: Clauses, deadline: Deadline) -> ProductSampler:
        from oraclesat.oracles.vector import checked_probabilities

        function = getattr(self._oracle, "marginals", self._oracle if self.is_product else None)
        if function is None:
            raise InputError("this needs an oracle with a marginals() method, beside sample()")
        if self.known is None:
            given = self._call(function, self._formula)
            refuse_unordered("the result of the oracle's marginals()", given)
            self.known = checked_probabilities(given, self._formula.variable_count)
        return super().marginals(clauses, deadline)

    def source(self, clauses: Clauses, seed: int, deadline: Deadline) -> Source:
        if self.is_product:
            return super().source(clauses, seed, deadline)
        size = self._formula.variable_count
        most = max(1, min(_MAX_BATCH_SAMPLES, _MAX_BATCH_VALUES // max(1, size)))

        def batches(run: int) -> Iterator[Array]:
            generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,)))
            # Batches grow, so that a short run wastes few samples and a long one makes few calls.
            count = min(_FIRST_BATCH_SAMPLES, most)
            while True:
                with self._lock:
                    given = self._call(self._oracle.sample, self._formula, count, generator)
                    batch = _checked(given, count, size)
                yield batch
                count = min(2 * count, most)

        return Source(
            new_batch_sampler(size, most), lambda: self.marginals(clauses, deadline), batches
        )


def _checked(given: Any, count: int, variable_count: int) -> Array:
    if (batch := ordered_array("the result of the oracle's sample()", given)) is None:
        raise InputError(f"the oracle's sample() must return rows of {variable_count} values each")
    if batch.shape != (count, variable_count):
        raise InputError(
            f"the oracle's sample() must return shape {count, variable_count}, not {batch.shape}"
        )
    if batch.dtype != bool and not ((batch == 0) | (batch == 1)).all():
        raise InputError("the oracle's sample() must return booleans, or zeros and ones")
    return batch.astype(bool)
