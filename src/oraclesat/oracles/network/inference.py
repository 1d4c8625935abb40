"""An attempt of the network: inference until its guess settles, and then search for a model."""

import math
from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.network.network import Network, refuse_overflow
from oraclesat.oracles.network.rounds import Rounds
from oraclesat.support.arrays import Array

# Inference is looked at after every this many rounds.
_CHECK_ROUNDS = 12
# Inference goes on while the guesses' mean confidence, from 0 to 1, rises by this much per look.
_MIN_RISE = 0.004
# Without a rise, inference ends once the guesses move less than this, and less than before.
_STILL_MOTION = 0.02
# While the guesses move, a weak signal may be growing by a constant factor in each round. So
# inference waits this many rounds for each doubling of the variables.
_ROUNDS_PER_DOUBLING = 6
# Search ends after rounds with no progress: `Network.rounds` over the fewest violated clauses, and
# at least this many. Progress is a fall of those clauses by this factor.
_MIN_PATIENCE, _PROGRESS = 24, 0.95
# The random hints, in bits, are this over the root of the number of variables.
_NOISE = 3.0
# The hints towards the complement of the last guess, in bits.
_COMPLEMENT_HINT = 1.0
# The chance left to the other value of a variable of a model.
_MODEL_FLOOR = 1e-9
# With at most this many violated clauses for each variable, a walk can finish the guess sooner than
# the rounds can. Search then ends after this many rounds with no progress.
_CLOSE_SHARE, _CLOSE_PATIENCE = 0.001, 8
# Two inferences are the same if their mean guesses, from -1 to 1, are this close on average.
_SAME_DISTANCE = 0.1
# If a search leaves this few clauses violated, another from the same start may be luckier.
_MAX_LUCKY_VIOLATED = 10


class Inference:
    """Makes attempts on one formula. Each thread needs an instance of its own."""

    def __init__(self, model: Network, clauses: Clauses) -> None:
        self._model, self._variable_count = model, clauses.variable_count
        self.rounds = Rounds(model.weights, clauses)
        # Of the current attempt: its number, its rounds, and the fewest clauses that a guess of its
        # current phase has violated.
        self._number = self._round_count = 0
        self.violated = math.inf
        # The looks since inference last gained confidence.
        self.idle_looks = 0
        # For each variable, from -1 to 1: the mean guess at the end of the last inference.
        self._inferred = np.zeros(clauses.variable_count, np.float32)
        self._has_repeated = False

    def attempt(self, generator: np.random.Generator, number: int) -> Iterator[int]:
        """Yields the work of each round.

        Inference may settle on the complement of a hidden solution, which fits the formula almost
        as well. So each second attempt starts towards the complement of the last inference.
        """
        hints = generator.standard_normal(self._variable_count, np.float32)
        hints *= _NOISE / math.sqrt(1 + self._variable_count)
        if number % 2:
            hints -= _COMPLEMENT_HINT * self._inferred
        self.rounds.begin(hints)
        self._number, self._round_count, self.violated = number, 0, math.inf
        yield from self._infer()
        earlier, self._inferred = self._inferred, (2 * self.rounds.mean_guess() - 1).astype("f")
        if self.violated:
            distance = _mean_size(self._inferred - earlier)
            self._has_repeated = number > 0 and distance < _SAME_DISTANCE
            self.rounds.begin_search()
            yield from self._search()

    def _advance(self) -> int:
        self.violated = min(self.violated, self.rounds.advance())
        self._round_count += 1
        return self.rounds.round_work

    def _infer(self) -> Iterator[int]:
        patience = _ROUNDS_PER_DOUBLING * math.log2(2 + self._variable_count)
        most_confidence, motion, leanings = 0.0, 0.0, np.zeros(1, np.float32)
        self.idle_looks = 0
        while self.violated and self._round_count < self._model.rounds:
            yield self._advance()
            if not self.violated or self._round_count % _CHECK_ROUNDS:
                continue
            earlier_leanings, leanings = leanings, np.tanh(self.rounds.guess() / 3)
            earlier_motion, motion = motion, _mean_size(leanings - earlier_leanings)
            if (confidence := _mean_size(leanings)) > most_confidence + _MIN_RISE:
                most_confidence, self.idle_looks = confidence, 0
                continue
            if self._round_count == 2 * _CHECK_ROUNDS:
                # The first rounds may overshoot, which would hide a later rise.
                most_confidence = confidence
            else:
                self.idle_looks += 1
            is_still = motion <= min(_STILL_MOTION, earlier_motion)
            if is_still or self.idle_looks * _CHECK_ROUNDS > patience:
                return

    def _search(self) -> Iterator[int]:
        mark, stalled, self.violated = math.inf, 0, math.inf
        while self.violated and stalled < self._patience(mark):
            yield self._advance()
            stalled += 1
            if self.violated < _PROGRESS * mark:
                mark, stalled = self.violated, 0

    def _patience(self, violated: float) -> float:
        if self.is_close():
            return _CLOSE_PATIENCE
        return max(_MIN_PATIENCE, self._model.rounds / violated)

    def is_final(self) -> bool:
        """Whether a further attempt is unlikely to give a better guess."""
        return self.is_close() or (self._has_repeated and self.violated > _MAX_LUCKY_VIOLATED)

    def is_close(self) -> bool:
        return self.violated <= _CLOSE_SHARE * self._variable_count

    def probabilities(self) -> Array:
        """For variables 1 to n: all but certain of a model, or else the last guesses' mean."""
        refuse_overflow(self.rounds.guess())
        if self.violated:
            mean = self.rounds.mean_guess().clip(1e-6, 1 - 1e-6)
            return self._model.calibrated(np.log(mean / (1 - mean)))
        floor = _MODEL_FLOOR if self.rounds.sees_all_clauses else self._model.floor
        return np.where(self.rounds.guess() > 0, 1 - floor, floor)

    def describe(self) -> str:
        return (
            f"attempt {self._number + 1}, round {self._round_count:,}, "
            f"fewest violated {self.violated:,}"
        )


def _mean_size(values: Array) -> float:
    return float(np.abs(values).mean(dtype=float))
