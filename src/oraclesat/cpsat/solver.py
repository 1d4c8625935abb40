"""CP-SAT as the rest of the package uses it."""

import array
import contextlib
from collections.abc import Iterator, Mapping

import numpy as np

from oraclesat.cpsat.messages import Ending, Lists, Statement
from oraclesat.formula.formula import Formula
from oraclesat.formula.linear import NO_ROWS, Constraints, row_totals
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array
from oraclesat.support.processes.child import Child
from oraclesat.support.timing.deadline import Deadline, Stopped

# How long a call that is cut off may take to give its last solutions and its bound.
_LAST_NEWS_SECONDS = 0.1


def _integers(values: Array) -> "array.array[int]":
    return array.array("q", values.astype(np.int64).tobytes())


def _lists(formula: Formula) -> Lists:
    literals = formula.literals
    return Lists(_integers(literals - (literals > 0)), _integers(formula.offsets))


class CpSat:
    """Costs are those of the form. Methods raise `ChildProcessError` if the process fails."""

    def __init__(self, form: NormalForm, deadline: Deadline) -> None:
        """The form's soft clauses are units, and its weights have no `shift`."""
        self._child, self._deadline = Child("oraclesat.cpsat.server", "Server"), deadline
        self._form = form
        # A positive unit costs its weight, less that weight if its variable is true.
        self._offset = form.constant + int(form.unit_weights[form.soft_units > 0].sum())
        self._is_running = False

    def load(self) -> None:
        form, count = self._form, self._form.soft.variable_count
        rows, xors = form.constraints or Constraints(NO_ROWS, Formula())
        terms, coefficients, lower, upper = rows
        negated = row_totals(coefficients * (terms.literals < 0), terms.offsets)
        weights = form.unit_weights.astype(np.int64)
        costs = np.zeros(count, np.int64)
        costs[np.abs(form.soft_units) - 1] = -np.sign(form.soft_units) * weights
        statement = Statement(
            count,
            _lists(form.reduction.formula),
            _lists(xors),
            Lists(_integers(np.abs(terms.literals) - 1), _integers(terms.offsets)),
            _integers(coefficients * np.sign(terms.literals)),
            _integers(np.stack([lower - negated, upper - negated], axis=1)),
            _integers(costs),
        )
        self._child.call("load", (statement,), self._deadline)

    def add_clauses(self, clauses: Formula) -> None:
        self._child.call("add_clauses", (_lists(clauses),), self._deadline)

    def solve(
        self, settings: Mapping[str, object], max_cost: int | None, hint: Array | None
    ) -> Iterator[Array | Ending]:
        """Gives each better solution, and then how the call ended."""
        # The parent acts on Ctrl-C, and several workers would not repeat a run.
        settings = {"num_workers": 1, "catch_sigint_signal": False, **settings}
        text = " ".join(f"{name}:{value}" for name, value in settings.items())
        limit = None if max_cost is None else max_cost - self._offset
        self._child.call(
            "begin", (text, limit, b"" if hint is None else hint.tobytes()), self._deadline
        )
        self._is_running = True
        yield from self._news(self._deadline)

    def last_news(self) -> Iterator[Array | Ending]:
        """Cut off the running call, and give what it still has, if that comes at once."""
        if self._is_running:
            with contextlib.suppress(Stopped, ChildProcessError):
                self._child.call("stop", (), deadline := Deadline(_LAST_NEWS_SECONDS))
                yield from self._news(deadline)

    def _news(self, deadline: Deadline) -> Iterator[Array | Ending]:
        while self._is_running:
            news = self._child.call("news", (), deadline)
            if isinstance(news, Ending):
                self._is_running, bound = False, news.lower_bound
                yield news._replace(lower_bound=None if bound is None else bound + self._offset)
            elif news is not None:
                yield np.frombuffer(news, bool).copy()

    def close(self) -> None:
        self._child.close()
