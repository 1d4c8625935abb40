"""The function `explain`."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from oraclesat.formula.converting import ModelLike, as_model
from oraclesat.formula.model import Model
from oraclesat.solver.conflicts import ConflictSearch
from oraclesat.solver.result import Status
from oraclesat.strategies.keywords import ExplainKeywords
from oraclesat.strategies.options import FOR_EXPLAIN, Options, takes_options
from oraclesat.support.errors import printable
from oraclesat.support.showing import Shown
from oraclesat.support.suggestions import suggests_keywords
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.progress import describing
from oraclesat.support.timing.scope import long_work


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation(Shown):
    """What `explain` returns.

    Attributes:
        status: `UNSATISFIABLE` with a conflict, `SATISFIABLE` if there is none, or `UNKNOWN`.
        conflict: Constraints that no solution satisfies together: each by its name, or else by
            its number from 1.
        is_minimal: Whether it is proved that the conflict is none without any one of them.
    """

    status: Status
    conflict: list[str | int] = field(default_factory=list)
    is_minimal: bool = False

    def __str__(self) -> str:
        return "\n".join([self.summary(), *(f"  {printable(str(each))}" for each in self.conflict)])

    def summary(self) -> str:
        """The verdict in one sentence."""
        if self.status is Status.SATISFIABLE:
            return "There is a solution, so nothing conflicts."
        if self.status is Status.UNKNOWN:
            return "It is not known whether there is a solution."
        if not self.conflict:
            return "There is no solution even without these constraints."
        doubt = "and each is needed" if self.is_minimal else "but the set may not be minimal"
        subject = (
            "1 constraint has"
            if len(self.conflict) == 1
            else f"{len(self.conflict):,} constraints have"
        )
        return f"{subject} no solution, {doubt}:"


@suggests_keywords
@takes_options(FOR_EXPLAIN)
def explain(formula: ModelLike, **options: Unpack[ExplainKeywords]) -> Explanation:
    """Find a minimal set of hard constraints that have no solution together.

    The bounds of the variables always hold. At a timeout or at Ctrl-C, the result has the smallest
    conflict so far.

    >>> explain([[1, 2], [-1], [3], [-2]]).conflict
    [1, 2, 4]
    """
    checked = Options.of(options, FOR_EXPLAIN)
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        return explanation_of(lambda: as_model(formula), checked, deadline)


def explanation_of(read: Callable[[], Model], options: Options, deadline: Deadline) -> Explanation:
    search = None

    def state() -> str:
        conflict = search and search.conflict
        return f"explain: a conflict of {len(conflict):,}" if conflict else "explain: searching"

    try:
        with contextlib.suppress(Stopped), deadline:
            model = read()
            count = len(model.clauses) + len(model.rows.terms) + len(model.xors)
            search = ConflictSearch(model, np.arange(count), options, deadline)
            with describing(state):
                search.run()
    except KeyboardInterrupt:
        if search is None or search.conflict is None:
            raise
    if search is None or search.conflict is None:
        return Explanation(
            status=Status.SATISFIABLE if search and search.has_solution else Status.UNKNOWN
        )
    names = [model.constraint_name(each) for each in search.conflict]
    if all(isinstance(each, int) for each in names):
        names.sort()
    return Explanation(status=Status.UNSATISFIABLE, conflict=names, is_minimal=search.is_minimal)
