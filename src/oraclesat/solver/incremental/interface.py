"""A solver object for code written against PySAT."""

import copy
import dataclasses
import itertools
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from time import perf_counter
from typing import Any, Self

from oraclesat.formula.formula import FormulaLike
from oraclesat.solver.incremental.entries import (
    clauses_and_constraints,
    declared,
    is_short_list,
    plain_clauses,
)
from oraclesat.solver.incremental.session import Session, call_options
from oraclesat.solver.incremental.unsupported import Unsupported
from oraclesat.support.containers import refuse_mapping, refuse_unordered
from oraclesat.support.errors import InputError, quoted, whole_number
from oraclesat.support.showing import counted
from oraclesat.support.suggestions import suggests_keywords
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work
from oraclesat.walks.restarts import NEVER

# The limit on a weight, a bound or a budget.
_LARGEST = 2**256
# The names of PySAT's solvers whose phases hold at every decision.
_FORCING_NAMES = frozenset(
    """cd15 cd153 cdl15 cdl153 cadical153 cd19 cd195 cdl19 cdl195 cadical195 cd30 cd300 cdl30 cdl300
    cadical300 lgl lingeling mgh msat-gh minisat-gh minisatgh mep msat-ep minisat-ep minisatep
    """.split()  # noqa: SIM905
)


