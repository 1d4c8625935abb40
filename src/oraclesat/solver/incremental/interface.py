"""A solver object for code written against PySAT."""

import dataclasses
import weakref
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    FormulaLike,
    as_formula,
    checked_literals,
    concatenated,
    has_empty_clause,
)
from oraclesat.formula.growing import GrowingFormula
from oraclesat.solver.pipeline import run_pipeline
from oraclesat.solver.result import Result, Status
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.support.errors import InputError
from oraclesat.support.seeds import derived_seed
from oraclesat.support.watch import Watch

# What `solve_limited` may spend for each unit of PySAT's budgets.
_STEPS_PER_CONFLICT, _STEPS_PER_PROPAGATION = 100, 1


class Solver:
    """Like PySAT's solvers, with `auto` inside. Each call starts from the last assignment.

    `name` is accepted and ignored. `timeout` and `max_steps` limit `solve_limited` only.

    >>> with Solver(bootstrap_with=[[1, 2], [-1, 2]]) as solver:
    ...     solver.solve(assumptions=[-1]), solver.get_model(), solver.solve(assumptions=[-2])
    (True, [-1, 2], False)
    """

    def __init__(
        self,
        name: str = "auto",
        bootstrap_with: "FormulaLike | None" = None,
        *,
        seed: int | None = None,
        threads: int | None = None,
        complete: bool = True,
        timeout: float | None = None,
        max_steps: int | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise InputError("the first argument is a name; give clauses as bootstrap_with")
        self._options = Options.of(
            {"seed": seed, "threads": threads, "complete": complete}
            | {"timeout": timeout, "max_steps": max_steps}
        )
        self._max_steps = max_steps
        self._problem, self._formula = Problem(), GrowingFormula()
        weakref.finalize(self, self._problem.close)
        self.append_formula(() if bootstrap_with is None else bootstrap_with)
        # For each variable, the chance that the next search starts with it true.
        self._start = np.zeros(0)
        self._calls = 0
        self._result: Result | None = None
        self._interruption = Watch()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.delete()

    def delete(self) -> None:
        """End the complete solver's process, if there is one."""
        self._problem.close()

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> bool | None:
        """Add a clause. Without `no_return`, tell whether it may still be satisfied."""
        literals = checked_literals(clause, "the clause")
        largest = int(np.abs(literals).max(initial=0))
        single = Formula._trusted(literals, np.array([0, len(literals)]), largest)
        return self.append_formula(single, no_return)

    def append_formula(self, formula: FormulaLike, no_return: bool = True) -> bool | None:
        self._formula.add(formula := as_formula(formula))
        return None if no_return else not has_empty_clause(formula)

    def set_phases(self, literals: Iterable[int] = ()) -> None:
        """Make the next search start with these literals true."""
        given = checked_literals(literals, "the phases")
        self._extend_start(int(np.abs(given).max(initial=0)))
        self._start[np.abs(given) - 1] = given > 0

    def solve(self, assumptions: Iterable[int] = ()) -> bool:
        """Whether there is a model in which the assumptions hold. False means refuted.

        Where PySAT could only answer wrongly, this raises `InterruptedError` instead: when
        `interrupt` stops the call.
        """
        self.clear_interrupt()
        answer = self._run(assumptions, None, None)
        if answer is None:
            raise InterruptedError("the search was interrupted; solve_limited returns None instead")
        return answer

    def solve_limited(
        self, assumptions: Iterable[int] = (), expect_interrupt: bool = False
    ) -> bool | None:
        """Like `solve`, but None at a limit, or after `interrupt` until `clear_interrupt`."""
        return self._run(assumptions, self._options.timeout, self._max_steps)

    def conf_budget(self, budget: int = -1) -> None:
        """Limit `solve_limited` to 100 steps for each conflict; 0 or less lifts the limit."""
        self._max_steps = budget * _STEPS_PER_CONFLICT if budget > 0 else None

    def prop_budget(self, budget: int = -1) -> None:
        """Limit `solve_limited` to a step for each propagation; 0 or less lifts the limit."""
        self._max_steps = budget * _STEPS_PER_PROPAGATION if budget > 0 else None

    def interrupt(self) -> None:
        """Stop the running call. Safe from any thread."""
        self._interruption.stop()

    def clear_interrupt(self) -> None:
        self._interruption = Watch()

    def get_model(self) -> list[int] | None:
        """The last call's model, if it found one."""
        return list(self._result.model or ()) if self._result else None

    def nof_vars(self) -> int:
        return self._formula.variable_count

    def nof_clauses(self) -> int:
        return len(self._formula)

    def _extend_start(self, variable_count: int) -> None:
        if variable_count > len(self._start):  # Doubled, so that many small calls stay linear.
            more = np.full(max(variable_count - len(self._start), len(self._start)), 0.5)
            self._start = np.append(self._start, more)

    def _run(
        self, assumptions: Iterable[int], timeout: float | None, max_steps: Any
    ) -> bool | None:
        self._result = None
        assumed = checked_literals(assumptions, "the assumptions")
        formula = concatenated(self._formula.frozen(), Formula(assumed.reshape(-1, 1)))
        self._extend_start(formula.variable_count)
        self.set_phases(assumed)
        options = dataclasses.replace(
            self._options,
            oracle=self._start[: formula.variable_count],
            seed=derived_seed(self._options.seed, self._calls),
            max_steps=max_steps,
        )
        self._calls += 1
        watch = Watch(timeout, progress=True, outer=self._interruption)
        self._result = result = run_pipeline(lambda: formula, options, watch, self._problem)
        if result._values is not None:
            self._start[: formula.variable_count] = result._values
        return None if result.status is Status.UNKNOWN else bool(result)
