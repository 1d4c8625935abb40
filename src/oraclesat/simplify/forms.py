"""The forms in which the searches take a model. Each is made once, when it is first needed."""

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.integers import Bits
from oraclesat.formula.linear import Constraints, row_totals
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.simplify.reduction import Reduction
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.simplify.normal_form import NormalForm

# What the lower bounds of whole integers may add to a sum, so that it still fits 64 bits.
_MAX_SHIFT = 2.0**61


class Forms:
    def __init__(self, model: Model, derive: Callable[[Formula], None] | None = None) -> None:
        """`derive` is told the clauses that simplification derives, for a proof."""
        self.model, self._derive = model, derive
        hard, constraints = model.clauses, model.constraints
        if constraints:
            from oraclesat.simplify.linear import normalised

            hard, constraints = normalised(hard, constraints)
        # The hard clauses, with those that constraints have become.
        self.given = Reduction(hard)
        # The linear and XOR constraints that remain, in normal form and in the model's numbering.
        self.constraints = constraints
        self._simplified: dict[bool, Reduction] = {}
        self._normal_form: NormalForm | None = None
        self._given_form: NormalForm | None = None
        self._whole_form: NormalForm | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker of a cluster gets the model alone, which is smaller than its forms."""
        return Forms, (self.model,)

    def simplified(self, deadline: Deadline, keeps_costs: bool) -> Reduction:
        """The hard clauses, simplified without removing a variable of another constraint.

        With `keeps_costs`, the variables of the objective stay too.
        """
        if keeps_costs not in self._simplified:
            self._simplified[keeps_costs] = self._simplify(deadline, keeps_costs)
        return self._simplified[keeps_costs]

    def _simplify(self, deadline: Deadline, keeps_costs: bool) -> Reduction:
        from oraclesat.simplify.rounds import simplify

        kept = [Formula()]
        if self.constraints:
            kept += self.constraints.rows.terms, self.constraints.xors
        if self.model.objective and keeps_costs:
            kept.append(self.model.objective.soft)
        frozen = np.abs(np.concatenate([part.literals for part in kept]))
        try:
            result = simplify(self.given.branch(frozen, self._derive), deadline)
        except MemoryError as error:
            reraise_if_from_handler(error)
            notify("warning: simplification ran out of memory; the search goes on")
            return self.given
        # What strategies reduce further rests on guesses, and must not reach the proof.
        result.proof = None
        # Walks share their assignments only if they work on the very same reduction.
        is_unchanged = result.formula is self.given.formula and not len(frozen)
        return self.given if is_unchanged else result

    def normal_form(self, deadline: Deadline) -> "NormalForm":
        """Of the whole model, after simplification, which must not have refuted the clauses."""
        from oraclesat.simplify.normal_form import normal_form

        if self._normal_form is None:
            reduction = self.simplified(deadline, keeps_costs=True)
            parts = reduction, self.model.objective, self.constraints
            self._normal_form = normal_form(*parts, deadline)
            # Its last user is the prelude, and a large one would double the memory.
            self._given_form = None
        return self._normal_form

    def given_form(self, deadline: Deadline) -> "NormalForm":
        """A normal form without simplification, and so over the model's own variables."""
        from oraclesat.simplify.normal_form import normal_form

        if self._given_form is None:
            parts = self.given, self.model.objective, self.constraints
            self._given_form = normal_form(*parts, deadline)
        return self._given_form

    def whole_form(self, deadline: Deadline) -> "NormalForm":
        """Over the model's own variables, for the strategies that take integers whole."""
        from oraclesat.simplify.linear import merged_rows
        from oraclesat.simplify.normal_form import normal_form

        if self.bits is None:
            return self.given_form(deadline)
        if self._whole_form is None:
            model = self.model
            constraints = Constraints(merged_rows(model.rows, model.variable_count), model.xors)
            form = normal_form(Reduction(model.clauses), model.objective, constraints, deadline)
            self._whole_form = dataclasses.replace(form, bits=self.bits)
        return self._whole_form

    @functools.cached_property
    def bits(self) -> Bits | None:
        """The integers that can be taken whole: no clause and no XOR has one of their bits."""
        model, bits = self.model, self.model.bits
        if bits is None:
            return None
        logical = [model.clauses, model.xors]
        if model.objective:
            logical.append(model.objective.without_terms().soft)
        is_logical = np.zeros(model.variable_count + 1, bool)
        for part in logical:
            is_logical[np.abs(part.literals)] = True
        is_whole = row_totals(is_logical[bits.variables.literals], bits.variables.offsets) == 0
        is_whole &= np.diff(bits.variables.offsets) > 1
        return bits.flagged(is_whole) if is_whole.any() and self._sums_fit(bits) else None

    def _sums_fit(self, bits: Bits) -> bool:
        """A whole integer brings its lower bound into each sum, which its bits leave out."""
        model, sizes = self.model, np.zeros(self.model.variable_count)
        sizes[bits.firsts() - 1] = np.abs(bits.lower)
        sums = model.rows, (model.objective or NO_COSTS).terms_row()
        return all(each.magnitudes(sizes).max(initial=0) <= _MAX_SHIFT for each in sums)

    def first_form(self, deadline: Deadline) -> "NormalForm":
        """A normal form that is had at once: without simplification, unless that has been done."""
        return self._normal_form or self.given_form(deadline)
