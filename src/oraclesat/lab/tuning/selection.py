"""Chooses which search to try next, and on which formula, from the trials so far.

The model is that a search answers a formula at a constant rate: the search's speed times the
formula's ease. A run that was cut off then counts by its seconds, so trials may be short and need
not be balanced. Each speed has a gamma posterior, and Thompson sampling picks the next search.
"""

import collections
import random
import statistics

import numpy as np

from oraclesat.lab.runs.record import Run
from oraclesat.portfolio.plan import Entry

# Added to each run's seconds, so that a gain on trivial formulas counts for little. Reading and
# simplifying are left out of the speeds, since no plan changes them.
START_SECONDS = 0.05
# The prior on a first candidate's speed over the leader's, as shape and mean.
_FIRST_PRIOR = 0.7, 0.4
# The same for a variation of a candidate.
_VARIATION_PRIOR = 4.0, 0.75
_FITTING_ROUNDS = 4
# A search that has answered nothing has its prior lowered by its distance, by at most this factor.
_MIN_DISTANCE_FACTOR = 0.05
# The number of the default plan among the candidates. It sets the scale, and is never chosen.
DEFAULT = 0


class Selection:
    def __init__(self, formula_count: int, generator: random.Random) -> None:
        self.candidates: list[Entry] = [Entry("auto", "", 1)]
        # By the numbers of the candidate and of the formula.
        self.runs: dict[tuple[int, int], list[Run]] = collections.defaultdict(list)
        self.leader, self._generator = DEFAULT, generator
        # Over the leader's speed; and the leader's answers in a second on each formula.
        self.speeds, self.eases = np.ones(1), np.ones(formula_count)
        self._priors = np.array([_FIRST_PRIOR])
        self._answers, self._seconds = np.zeros((1, formula_count)), np.zeros((1, formula_count))
        self._shapes = np.ones(1)
        self._least_distances: dict[int, int] = {}
        self._distances: list[list[tuple[int, int]]] = [[]]
        self.untried: collections.deque[int] = collections.deque()

    def add(self, candidates: list[Entry], is_variation: bool) -> None:
        known = len(self.candidates)
        for each in candidates:
            if each not in self.candidates:
                self.candidates.append(each)
                prior = _VARIATION_PRIOR if is_variation else _FIRST_PRIOR
                self._priors = np.vstack([self._priors, prior])
                self._distances.append([])
        added = (0, len(self.candidates) - known)
        self._answers, self._seconds = (
            np.pad(x, [added, (0, 0)]) for x in (self._answers, self._seconds)
        )
        self.speeds = np.pad(self.speeds, added)
        self.untried.extend(range(known, len(self.candidates)))
        self._fit()

    def note(self, candidate: int, formula: int, run: Run) -> None:
        self.runs[candidate, formula].append(run)
        if run.is_solved() and not run.effort.seconds:
            candidate = DEFAULT  # The answer came before any plan was followed.
        self._answers[candidate, formula] += run.is_solved()
        self._seconds[candidate, formula] += run.effort.seconds + START_SECONDS
        if not run.is_solved() and run.effort.distance is not None:
            self._distances[candidate].append((formula, run.effort.distance))
            least = self._least_distances.get(formula, run.effort.distance)
            self._least_distances[formula] = min(least, run.effort.distance)
        elif not run.is_solved() and run.seconds < 1 / self.eases[formula]:
            # A search that gives up, as Gaussian elimination does without equations, never answers.
            self._seconds[candidate, formula] += 1 / self.eases[formula]
        self._fit()

    def _fit(self) -> None:
        (shapes, means), answers, seconds = self._priors.T, self._answers, self._seconds
        means = means * [self._distance_factor(each) for each in range(len(means))]
        self._shapes = shapes + answers.sum(axis=1)
        for _ in range(_FITTING_ROUNDS):
            exposures = self.speeds @ seconds
            pooled = (0.5 + answers.sum()) / (START_SECONDS + exposures.sum())
            self.eases = (1 + answers.sum(axis=0)) / (1 / pooled + exposures)
            speeds = self._shapes / (shapes / means + seconds @ self.eases)
            # The leader is judged cautiously, or one lucky run would make it.
            self.leader = int(self.cautious(speeds).argmax())
            self.eases *= speeds[self.leader]
            self.speeds = speeds / speeds[self.leader]

    def cautious(self, speeds: np.ndarray) -> np.ndarray:
        lowered: np.ndarray = speeds * np.exp(-1 / np.sqrt(self._shapes))
        return lowered

    def _distance_factor(self, candidate: int) -> float:
        if self._answers[candidate].any() or not (own := self._distances[candidate]):
            return 1
        ratios = [(1 + self._least_distances[formula]) / (1 + each) for formula, each in own]
        return max(_MIN_DISTANCE_FACTOR, statistics.geometric_mean(ratios))

    def ranked(self) -> list[int]:
        """The candidates from the best on, without the default plan."""
        return [x for x in np.argsort(-self.cautious(self.speeds)).tolist() if x != DEFAULT]

    def sampled(self, without: int = DEFAULT) -> int:
        """The fastest candidate under one draw from the posteriors."""
        draws = [
            self._generator.gammavariate(shape, speed / shape) * (x not in (DEFAULT, without))
            for x, (shape, speed) in enumerate(zip(self._shapes, self.speeds, strict=True))
        ]
        return int(np.argmax(draws))

    def next_candidate(self) -> int:
        if self.untried:
            return self.untried.popleft()
        # Plain Thompson sampling would spend the time on confirming the leader.
        first = self.sampled()
        return first if self._generator.random() < 0.5 else self.sampled(without=first)

    def next_formula(self, formulas: list[int]) -> int:
        """A hard formula costs more than an easy one, and a trivial one tells nothing."""
        times = 1 / self.eases[formulas]
        weights = (times / (times + 3 * START_SECONDS)) ** 4 / times**1.25
        return self._generator.choices(formulas, weights.tolist())[0]

    def answer_count(self, candidate: int) -> int:
        return int(self._answers[candidate].sum())