class Solver(Unsupported):
    """Like PySAT's solvers. A call that turns out hard gets the help of `auto`.

    Any `name` means `auto`, and `incr`, `warm_start`, `native_card` and `sync_with` change
    nothing. `timeout` and `max_steps` limit `solve_limited` only. Without `complete`, no CDCL
    solver answers. Without `progress`, a long call draws no progress line on a terminal. `plan`
    is a file from `tune`.

    >>> with Solver(bootstrap_with=[[1, 2], [-1, 2]]) as solver:
    ...     solver.solve(assumptions=[-1]), solver.get_model()
    ...     solver.solve(assumptions=[-2, 3]), solver.get_core()
    (True, [-1, 2])
    (False, [-2])
    """

    _is_deleted = True

    @suggests_keywords
    def __init__(
        self,
        name: str = "auto",
        bootstrap_with: "FormulaLike | None" = None,
        use_timer: bool = False,
        *,
        incr: bool = False,
        with_proof: bool = False,
        warm_start: bool = False,
        native_card: bool = False,
        sync_with: object = None,
        seed: int | None = None,
        threads: int | None = None,
        complete: bool = True,
        timeout: float | None = None,
        max_steps: float | None = None,
        progress: bool = True,
        plan: "str | os.PathLike[str] | Mapping[str, Any] | None" = None,
    ) -> None:
        if not isinstance(name, str):
            raise InputError("the first argument is a name; give clauses as bootstrap_with")
        limits = {"seed": seed, "threads": threads, "timeout": timeout, "max_steps": max_steps}
        settings: dict[str, Any] = {
            option: value for option, value in limits.items() if value is not None
        }
        switches = {"complete": complete, "progress": progress}
        settings |= {option: False for option, is_on in switches.items() if not is_on}
        if plan is not None:
            settings["plan"] = plan
        # The options of `solve_limited`, and those of `solve`. None stands for the defaults.
        self._limited = self._unlimited = call_options(settings) if settings else None
        if self._limited and (timeout is not None or max_steps is not None):
            self._unlimited = dataclasses.replace(self._limited, timeout=None, max_steps=NEVER)
        self._session = Session(with_proof)
        self._clauses = self._session.stated.clauses
        # `interrupt` stops these: the first for calls, and the second for the proof being made.
        self._interruption = self._proof_interruption = Deadline()
        self._forces_phases = name.lower() in _FORCING_NAMES
        self._status: bool | None = None
        self._uses_timer, self._seconds, self._all_seconds = use_timer, 0.0, 0.0
        self._is_deleted = False
        if bootstrap_with is not None:
            self.append_formula(bootstrap_with)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.delete()

    def __repr__(self) -> str:
        sizes = counted(self.nof_vars(), "variable"), counted(self.nof_clauses(), "constraint")
        return f"<{type(self).__name__}: {', '.join(sizes)}, last answer {self._status}>"

    def __copy__(self) -> Self:
        return copy.deepcopy(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | dict.fromkeys(["_interruption", "_proof_interruption"])

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._interruption = self._proof_interruption = Deadline()

    def new(self, *arguments: Any, **keywords: Any) -> None:
        """After `delete`, start again with the constructor's arguments."""
        if self._is_deleted:
            Solver.__init__(self, *arguments, **keywords)

    def delete(self) -> None:
        """Free the CDCL solvers, and end the process of one. The clauses and the answer stay."""
        self._session.release()
        self._interruption.resume()
        self._is_deleted = True

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> bool | None:
        """Without `no_return`, False if unit propagation now refutes the clauses, else True."""
        self._clauses.append(declared(self._clauses, clause, "the clause"))
        return None if no_return else self._is_consistent()

    def append_formula(self, formula: FormulaLike, no_return: bool = True) -> bool | None:
        """Add clauses, and the at-most constraints of a `CNFPlus` or of a list like its own."""
        if not self._append_if_short(formula):
            clauses, constraints = clauses_and_constraints(formula)
            self._clauses.variable_count = max(self.nof_vars(), clauses.variable_count)
            self._clauses.extend(clauses)
            for constraint in constraints:
                self.add_atmost(*constraint)
        return None if no_return else self._is_consistent()

    def _append_if_short(self, formula: Any) -> bool:
        """A few clauses are added without NumPy, whose calls would cost ten times as much."""
        clauses = plain_clauses(formula)
        if not is_short_list(clauses):
            return False
        try:
            literals = declared(self._clauses, itertools.chain(*clauses), "the formula")
        except InputError:  # It may hold a constraint, and otherwise the long way names the clause.
            return False
        end = 0
        for clause in clauses:
            self._clauses.append(literals[end : (end := end + len(clause))])
        return True

    def supports_atmost(self) -> bool:
        """True, unless with a proof, which could not be checked without the hidden clauses."""
        return not self._session.with_proof

    def add_atmost(
        self,
        lits: Iterable[int],
        k: int,
        weights: Iterable[int] | Mapping[int, int] | None = (),
        no_return: bool = True,
    ) -> bool | None:
        """At most `k` of the literals are true; or, with `weights`, theirs sum to at most `k`.

        The weights are in the order of the literals, or a mapping from each literal to its weight.

        >>> solver = Solver(bootstrap_with=[[1], [2, 3]])
        >>> solver.add_atmost([1, 2, 3], 2)
        >>> sorted(solver.enum_models())
        [[1, -2, 3], [1, 2, -3]]
        """
        if not self.supports_atmost():
            raise NotImplementedError("a solver with a proof has no at-most constraints")
        refuse_mapping("the constraint's literals", lits)
        given = list(lits)
        bound = whole_number("k", k, -_LARGEST, _LARGEST)
        if isinstance(weights, Mapping):
            factors = [_weight_of(each, weights) for each in given] if weights else []
        elif factors := ([] if weights is None else list(weights)):
            refuse_unordered("the weights", weights)
            refuse_unordered("literals with a list of weights", lits)
        factors = [whole_number("a weight", each, -_LARGEST, _LARGEST) for each in factors]
        if factors and len(factors) != len(given):
            raise InputError(f"there are {len(factors)} weights for {len(given)} literals")
        literals = declared(self._clauses, given, "the constraint")
        self._session.stated.add_row(literals, factors or [1] * len(given), None, bound)
        return None if no_return else self._is_consistent()

    def add_xor_clause(self, lits: Iterable[int], value: bool = True) -> None:
        """An odd number of the literals are true; or, if `value` is false, an even number.

        >>> solver = Solver(bootstrap_with=[[1], [2]])
        >>> solver.add_xor_clause([1, 2, 3], False)
        >>> list(solver.enum_models())
        [[1, 2, -3]]
        """
        if self._session.with_proof:
            raise NotImplementedError("a solver with a proof has no XOR constraints")
        self._session.stated.add_xor(declared(self._clauses, lits, "the constraint"), bool(value))

    def _is_consistent(self) -> bool:
        if not (is_consistent := self._session.is_consistent()):
            self._status = False
        return is_consistent

    def set_phases(self, literals: Iterable[int] = (), hard: bool = False) -> None:
        """Make the next search start with these literals true; if `hard`, every decision."""
        phases = declared(self._clauses, literals, "the phases")
        self._session.set_phases(phases, hard or self._forces_phases)

    def solve(self, assumptions: Iterable[int] = ()) -> bool:
        """Whether there is a model in which the assumptions hold. False means refuted.

        It lifts the budgets. Where PySAT could only answer wrongly, this raises `InterruptedError`
        instead: when `interrupt` stops the call.
        """
        if (answer := self._decide(assumptions, False)) is None:
            raise InterruptedError("the search was interrupted; solve_limited returns None instead")
        return answer

    def solve_limited(
        self, assumptions: Iterable[int] = (), expect_interrupt: bool = False
    ) -> bool | None:
        """Like `solve`, but None at a limit, or after `interrupt` until `clear_interrupt`."""
        return self._decide(assumptions, True)

    def _decide(self, assumptions: Iterable[int], is_limited: bool) -> bool | None:
        began = perf_counter() if self._uses_timer else 0.0
        assumed, self._status = declared(self._clauses, assumptions, "the assumptions"), None
        session = self._session
        if not is_limited:
            self._interruption.resume()
            session.budgets.given.clear()
            self._status = session.decide(assumed, self._unlimited, self._interruption)
        elif self._interruption.was_stopped():
            session.model = session.core = None
        else:
            if session.budgets.given:
                session.budgets.renew_if_spent(session.counts())
            self._status = session.decide(assumed, self._limited, self._interruption)
        if self._uses_timer:
            self._count_time(began)
        return self._status

    def _count_time(self, began: float) -> None:
        self._seconds = perf_counter() - began
        self._all_seconds += self._seconds

    def enum_models(
        self, assumptions: Iterable[int] = (), projection: Iterable[int] = ()
    ) -> Iterator[list[int]]:
        """Each model once, or each of its parts over the `projection`'s variables.

        A clause against each is added, and stays.
        """
        refuse_mapping("the assumptions", assumptions)
        refuse_mapping("the projection", projection)
        assumed = list(assumptions)
        places = [whole_number("a variable of the projection", each, 1) - 1 for each in projection]
        if len(set(places)) < len(places):
            raise InputError("the projection names a variable twice")
        while self.solve(assumed):
            model = self.get_model() or []
            if places:
                if max(places) >= len(model):
                    raise InputError("the projection names a variable that no model has")
                model = [model[place] for place in places]
            self.add_clause([-literal for literal in model])
            yield model

    def propagate(
        self, assumptions: Iterable[int] = (), phase_saving: int = 0
    ) -> tuple[bool, list[int]]:
        """Whether unit propagation ends without a conflict, and the literals that it sets.

        As in PySAT, those that are true without any assumption are left out.
        """
        began = perf_counter()
        assumed = declared(self._clauses, assumptions, "the assumptions")
        outcome = self._session.propagate(assumed, phase_saving)
        if self._uses_timer:
            self._count_time(began)
        return outcome

    def conf_budget(self, budget: int = -1) -> None:
        """Limit `solve_limited` to this many more conflicts. 0 or less lifts `prop_budget` too."""
        self._set_budget("conflicts", budget)

    def prop_budget(self, budget: int = -1) -> None:
        """Like `conf_budget`, for propagations."""
        self._set_budget("propagations", budget)

    def dec_budget(self, budget: int = -1) -> None:
        """Like `conf_budget`, for decisions. 0 or less lifts this budget alone."""
        self._set_budget("decisions", budget)

    def _set_budget(self, name: str, budget: int) -> None:
        checked = whole_number("a budget", budget, -_LARGEST, _LARGEST)
        self._session.budgets.set(name, checked, self._session.counts())

    def interrupt(self) -> None:
        """Stop the running call of `solve`, `solve_limited` or `get_proof`, from any thread."""
        self._interruption.stop()
        self._proof_interruption.stop()

    def clear_interrupt(self) -> None:
        """Let calls run again after `interrupt`."""
        self._interruption.resume()

    def get_status(self) -> bool | None:
        """The last call's answer."""
        return self._status

    def get_model(self) -> list[int] | None:
        """The last call's model, if it found one."""
        model = self._session.model
        return None if model is None else model.copy()

    def get_core(self) -> list[int] | None:
        """After False, assumptions that no model has together. None if the clauses have none."""
        core = self._session.core
        return core.copy() if core else None

    def get_proof(self) -> list[str] | None:
        """With `with_proof`: after False, DRAT lines that refute the clauses and the core."""
        if not self._session.with_proof:
            return None
        # An interruption that came before this call was meant for the search.
        self._proof_interruption = Deadline()
        progress = self._limited is None or self._limited.progress
        try:
            with long_work(Deadline(outer=self._proof_interruption), progress) as deadline:
                return self._session.proof(deadline)
        except Stopped:
            raise InterruptedError("the proof was interrupted") from None

    def accum_stats(self) -> dict[str, int]:
        """The restarts, conflicts, decisions and propagations of CDCL in all calls."""
        return self._session.counts()._asdict()

    def time(self) -> float:
        """With `use_timer`, the seconds on the clock that the last call took."""
        return self._seconds

    def time_accum(self) -> float:
        """With `use_timer`, the seconds on the clock that all calls took."""
        return self._all_seconds

    def nof_vars(self) -> int:
        """The greatest variable so far, without the hidden ones of encoded constraints."""
        return self._clauses.variable_count

    def nof_clauses(self) -> int:
        """The clauses, at-most constraints and XOR constraints that were added."""
        return len(self._clauses) + len(self._session.stated.constraints)


def _weight_of(literal: Any, weights: Mapping[Any, int]) -> int:
    if not isinstance(literal, Hashable) or literal not in weights:
        raise InputError(f"the mapping of weights has none for the literal {quoted(literal)}")
    return weights[literal]
