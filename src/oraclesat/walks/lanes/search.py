"""Drives the lanes from Python, a slice at a time."""

import itertools

import numpy as np

from oraclesat.formula.index import Clauses, dominant_width
from oraclesat.native.lanes import LANES, WORDS
from oraclesat.native.work import charge
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.bitsliced_counter import count_violated, draws_from, new_bitsliced_counter
from oraclesat.walks.lanes.sweep import Position, advance, new_sweeper
from oraclesat.walks.lanes.terms import terms_of
from oraclesat.walks.random import seeded_random
from oraclesat.walks.restarts import NEVER
from oraclesat.walks.source import Source
from oraclesat.walks.starts import draw_and_count

# The noise and the rise: for k-SAT by its width, and for all other formulas.
_FITTED = {3: (0.07, 0.4), 4: (0.1, 0.6), 5: (0.05, 0.5), 7: (0.09, 0.25)}
_USUAL = 0.04, 0.4
# The same for formulas with bundles, such as those of hashing.
_FOR_BUNDLES = 0.01, 0.1
# Up to this mean number of a variable's occurrences, two digits are enough for its counts.
_MAX_SHALLOW_DEGREE = 45
# The least work between two counts of each lane's violated clauses, for each literal.
_WORK_BETWEEN_COUNTS = 10


class LaneSearch:
    """One thread's 256 walks. A step is a visit of one variable, in all lanes."""

    def __init__(
        self,
        clauses: Clauses,
        seed: int,
        run: int,
        noise: float | None = None,
        rise: float | None = None,
    ) -> None:
        terms, literals = terms_of(clauses), len(clauses.literals)
        fitted = _FITTED.get(dominant_width(clauses) or 0, _USUAL)
        if len(terms.pairs):
            fitted = _FOR_BUNDLES
        self.sweeper = new_sweeper(
            terms,
            fitted[0] if noise is None else noise,
            fitted[1] if rise is None else rise,
            literals > _MAX_SHALLOW_DEGREE * len(terms.order),
        )
        own_words = 2 * WORDS * (clauses.variable_count + 1)
        self.counter = new_bitsliced_counter(clauses, self.sweeper.false[:own_words])
        self._run = run
        self.random = seeded_random(derived_seed(seed, run))
        self.position = Position(place=len(terms.order), pause_at_visit=NEVER)
        self._advance = advance.bind(self.sweeper, self.random, self.position)
        self._count = count_violated.bind(self.counter)
        # The best assignment that any count has seen.
        self.fewest_violated: int | None = None
        self.best: Array = np.empty(0, bool)
        self._counted_at = 0

    def start(self, source: Source, deadline: Deadline) -> None:
        """Draw each lane's assignment from the source."""
        if source.attempts:
            next(source.attempts(self._run))
        if source.batches:
            samples = itertools.chain.from_iterable(source.batches(self._run))
            for lane, values in enumerate(itertools.islice(samples, LANES)):
                self.counter.set_values(lane, values)
                deadline.check()
            self._count()
        else:
            draws = draws_from(source.sampler)
            while not draw_and_count(self.counter, draws, self.random, LANES):
                deadline.check()
        charge(self.position, len(self.counter.false))
        self.sweeper.set_derived()
        self._note_best()

    def advance(self, max_steps: int) -> None:
        """Work for a slice."""
        position = self.position
        position.pause_at_visit = position.visits + max_steps
        has_model = self._advance()
        # The lanes improve fast at first, so the first counts come sooner.
        interval = _WORK_BETWEEN_COUNTS * len(self.counter.clauses.literals)
        due = self._counted_at + min(interval, self._counted_at // 2)
        if has_model or position.work >= due or position.visits == position.pause_at_visit:
            self._count()
            self._note_best()
            self._counted_at = position.work

    def _note_best(self) -> None:
        counts = self.counter.counts()
        lane = int(counts.argmin())
        if self.fewest_violated is None or counts[lane] < self.fewest_violated:
            self.best, self.fewest_violated = self.counter.values(lane), int(counts[lane])


def memory_bytes(clauses: Clauses) -> int:
    """At most: 40 bytes for a term of either kind, and six vectors for a variable."""
    return 40 * len(clauses.literals) + 6 * LANES // 8 * clauses.variable_count
