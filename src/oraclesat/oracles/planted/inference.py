"""An attempt at a hidden solution: propagate beliefs, learn the generator, then reinforce."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.floats import FLOATS
from oraclesat.oracles.belief import MIN_PROBABILITY
from oraclesat.oracles.planted.starts import biases_of, draw_factors
from oraclesat.oracles.planted.trials import Trials
from oraclesat.support.arrays import Array, blocks_of

# The scale of the random initial fields. If the literals have no bias, the solution must grow out
# of this noise.
_NOISE = 0.05
_LEARNING_SWEEPS, _MAX_LEARNING_SWEEPS, _REINFORCING_SWEEPS = 6, 60, 25
_MAX_REINFORCEMENT = 0.4
# The bits of evidence that are discounted: a constant for chance, and an amount per clause for the
# kernel's approximate arithmetic.
_CHANCE_EVIDENCE, _ROUNDING_EVIDENCE = 15, 0.002
# The work charged per literal for one sweep of all trials.
_LITERAL_WORK = 5


class Attempt(NamedTuple):
    """The outcome of an attempt, taken from its best trial."""

    # For variables 1 to n, the binary logarithm of the odds of being true.
    log_odds: Array
    # About how many clauses are violated if each variable takes its likelier value.
    violated: int
    # The evidence for a planted solution, in bits beyond what chance explains. Above 0 means that
    # there is one.
    evidence: float
    # By width, the shares of the clauses with 0, 1, ... literals that the solution makes true.
    shares: dict[int, list[float]]

    def probabilities(self) -> Array:
        true = 0.5 + 0.5 * np.tanh(self.log_odds.astype(np.float64) * (math.log(2) / 2))
        return np.asarray(true.clip(MIN_PROBABILITY, 1 - MIN_PROBABILITY))

    def is_convincing(self) -> bool:
        return self.violated == 0 or (
            self.evidence > 0 and self.violated <= 0.01 * len(self.log_odds)
        )

    def report(self) -> dict[str, float]:
        return {
            f"planted_share_{true}_of_{width}": round(share, 4)
            for width, shares in self.shares.items()
            for true, share in enumerate(shares)
        } | {"planted_evidence": round(self.evidence, 1)}


class Inference:
    """Makes attempts on one formula. Each thread needs an instance of its own."""

    def __init__(self, clauses: Clauses) -> None:
        self._trials = trials = Trials(clauses)
        self._biases = biases_of(trials.tables, clauses.variable_count)
        self._is_used = (clauses.degrees() > 0)[:, None]
        self._sweep_work = _LITERAL_WORK * (len(clauses.literals) + clauses.variable_count + 2000)
        self._chance_evidence = _CHANCE_EVIDENCE + _ROUNDING_EVIDENCE * trials.clause_count
        # The evidence as in `Attempt`, from the latest sweep without reinforcement; and the index
        # of the best trial.
        self.evidence, self._best = 0.0, 0
        # A signal that grows by a constant factor per sweep needs this many sweeps to show.
        self._least_growing_sweeps = math.ceil(1.2 * math.log2(2 + clauses.variable_count))

    def attempt(self, generator: np.random.Generator, number: int) -> Iterator[int]:
        """Yields the work of each sweep. Every fourth attempt lets the signal grow for longer."""
        trials = self._trials
        patience = min(8, (number + 1) & -(number + 1)) if number % 4 == 3 else 1
        self._reset(generator, number % 2 == 1)
        growing = self._least_growing_sweeps * patience
        # Half the trials allow clauses with no true literal. They may then find the solution's
        # complement, which serves as well as the solution.
        forbids_violated, before = np.arange(FLOATS) // 2 % 2 == number % 2, 0.0
        for sweep in range(growing + _MAX_LEARNING_SWEEPS):
            yield from self._sweep(forbids_violated if sweep >= growing else None)
            self.evidence = float(trials.evidence().max()) - self._chance_evidence
            if not trials.violated().min():
                break
            if sweep >= growing and (sweep - growing) % _LEARNING_SWEEPS == _LEARNING_SWEEPS - 1:
                if self.evidence <= 1.05 * before:
                    break
                before = self.evidence
        self._best = int(np.lexsort((-trials.evidence(), trials.violated() > 0))[0])
        if self.evidence > 0 and trials.violated().min():
            commonest = max(trials.tables, key=lambda table: table.count).shares()
            trials.mirror(commonest[0] > commonest[-1])
            yield from self._reinforce(generator)
            self._best = int(trials.violated().argmin())

    def outcome(self) -> Attempt:
        """The outcome of the last attempt, which must have ended."""
        trials, best = self._trials, self._best
        shares = {table.width: table.shares()[:, best].tolist() for table in trials.tables}
        violated = int(trials.violated()[best])
        return Attempt(trials.fields[1:, best].copy(), violated, self.evidence, shares)

    def _reset(self, generator: np.random.Generator, tries_balance: bool) -> None:
        trials = self._trials
        draw_factors(trials.tables, self._biases, generator, tries_balance)
        for table in trials.tables:
            for block in blocks_of(len(table.messages)):
                table.messages[block] = 0
        for block in blocks_of(len(trials.fields)):
            fields = generator.random(dtype=np.float32, out=trials.fields[block])
            fields -= 0.5
            fields *= np.float32(4 * _NOISE) * self._is_used[block]
            # The noise counts as an external field, so the first sweep removes it again.
            trials.external[block] = fields
        trials.rates[:] = 0

    def _sweep(self, forbids_violated: Array | None) -> Iterator[int]:
        """With `forbids_violated`, which has a flag for each trial, also learn the factors."""
        self._trials.sweep()
        if forbids_violated is not None:
            for table in self._trials.tables:
                table.learn(forbids_violated)
        yield self._sweep_work

    def _reinforce(self, generator: np.random.Generator) -> Iterator[int]:
        """Give each variable an ever stronger external field towards its likelier value."""
        final_rates = generator.uniform(0, _MAX_REINFORCEMENT, FLOATS)
        for sweep in range(1, _REINFORCING_SWEEPS + 1):
            self._trials.rates[:] = final_rates * sweep / _REINFORCING_SWEEPS
            yield from self._sweep(np.ones(FLOATS, bool))
            if not self._trials.violated().min():
                return
