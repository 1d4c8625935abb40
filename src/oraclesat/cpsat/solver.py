"""CP-SAT as the rest of the package uses it."""

import array
import contextlib
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from oraclesat.cpsat.messages import Ending, Lists, Statement
from oraclesat.formula.formula import Formula
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.simplify.program import Program, as_columns, as_values
from oraclesat.support.arrays import Array
from oraclesat.support.processes.child import Child
from oraclesat.support.timing.deadline import Deadline, Stopped

# How long a call that is cut off may take to give its last solutions and its bound.
_LAST_NEWS_SECONDS = 0.1


def _integers(values: Array) -> "array.array[int]":
    return array.array("q", values.astype(np.int64).tobytes())


class CpSat:
    """Costs are those of the form. Methods raise `ChildProcessError` if the process fails."""

    def __init__(self, deadline: Deadline) -> None:
        self._child, self.deadline = Child("oraclesat.cpsat.server", "Server"), deadline
        self._is_running = False

    def load(self, form: NormalForm) -> None:
        """In place of any earlier form. Its soft clauses are units, and it has no `shift`."""
        program, self._form = Program.of(form, has_clauses=False), form
        self._offset = form.constant + program.constant
        # By a variable's number, its column.
        self._columns = np.append(0, np.cumsum(form.is_column) - 1)
        statement = Statement(
            _integers(np.stack([program.minima, program.maxima], axis=1)),
            self._lists(form.reduction.formula),
            self._lists(form.constraints.xors if form.constraints else Formula()),
            Lists(_integers(program.columns), _integers(program.offsets)),
            _integers(program.coefficients),
            _integers(np.stack([program.lower, program.upper], axis=1)),
            _integers(program.costs),
        )
        self._child.call("load", (statement,), self.deadline)

    def _references(self, literals: Array) -> Array:
        return np.asarray(self._columns[np.abs(literals)] ^ -(literals < 0).astype(np.int64))

    def _lists(self, formula: Formula) -> Lists:
        return Lists(_integers(self._references(formula.literals)), _integers(formula.offsets))

    def add_clauses(self, clauses: Formula) -> None:
        self._child.call("add_clauses", (self._lists(clauses),), self.deadline)

    def solve(
        self,
        settings: Mapping[str, object],
        max_cost: int | None,
        hint: Array | None,
        assumptions: Sequence[int] = (),
    ) -> Iterator[Array | Ending]:
        """Gives each better solution, and then how the call ended. All are in the form's terms."""
        # The parent acts on Ctrl-C, and several workers would not repeat a run.
        settings = {"num_workers": 1, "catch_sigint_signal": False, **settings}
        text = " ".join(f"{name}:{value}" for name, value in settings.items())
        limit = None if max_cost is None else max_cost - self._offset
        references = self._references(np.array(assumptions, np.int64)).tolist()
        self._assumed = dict(zip(references, assumptions, strict=True))
        hinted = () if hint is None else _integers(as_columns(self._form, hint))
        self._child.call("begin", (text, limit, hinted, references), self.deadline)
        self._is_running = True
        yield from self._news(self.deadline)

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
                core = [self._assumed[each] for each in news.core]
                yield news._replace(
                    lower_bound=None if bound is None else bound + self._offset, core=core
                )
            elif news is not None:
                yield as_values(self._form, np.frombuffer(news, np.int64))

    def close(self) -> None:
        self._child.close()
