"""256 annealing runs as a population: good lanes replace bad ones, and the best are crossed."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses, chosen_clauses
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import LANES, WORDS
from oraclesat.native.primitives import shift_right
from oraclesat.native.work import charge
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered
from oraclesat.walks.bitsliced_counter import count_violated, draws_from, new_bitsliced_counter
from oraclesat.walks.lanes.adders import circuit_of
from oraclesat.walks.lanes.annealing import Position, advance, new_annealer, set_temperature
from oraclesat.walks.lanes.crossover import crossed
from oraclesat.walks.lanes.fields import fields_of
from oraclesat.walks.random import Random
from oraclesat.walks.samplers import UNIFORM
from oraclesat.walks.starts import draw_and_count

# Fine weights are rounded so that a flip's typical change of cost is about this.
_RESOLUTION = 100
# A lane is replaced by a better partner with this chance, for each mean deviation between them.
_SELECTION = 0.2
# A connected part of two lanes' difference is small if it has under this share of the variables.
_MAX_PART_SHARE = 0.25
# The work of a count, for each literal, and of a crossover, for each term and variable.
_COUNT_WORK, _CROSSOVER_WORK = 0.4, 4


@kernel("the lanes' selection")
def _copy_partners(false: Array, mask: Array, words: int, bits: int, partners: Array) -> None:
    """A lane's partner is so many words before it, and so many bits, both in a circle."""
    for start in range(0, len(false), WORDS):
        for word in range(WORDS):
            own = false[start + word]
            partners[(word + words) % WORDS] = own << bits | shift_right(own, -bits & 63)
        for word in range(WORDS):
            false[start + word] ^= (false[start + word] ^ partners[word]) & mask[word]


class Population:
    def __init__(
        self,
        clauses: Clauses,
        weights: Array,
        typical_change: float,
        generator: np.random.Generator,
    ) -> None:
        # The sweeps count costs in this unit, and the crossover counts them exactly.
        self._unit = max(int(np.gcd.reduce(weights)), int(typical_change / _RESOLUTION))
        rounded = (weights + self._unit // 2) // self._unit
        self.fields = fields_of(clauses, weights)
        self.annealer = new_annealer(circuit_of(fields_of(clauses, rounded)))
        self._false = self.annealer.false[: self.annealer.circuit.scratch]
        # For each binary digit of the weights, a count of the violated clauses that have it.
        self._counters = [
            new_bitsliced_counter(chosen_clauses(clauses, rounded >> digit & 1 == 1), self._false)
            for digit in range(int(rounded.max()).bit_length())
        ]
        self._generator = generator
        self.random = Random(*generator.integers(2**63, size=4).tolist())
        self.position = Position()
        self._advance = advance.bind(self.annealer, self.random, self.position)
        random_start = draws_from(UNIFORM)
        while not draw_and_count(self._counters[0], random_start, self.random, LANES):
            check_entered()
        largest = crossed(self.fields, self.values(0), self.values(1))[1]
        # Whether two random assignments differ in small parts alone, as on a planar grid.
        self.falls_apart = largest < _MAX_PART_SHARE * self.annealer.circuit.variable_count

    def set_temperature(self, temperature: float) -> None:
        set_temperature(self.annealer, temperature / self._unit, self.random)
        charge(self.position, 4 * len(self.annealer.masks))

    def advance(self, max_steps: int) -> None:
        """Work for a slice. A step is a visit of one variable, in all lanes."""
        self.position.pause_at_visit = self.position.visits + max_steps
        self._advance()

    def values(self, lane: int) -> Array:
        return self._counters[0].values(lane)

    def costs(self) -> Array:
        """Of each lane, by the rounded weights."""
        costs = np.zeros(LANES, np.int64)
        for digit, counter in enumerate(self._counters):
            count_violated(counter)
            costs += counter.counts() << digit
            charge(self.position, int(_COUNT_WORK * len(counter.clauses.literals)) + 10_000)
        return costs

    def select(self) -> None:
        """Each lane meets a partner, and may become its copy if that is better."""
        costs = self.costs().reshape(WORDS, 64)
        deviation = np.abs(costs - costs.sum() // LANES).sum() / LANES
        words, bits = divmod(int(self._generator.integers(1, LANES)), 64)
        excess = costs - np.roll(costs, (words, bits), axis=(0, 1))
        is_replaced = self._generator.random(costs.shape) * deviation < _SELECTION * excess
        mask = np.packbits(is_replaced, bitorder="little").view("<i8")
        _copy_partners(self._false, mask, words, bits, np.empty(WORDS, np.int64))
        charge(self.position, len(self._false))

    def offspring(self) -> Iterator[Array]:
        """The best lane, and then what comes of crossing it with each next best one."""
        best, *others = np.argsort(self.costs(), stable=True).tolist()
        values = self.values(best)
        yield values
        for lane in others:
            values = self.crossed(values, self.values(lane))
            yield values

    def crossed(self, one: Array, other: Array) -> Array:
        charge(self.position, _CROSSOVER_WORK * (len(self.fields.literals) + len(one)) + 10_000)
        return crossed(self.fields, one, other)[0]
