"""The object that runs CP-SAT in a child process, where a timeout can end it at any moment.

It calls the extension module of OR-Tools, because the usual module `cp_model` imports pandas,
which takes longer than most proofs.
"""

import array
import contextlib
import itertools
import math
import queue
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from ortools.sat.python import cp_model_helper as ortools

from oraclesat.cpsat.messages import Ending, Lists, Statement

# The longest that a request for news waits, and so delays a request to stop.
_WAIT_SECONDS = 0.03


def _slices(lists: Lists) -> Iterator[slice]:
    return itertools.starmap(slice, itertools.pairwise(lists.offsets))


def _lower_bound(response: Any) -> int | None:
    """The integer bound, unless it is 0 only because the call ended before it was set."""
    bound = int(response.inner_objective_lower_bound)
    is_set = bound != 0 or response.status == ortools.OPTIMAL
    # Presolve rescales the objective, and maps the bound back twice: as an integer and as a float.
    return (
        bound
        if is_set and math.isclose(bound, response.best_objective_bound, abs_tol=0.5)
        else None
    )


class _Listener(ortools.SolutionCallback):  # type: ignore[misc]
    def __init__(self, news: "queue.SimpleQueue[bytes | Ending]") -> None:
        super().__init__()
        self._news = news

    def OnSolutionCallback(self) -> None:  # noqa: N802
        self._news.put(array.array("q", list(self.Response().solution)).tobytes())


class Server:
    def load(self, statement: Statement) -> None:
        self._model = model = ortools.CpModelProto()
        self._news: queue.SimpleQueue[bytes | Ending] = queue.SimpleQueue()
        domains = list(zip(statement.domains[::2], statement.domains[1::2], strict=True))
        for domain in domains:
            model.variables.add().domain.extend(domain)
        self.add_clauses(statement.clauses)
        for own in _slices(statement.xors):
            model.constraints.add().bool_xor.literals.extend(statement.xors.items[own])
        for row, own in enumerate(_slices(statement.columns)):
            linear = model.constraints.add().linear
            linear.vars.extend(statement.columns.items[own])
            linear.coeffs.extend(statement.coefficients[own])
            linear.domain.extend(statement.bounds[2 * row : 2 * row + 2])
        if costs := {variable: cost for variable, cost in enumerate(statement.costs) if cost}:
            model.objective.vars.extend(list(costs))
            model.objective.coeffs.extend(list(costs.values()))
        self._min_cost = sum(cost * domains[each][cost < 0] for each, cost in costs.items())

    def add_clauses(self, clauses: Lists) -> None:
        add = self._model.constraints.add
        for own in _slices(clauses):
            add().bool_or.literals.extend(clauses.items[own])

    def begin(
        self, settings: str, max_cost: int | None, hint: Sequence[int], assumptions: Sequence[int]
    ) -> None:
        """Start a call. `settings` are in the text form of CP-SAT's parameters."""
        model, parameters = self._model, ortools.SatParameters()
        if not parameters.parse_text_format(settings):
            raise ValueError(settings)
        if max_cost is not None:
            model.objective.domain.clear()
            model.objective.domain.extend((self._min_cost, max_cost))
        model.assumptions.clear()
        model.assumptions.extend(list(assumptions))
        model.clear_solution_hint()
        if hint:
            model.solution_hint.vars.extend(range(len(hint)))
            model.solution_hint.values.extend(list(hint))
        self._solver, self._listener = ortools.SolveWrapper(), _Listener(self._news)
        self._solver.set_parameters(parameters)
        self._solver.add_solution_callback(self._listener)
        threading.Thread(target=self._solve, daemon=True).start()

    def _solve(self) -> None:
        response = self._solver.solve(self._model)
        is_infeasible, is_invalid = (
            response.status == x for x in (ortools.INFEASIBLE, ortools.MODEL_INVALID)
        )
        bound = _lower_bound(response) if self._model.has_objective() else None
        core = list(response.sufficient_assumptions_for_infeasibility)
        self._news.put(Ending(is_infeasible, is_invalid, bound, response.deterministic_time, core))

    def news(self) -> bytes | Ending | None:
        """The next solution, as 64 bits for each variable, or the end of the call."""
        with contextlib.suppress(queue.Empty):
            return self._news.get(timeout=_WAIT_SECONDS)
        return None

    def stop(self) -> None:
        self._solver.stop_search()
