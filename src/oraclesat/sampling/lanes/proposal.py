"""A product oracle over a space, and the importance weights of the models that it draws."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, concatenated
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import LANES, WORDS
from oraclesat.sampling.finder import Finder
from oraclesat.sampling.lanes.builder import Schedule, built
from oraclesat.sampling.planes import as_chances, flags_of, rows_of_lanes, words_of
from oraclesat.sampling.space import Space
from oraclesat.sampling.split import Split, split_of
from oraclesat.support.arrays import Array
from oraclesat.walks.random import Random

# Logarithms are added as whole multiples of this, so that every processor gets the same sums.
_LOG_UNIT = 2.0**-24
# In the unit of `native.work`, what Python adds to each batch.
_BATCH_WORK = 50_000


class Draw(NamedTuple):
    # For each variable from 0 on: planes of its values, and of the lanes in which it was drawn.
    planes: Array
    is_drawn: Array
    was_implied: Array
    # For each lane: whether it is a model, and whether not even CDCL could tell.
    is_model: Array
    is_undecided: Array
    work: int

    def decisions(self, variables: Array, lane: int) -> list[int]:
        """The literals that were drawn for these variables."""
        word, bit = divmod(lane, 64)
        drawn = variables[self.is_drawn[variables, word] >> bit & 1 == 1]
        literals: list[int] = np.where(self.planes[drawn, word] >> bit & 1, drawn, -drawn).tolist()
        return literals


class Proposal(NamedTuple):
    space: Space
    # The space's clauses, and some that follow from them.
    formula: Formula
    split: Split
    order: Array
    # For each variable from 0 on.
    probabilities: Array
    waits: Array

    def with_clauses(self, learned: list[list[int]]) -> "Proposal":
        formula = concatenated(self.formula, Formula(learned))
        return self._replace(formula=formula, split=split_of(formula))

    def draw(self, random: Random, finder: Finder | None, replayed: Array | None = None) -> Draw:
        """A lane with a conflict among hidden variables may yet be a solution; CDCL decides."""
        schedule = Schedule(
            self.order, len(self.space.shown), as_chances(self.probabilities), self.waits
        )
        builder = built(self.split, schedule, random, replayed)
        planes, is_model = (
            builder.is_true.reshape(-1, 2, WORDS)[:, 0].copy(),
            flags_of(builder.alive),
        )
        is_undecided = flags_of(builder.viable) & ~is_model
        work = builder.cursor.work + _BATCH_WORK
        if finder and is_undecided.any():
            earlier_work, shown, flags = finder.work(), self.space.shown, flags_of(planes)
            for lane, row in zip(
                np.flatnonzero(is_undecided),
                rows_of_lanes(planes[shown], is_undecided),
                strict=True,
            ):
                verdict = finder.decide(np.where(row, shown, -shown).tolist())
                is_model[lane], is_undecided[lane] = verdict is True, verdict is None
                if verdict:
                    flags[1:, lane] = finder.model()
            planes, work = words_of(flags), work + finder.work() - earlier_work
        is_drawn = builder.is_drawn.reshape(-1, WORDS)
        return Draw(planes, is_drawn, builder.was_implied, is_model, is_undecided, work)

    def log_weights(self, draw: Draw) -> Array:
        """For each lane, the natural logarithm of its weight over its chance; -inf for no model."""
        shown, sums = self.space.shown, np.zeros(LANES, np.int64)
        chances = np.column_stack([self.probabilities[shown], 1 - self.probabilities[shown]])
        values = draw.planes[shown]
        _add_logs(values.ravel(), draw.is_drawn[shown].ravel(), _in_units(1 / chances), sums)
        if len(self.space.weighted):
            _add_logs(
                values.ravel(), np.full(values.size, -1), _in_units(self.space.weights[shown]), sums
            )
            return np.where(draw.is_model, sums * _LOG_UNIT, -np.inf)
        return np.where(draw.is_model, sums * _LOG_UNIT - self.space.log_scale, -np.inf)


def _in_units(factors: Array) -> Array:
    return np.asarray(np.rint(np.log(factors) / _LOG_UNIT).astype(np.int64).ravel())


@kernel("the weights of the sampling lanes")
def _add_logs(values: Array, is_counted: Array, logs: Array, sums: Array) -> None:
    """`logs` has two entries for each plane: for where it is true, and for where it is false."""
    for word in range(len(values)):
        if is_counted[word]:
            first, if_true, if_false = (
                64 * (word % WORDS),
                logs[word // WORDS * 2],
                logs[word // WORDS * 2 + 1],
            )
            value, counted = values[word], is_counted[word]
            for bit in range(64):
                sums[first + bit] += (if_true if value >> bit & 1 else if_false) & -(
                    counted >> bit & 1
                )


def first_proposals(space: Space, probabilities: Array) -> list[Proposal]:
    """With the shown variables in the order of falling degrees, and in that of their numbers."""
    split, degrees = split_of(space.formula), space.reduction.clauses().degrees().astype(np.int64)
    variables = np.arange(1, len(degrees))
    parts = 2 * ~np.isin(variables, space.shown) + np.isin(variables, space.late)
    orders = np.lexsort((-degrees[1:], parts)), np.argsort(parts, stable=True)
    waits = np.ones(len(degrees), bool)
    return [Proposal(space, space.formula, split, 1 + x, probabilities, waits) for x in orders]
