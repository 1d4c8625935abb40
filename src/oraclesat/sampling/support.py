"""Which variables some others define: those whose value is the same in all models that agree there.

By Padoa's method, two copies of the formula share the known variables, and CDCL shows that a
further variable cannot differ between them. It is then known too, which shortens the next proofs.
"""

from collections.abc import Generator

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.formula import Formula, concatenated, unchecked_formula
from oraclesat.sampling.finder import Finder
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

_LIMITS = Limits(conflicts=300)
# A variable whose proof needs later ones is tried again, for up to this many passes.
_MAX_PASSES = 4
# In the unit of `native.work`: for a call, and for each variable of a model that it gives.
_CALL_WORK, _VALUE_WORK = 5000, 40
# The search for a support may take this work, and more for each variable that it has left out.
_SUPPORT_WORK, _WORK_PER_DEFINED = 100_000_000, 100_000


class _Twins:
    """Two copies of a formula, which share the known variables."""

    def __init__(self, formula: Formula, known: Array, deadline: Deadline) -> None:
        self._count, self._deadline = formula.variable_count, deadline
        twins = np.arange(self._count, 2 * self._count + 1)
        twins[known] = known
        literals = twins[np.abs(formula.literals)] * np.sign(formula.literals)
        copy = unchecked_formula(literals, formula.offsets, 2 * self._count)
        self._solver = CdclSolver(concatenated(formula, copy), "minisat")
        self._solver.load(deadline)
        self.spent = 0

    def can_differ(self, variable: int) -> Generator[int, None, bool | None]:
        verdict = self._solver.solve([variable, -variable - self._count], _LIMITS, self._deadline)
        self.spent += (work := _CALL_WORK + self._solver.work)
        yield work
        return verdict

    def differences(self) -> Array:
        """After True: for each variable from 1 on, whether it differs."""
        values = self._solver.values()
        return np.asarray(values[: self._count] != values[self._count :])

    def join(self, variable: int) -> None:
        self._solver.add_lemma([variable, -variable - self._count])
        self._solver.add_lemma([-variable, variable + self._count])


def _in_order_of_propagation(
    finder: Finder, model: Array, known: Array, wanted: Array
) -> list[int]:
    """Those that are wanted and not known. In a circuit, most gates then follow their inputs."""
    implied = finder.implied_by(np.where(model[known - 1], known, -known).tolist())
    is_open = set(np.setdiff1d(wanted, known).tolist()).__contains__
    return list(filter(is_open, dict.fromkeys([*map(abs, implied), *wanted.tolist()])))


def defined_by(
    finder: Finder, model: Array, known: Array, deadline: Deadline
) -> Generator[int, None, list[int]]:
    """The further variables that are proved to be defined. Yields its work.

    `model` is any model of the finder's formula.
    """
    count, defined = len(model), list[int]()
    if len(known) == count:
        return defined
    untried = _in_order_of_propagation(finder, model, known, np.arange(1, count + 1))
    twins, differs = _Twins(finder.formula, known, deadline), np.zeros(count + 1, bool)
    for _ in range(_MAX_PASSES):
        undecided, earlier_count = [], len(defined)
        for variable in (each for each in untried if not differs[each]):
            verdict = yield from twins.can_differ(variable)
            if verdict is None:
                undecided.append(variable)
            elif verdict:
                differs[1:] |= twins.differences()
                yield _VALUE_WORK * count
            else:
                defined.append(variable)
                twins.join(variable)
        untried = undecided if len(defined) > earlier_count else []
    return defined


def independent_support(
    finder: Finder, model: Array, known: Array, shown: Array, deadline: Deadline
) -> Generator[int, None, Array]:
    """The known variables, and few of the shown ones, which define the others. Yields its work."""
    twins, defined = _Twins(finder.formula, known, deadline), list[int]()
    for variable in _in_order_of_propagation(finder, model, known, shown):
        if twins.spent > _SUPPORT_WORK + _WORK_PER_DEFINED * len(defined):
            break
        if (yield from twins.can_differ(variable)) is False:
            defined.append(variable)
        twins.join(variable)
    return np.setdiff1d(shown, defined)
