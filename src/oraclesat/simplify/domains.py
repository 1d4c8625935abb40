"""Finite bounds for every integer variable, and whether a verdict may rest on them.

Some bounds follow from the model. The others are made up, since the searches need them. Within
made-up bounds a solution is still a solution, but a refutation or a lower bound may be false.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from oraclesat.formula.linear import NO_LOWER, NO_UPPER, Rows, row_totals
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.support.arrays import Array
from oraclesat.support.errors import UnsupportedError
from oraclesat.support.timing.deadline import check_entered

# Only a domain wider than this is tightened. The others stay as they were stated.
_WIDE = 1 << 16
# A round of propagation is a pass over all terms.
_MAX_ROUNDS = 30
# A number past this counts as infinite in propagation, so that nothing there overflows.
_HUGE = 2**60
# The magnitudes of a sum's terms should add up to at most the first, and must to the second.
_GOOD_MAGNITUDE, _MAX_MAGNITUDE = 2.0**55, 2.0**60
# How far a domain may reach from its value nearest to 0. The greatest that fits is taken.
_REACHES = tuple(1 << bits for bits in (52, 44, 36, 30, 26, 22, 18, 14))
# The reach of a variable with no bound, unless the rows' bounds, times the factor, are greater.
_USUAL_REACH, _BOUND_FACTOR = 1 << 30, 16


class Box(NamedTuple):
    """For each variable, by its index from 0. `NO_LOWER` and `NO_UPPER` are no bounds."""

    lower: Array
    upper: Array

    def sizes(self) -> Array:
        return np.asarray(np.maximum(np.abs(self.lower), np.abs(self.upper)).astype(float))

    def within(self, other: "Box") -> Array:
        return np.asarray((self.lower >= other.lower) & (self.upper <= other.upper))

    def sum_ranges(self, rows: Rows) -> tuple[Array, Array]:
        """The least and the greatest sum of each row. The bounds must be finite."""
        columns = np.abs(rows.terms.literals) - 1
        ends = rows.coefficients * self.lower[columns], rows.coefficients * self.upper[columns]
        offsets = rows.terms.offsets
        return row_totals(np.minimum(*ends), offsets), row_totals(np.maximum(*ends), offsets)


class _Sides(NamedTuple):
    """Constraints `sum <= bound`, with an entry in the first three arrays for each term."""

    owners: Array
    columns: Array
    coefficients: Array
    offsets: Array
    bounds: Array

    @classmethod
    def of(cls, rows: Rows) -> "_Sides":
        negation = Rows(rows.terms, -rows.coefficients, -rows.upper, -rows.lower)
        both = rows.followed_by(negation)
        terms, coefficients, _, bounds = both.flagged(both.upper < NO_UPPER)
        negated = row_totals(coefficients * (terms.literals < 0), terms.offsets)
        is_huge = np.abs(bounds.astype(float)) + np.abs(negated.astype(float)) > _HUGE
        owners = np.repeat(np.arange(len(terms)), np.diff(terms.offsets))
        signed = coefficients * np.sign(terms.literals)
        bounds = np.where(is_huge, NO_UPPER, bounds - negated)
        return cls(owners, np.abs(terms.literals) - 1, signed, terms.offsets, bounds)

    def rooms(self, if_positive: Array, if_negative: Array) -> tuple[Array, Array]:
        """For each term, the bound less all other terms at these values; and if that is finite."""
        ends = np.where(self.coefficients > 0, if_positive[self.columns], if_negative[self.columns])
        widths = np.diff(self.offsets)[self.owners]
        is_infinite = np.abs(self.coefficients * ends.astype(float)) * widths > _HUGE
        own = np.where(is_infinite, 0, ends) * self.coefficients
        others = row_totals(own, self.offsets)[self.owners] - own
        are_finite = row_totals(is_infinite, self.offsets)[self.owners] == is_infinite
        are_finite &= (self.bounds[self.owners] < NO_UPPER) & (self.coefficients != 0)
        return np.where(are_finite, self.bounds[self.owners], 0) - others, are_finite

    def tightened(self, box: Box, keeps_fractions: bool = False) -> Box:
        """One round of propagation. It may keep the points that are not whole, too."""
        rooms, are_finite = self.rooms(box.lower, box.upper)
        sizes, lower, upper = np.abs(self.coefficients).clip(1), box.lower.copy(), box.upper.copy()
        quotients = -(-rooms // sizes) if keeps_fractions else rooms // sizes
        rises, falls = are_finite & (self.coefficients > 0), are_finite & (self.coefficients < 0)
        np.minimum.at(upper, self.columns[rises], quotients[rises])
        np.maximum.at(lower, self.columns[falls], -quotients[falls])
        return Box(lower, upper)

    def dominated(self, box: Box, may_fall: Array, may_rise: Array) -> Box:
        """A variable that may fall need be no greater than what satisfies its rows by itself."""
        rooms, are_finite = self.rooms(box.upper, box.lower)
        quotients = rooms // np.abs(self.coefficients).clip(1)
        enough_above, enough_below = box.lower.copy(), box.upper.copy()
        falls, rises = self.coefficients < 0, self.coefficients > 0
        np.maximum.at(
            enough_above, self.columns[falls], np.where(are_finite, -quotients, NO_UPPER)[falls]
        )
        np.minimum.at(
            enough_below, self.columns[rises], np.where(are_finite, quotients, NO_LOWER)[rises]
        )
        # A variable that nothing holds from either side stays near 0.
        enough_above = np.where(enough_above == NO_LOWER, 0, enough_above)
        upper = np.where(may_fall, np.minimum(box.upper, enough_above), box.upper)
        enough_below = np.where(enough_below == NO_UPPER, 0, enough_below)
        lower = np.where(
            may_rise, np.maximum(box.lower, np.minimum(enough_below, upper)), box.lower
        )
        return Box(np.minimum(lower, upper), np.maximum(upper, box.lower))


class Ranges:
    """The finite box in which a model is searched."""

    def __init__(self, model: Model, keeps_all: bool = False) -> None:
        """With `keeps_all`, the proved box has every solution, and not only a best one."""
        self._keeps_all = keeps_all
        self._model, count = model, model.variable_count
        stated = Box(np.zeros(count, np.int64), np.ones(count, np.int64))
        if domains := model.domains:
            stated.lower[domains.variables - 1] = domains.lower
            stated.upper[domains.variables - 1] = domains.upper
        self._objectives = [model.objective or NO_COSTS, *(x.objective for x in model.limits)]
        self._is_wide = stated.upper.astype(float) - stated.lower > _WIDE
        self._is_infeasible = self._holds_all_better = False
        # The last cost for which `holds_all_up_to` was false.
        self._doubted_cost: int | None = None
        # If the model has a solution, this box has a best one.
        self.proved = self._proved_box(stated) if self._is_wide.any() else stated
        self.box = self._finite_box() if model.has_integers() else stated
        self.is_made_up = ~self.proved.within(self.box) & (not self._is_infeasible)

    @functools.cached_property
    def _hard_rows(self) -> Rows:
        limits = (each.objective.terms_row(each.max_cost) for each in self._model.limits)
        return functools.reduce(Rows.followed_by, limits, self._model.rows)

    @functools.cached_property
    def _all_rows(self) -> Rows:
        soft = (each.penalised for each in self._objectives)
        return functools.reduce(Rows.followed_by, soft, self._hard_rows)

    def _proved_box(self, box: Box) -> Box:
        hard, every = _Sides.of(self._hard_rows), _Sides.of(self._all_rows)
        may_fall = self._is_wide & (not self._keeps_all)
        may_rise = may_fall.copy()
        for objective in self._objectives:
            columns = np.abs(objective.literals) - 1
            may_fall[columns[objective.coefficients < 0]] = False
            may_rise[columns[objective.coefficients > 0]] = False
        for _ in range(_MAX_ROUNDS):
            check_entered()
            tighter = Box(*np.where(self._is_wide, hard.tightened(box), box))
            if (tighter.lower > tighter.upper).any():
                self._is_infeasible = True
                break
            earlier, box = box, every.dominated(tighter, may_fall, may_rise)
            has_shrunk = (2 * box.sizes() < earlier.sizes()).any()
            if not has_shrunk and _open_sides(box) == _open_sides(earlier):
                break
        return box

    def _finite_box(self) -> Box:
        rows = self._all_rows.followed_by(self._objectives[0].terms_row())
        bounds = np.abs(np.append(self._all_rows.lower, self._all_rows.upper))
        usual = max(_USUAL_REACH, _BOUND_FACTOR * int(bounds[bounds < _HUGE].max(initial=0)))

        def magnitude(box: Box) -> float:
            return float(max(rows.magnitudes(box.sizes()).max(initial=0), box.sizes().max()))

        least = magnitude(self._reaching(_REACHES[-1], usual))
        if least > _MAX_MAGNITUDE:
            raise UnsupportedError(
                "in whole numbers, a sum over the integer variables passes 2^60; round the "
                "coefficients to fewer digits, or tighten the bounds"
            )
        allowed = max(_GOOD_MAGNITUDE, min(2 * least, _MAX_MAGNITUDE))
        boxes = (self._reaching(reach, usual) for reach in _REACHES)
        return next(box for box in boxes if magnitude(box) <= allowed)

    def _reaching(self, reach: int, usual: int) -> Box:
        lower, upper = self.proved
        nearest = np.clip(0, lower, upper).clip(-2 * _HUGE, 2 * _HUGE)
        below = np.where(lower == NO_LOWER, min(reach, usual), reach)
        above = np.where(upper == NO_UPPER, min(reach, usual), reach)
        narrowed = np.maximum(lower, nearest - below), np.minimum(upper, nearest + above)
        return Box(*np.where(self._is_wide, narrowed, self.proved))

    def holds_a_solution(self, box: Box) -> bool:
        """Whether this box has a solution if the model has any."""
        is_outside = ~self.proved.within(box)
        if self._is_infeasible or not is_outside.any():
            return True
        # A feasible program has a solution within n + 1 times its greatest subdeterminant
        # (Schrijver, Theory of Linear and Integer Programming, corollary 17.1b). The other
        # variables count as constants.
        rows, count = self._all_rows, int(is_outside.sum())
        norm = rows.magnitudes(is_outside).max(initial=1)
        fixed = rows.magnitudes(np.where(is_outside, 0, self.proved.sizes()))
        bounds = np.abs(
            np.concatenate([rows.lower, rows.upper, *(x[is_outside] for x in self.proved)])
        )
        side = fixed.max(initial=0) + bounds[bounds < NO_UPPER].max(initial=1)
        # The added bit covers the rounding of these floats.
        bits = 1 + 2 * math.log2(count + 1) + count * math.log2(norm) + math.log2(side)
        reach = 1 << min(62, math.ceil(bits))
        enough = Box(self.proved.lower.clip(min=-reach), self.proved.upper.clip(max=reach))
        return bits < 62 and bool(enough.within(box)[is_outside].all())

    def holds_all_up_to(self, cost: int) -> bool:
        """Whether the box has a best solution of the model, given that it has one of this cost.

        The points of at most that cost are a convex set. If none of them, whole or not, lies on a
        made-up face of the box, none lies beyond it. Later costs must be no greater.
        """
        if self._holds_all_better or not self.is_made_up.any():
            return True
        if cost == self._doubted_cost:
            return False
        sides = _Sides.of(self._hard_rows.followed_by(self._objectives[0].terms_row(cost)))
        box = self.box
        for _ in range(_MAX_ROUNDS):
            earlier, box = box, sides.tightened(box, keeps_fractions=True)
            is_clear = (box.lower > self.box.lower) | (self.box.lower == self.proved.lower)
            is_clear &= (box.upper < self.box.upper) | (self.box.upper == self.proved.upper)
            self._holds_all_better = bool(is_clear.all())
            if self._holds_all_better or earlier.within(box).all():
                break
        self._doubted_cost = cost
        return self._holds_all_better


def _open_sides(box: Box) -> int:
    return int((box.lower == NO_LOWER).sum() + (box.upper == NO_UPPER).sum())
