"""Meet in the middle (Horowitz and Sahni, 1974), for equations over a few dozen variables.

Neither CDCL, nor linear programs, nor walks get far on dense equations with large coefficients, as
in market split problems. Random multiples of the equations add up to one equation modulo 2^64. The
sums of all subsets of each half of the variables are sorted, and a solution is a pair that meets.
The variables with a cost are not among those: their values are tried in the order of their cost.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from oraclesat.formula.linear import Rows
from oraclesat.strategies.maxsat.base import CostStrategy
from oraclesat.strategies.strategy import Needs, Strategy, Task
from oraclesat.support.arrays import Array, blocks_of

# Each half has up to 2^22 sums, which take 32 MB. Further variables get random values.
_MAX_HALF_VARIABLES = 22
# The work for each sum: to sort it, and to look it up.
_SORTING_WORK, _LOOKUP_WORK = 10, 6
# Once this many pairs have met but failed another constraint, the equations are not the hard part.
_MAX_FAILURES = 200


def _subset_sums(numbers: Array) -> Array:
    """The sum of subset i has the numbers whose bits are set in i."""
    sums = np.zeros(1, np.uint64)
    for number in numbers:
        sums = np.append(sums, sums + number)
    return sums


def _by_total_weight(weights: list[int]) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Every set of indices into the rising weights, with its total, from the lightest on."""
    queue: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    while queue:
        yield (entry := heapq.heappop(queue))
        total, chosen = entry
        if (following := chosen[-1] + 1 if chosen else 0) < len(weights):
            total += weights[following]
            heapq.heappush(queue, (total, (*chosen, following)))
            if chosen:
                heapq.heappush(queue, (total - weights[chosen[-1]], (*chosen[:-1], following)))


class SubsetSums(CostStrategy):
    def needs(self) -> Needs:
        return Needs(10_000_000, 40 << _MAX_HALF_VARIABLES)

    def _one_equation(self, rows: Rows, generator: np.random.Generator) -> tuple[Array, Array]:
        """A number for each variable, and an array with the sum that the true ones must have."""
        multipliers = generator.integers(2**64, size=len(rows.lower), dtype=np.uint64)
        terms = np.repeat(multipliers, np.diff(rows.terms.offsets)) * rows.coefficients.astype(
            np.uint64
        )
        literals, numbers = (
            rows.terms.literals,
            np.zeros(self.form.soft.variable_count, np.uint64),
        )
        np.add.at(numbers, np.abs(literals) - 1, np.where(literals > 0, terms, -terms))
        target = (multipliers * rows.lower.astype(np.uint64)).sum(keepdims=True)
        return numbers, target - terms[literals < 0].sum(keepdims=True)

    def slices(self) -> Iterator[int]:
        form, shared = self.form, self.task.shared
        if form.constraints is None:
            return
        generator = np.random.default_rng([self.task.options.seed, self.task.run])
        rows = form.constraints.rows
        numbers, target = self._one_equation(rows.flagged(rows.lower == rows.upper), generator)
        # While any solution will do, costs would only split one search into very many.
        order = np.argsort(form.unit_weights, kind="stable")[: None if self.task.lowers_cost else 0]
        units, weights = form.soft_units[order], form.unit_weights[order].tolist()
        values = generator.random(len(numbers)) < 0.5
        values[np.abs(units) - 1] = units > 0
        free = np.setdiff1d(np.arange(len(numbers)), np.abs(units) - 1)
        # Only if every variable is tried does a cost without a solution raise the bound.
        is_complete = len(free) <= 2 * _MAX_HALF_VARIABLES and not (
            self.task.lowers_cost and len(form.soft)
        )
        free = generator.permutation(free)[: 2 * _MAX_HALF_VARIABLES]
        halves, failures = np.array_split(free, 2), 0
        values[free], sums = False, [_subset_sums(numbers[half]) for half in halves]
        left = np.sort(sums[0])
        yield _SORTING_WORK * len(left)
        right = np.sort(-sums[1])
        yield _SORTING_WORK * len(right)
        for cost, violated in _by_total_weight(weights):
            if is_complete:
                shared.bounds.raise_lower(min(shared.solutions.cost, form.constant + cost))
            if form.constant + cost >= shared.solutions.cost:
                return
            (own := values.copy())[np.abs(units[list(violated)]) - 1] ^= True
            rest = target - numbers[own].sum(keepdims=True)
            for block in blocks_of(len(right)):
                wanted = right[block] + rest
                for met in np.unique(
                    wanted[left.take(np.searchsorted(left, wanted), mode="clip") == wanted]
                ):
                    for candidate in self._candidates(
                        own, halves, sums, np.append(met, rest - met)
                    ):
                        if not shared.problem.count_violated(form.restored(candidate)):
                            self.publish(candidate)
                        if (failures := failures + 1) > _MAX_FAILURES:
                            return
                        yield self.size + len(left)
                yield _LOOKUP_WORK * len(wanted) + len(values)
        if is_complete and shared.solutions.values is None:
            shared.bounds.refute(self.finder)
        elif is_complete and self.task.lowers_cost:
            shared.bounds.raise_lower(shared.solutions.cost)

    def _candidates(
        self, values: Array, halves: list[Array], sums: list[Array], parts: Array
    ) -> Iterator[Array]:
        ones, others = (np.flatnonzero(own == part) for own, part in zip(sums, parts, strict=True))
        for one in ones:
            for other in others:
                candidate = values.copy()
                for half, subset in zip(halves, (one, other), strict=True):
                    candidate[half] = subset >> np.arange(len(half)) & 1
                yield candidate


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [SubsetSums("subset sums", task) for task in tasks]
