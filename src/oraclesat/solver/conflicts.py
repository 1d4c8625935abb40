"""Shrinks a set of constraints that have no solution together, until each of them is needed."""

import dataclasses

import numpy as np

from oraclesat.formula.formula import Formula, unchecked_formula
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.simplify.domains import Ranges
from oraclesat.simplify.lowering import Lowering
from oraclesat.solver.incremental.session import Session
from oraclesat.strategies.options import Options
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# Under a timeout, one test of a smaller set gets this share of the time that is left.
_TEST_SHARE = 0.3


def _with_excuses(formula: Formula, chosen: Array, first: int) -> Formula:
    """Each chosen entry gets one more literal, which is a new variable from `first` on."""
    literals = np.insert(
        formula.literals, formula.offsets[chosen + 1], first + np.arange(len(chosen))
    )
    added = np.cumsum(np.bincount(chosen + 1, minlength=len(formula.offsets)))
    return unchecked_formula(literals, formula.offsets + added, first + len(chosen) - 1)


class ConflictSearch:
    """A constraint goes by its place among the clauses, the rows and the XORs in turn.

    Those that are not among the sorted `candidates` always hold. The findings can be read at any
    time, also after `run` has raised `Stopped`.
    """

    def __init__(
        self, model: Model, candidates: Array, options: Options, deadline: Deadline
    ) -> None:
        self._model = model.replaced(objective=None, later_objectives=())
        self._candidates, self._options, self._deadline = candidates, options, deadline
        self._first_row = len(model.clauses)
        self._session = Session(relaxes_rows=True)
        self.has_solution = False
        # The smallest conflict so far, and whether each of its constraints is known to be needed.
        self.conflict: list[int] | None = None
        self.is_minimal = False

    def run(self) -> None:
        try:
            self._load()
            verdict = self._test(self._candidates.tolist(), self._deadline)
            self.has_solution = verdict is True
            if verdict is False:
                self._shrink()
        finally:
            self._session.release()

    def _is_row(self, places: "Array | list[int]") -> Array:
        """A flag for each row."""
        rows = np.array(places, np.int64) - self._first_row
        return np.isin(np.arange(len(self._model.rows.terms)), rows)

    def _load(self) -> None:
        """Each candidate gets a variable that excuses it."""
        model, candidates = self._model, self._candidates
        is_soft = self._is_row(candidates)
        soft = NO_COSTS._replace(
            penalised=model.rows.flagged(is_soft), penalties=np.zeros(is_soft.sum(), np.int64)
        )
        lowering = Lowering(model.replaced(rows=model.rows.flagged(~is_soft), objective=soft))
        self._ranges, boolean = lowering.ranges, lowering.model
        first_xor = self._first_row + len(is_soft)
        clauses, xors = (
            candidates[candidates < self._first_row],
            candidates[candidates >= first_xor],
        )
        first = boolean.variable_count + 1
        self._session.stated.extend(
            boolean.replaced(
                clauses=_with_excuses(boolean.clauses, clauses, first),
                xors=_with_excuses(boolean.xors, xors - first_xor, first + len(clauses)),
            )
        )
        new = first + np.arange(len(clauses) + len(xors))
        excuses = np.insert(new, len(clauses), lowering.excused[-1][1]).tolist()
        self._excuses = dict(zip(candidates.tolist(), excuses, strict=True))
        self._places = {-excuse: place for place, excuse in self._excuses.items()}

    def _test(self, places: list[int], deadline: Deadline) -> bool | None:
        """Whether these have a solution; None if unknown. If not, `conflict` is some of them."""
        options = dataclasses.replace(self._options, timeout=None)
        verdict = self._session.decide([-self._excuses[x] for x in places], options, deadline)
        if verdict is not False:
            return verdict
        core = [self._places[each] for each in self._session.core or ()]
        for conflict in map(self._with_definitions, (core, places)):
            if conflict.issubset(places) and self._is_sound(conflict):
                self.conflict = sorted(conflict)
                return False
        return None

    def _with_definitions(self, places: list[int]) -> set[int]:
        """A continuous variable may be taken as whole only beside the equation that defines it."""
        conflict, model = set(places), self._model
        if not (model.domains and model.domains.definitions):
            return conflict
        variables = set(model.rows.flagged(self._is_row(places)).terms.literals.tolist())
        for variable, row in reversed(model.domains.definitions):
            if variable in variables and self._first_row + row in self._candidates:
                conflict.add(self._first_row + row)
                variables.update(model.rows.terms[row])
        return conflict

    def _is_sound(self, conflict: set[int]) -> bool:
        """Whether the refutation rests on no made-up bound."""
        if not self._ranges.is_made_up.any():
            return True
        is_kept = self._is_row(list(conflict)) | ~self._is_row(self._candidates)
        own = Ranges(self._model.replaced(rows=self._model.rows.flagged(is_kept)))
        return own.holds_a_solution(self._ranges.box)

    def _shrink(self) -> None:
        """Leave out some constraints at a time: more after a success, and fewer after a failure."""
        needed, undecided, count = set[int](), set[int](), 1
        while untried := [x for x in self.conflict or () if x not in needed and x not in undecided]:
            assert self.conflict is not None
            self._deadline.check()
            self._forget_others(self.conflict)
            left_out = set(untried[-count:])
            rest = [x for x in self.conflict if x not in left_out]
            verdict = self._test(rest, self._deadline.part(_TEST_SHARE))
            if verdict is False:
                count = min(2 * count, len(untried))
            elif len(left_out) > 1:
                count = len(left_out) // 2
            else:
                (needed if verdict else undecided).update(left_out)
        self.is_minimal = undecided.isdisjoint(self.conflict or ())

    def _forget_others(self, conflict: list[int]) -> None:
        """Once half of the constraints are out for good, the solvers are told to drop them."""
        if 2 * len(conflict) <= len(self._excuses):
            kept = {place: self._excuses.pop(place) for place in conflict}
            for excuse in self._excuses.values():
                self._session.stated.clauses.append([excuse])
            self._excuses = kept
