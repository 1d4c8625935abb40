"""The statistics of a comparison: each configuration by itself, and each pair of them."""

import collections
import itertools
import math
from typing import NamedTuple

import numpy as np

from oraclesat.lab.experiments.results import Experiment
from oraclesat.lab.experiments.store import Case
from oraclesat.lab.intervals import CONFIDENCE, Estimate
from oraclesat.lab.summary.pairs import Runs, paired_ratio
from oraclesat.support.arrays import Array

# The least cost of a run, so that one whose start is already a model has a logarithm.
_MIN_SPENT = {"steps": 1, "seconds": 1e-9}
# A sign test on fewer formulas can never be significant.
_MIN_SIGN_TEST_FORMULAS = 6


class Configuration(NamedTuple):
    """One algorithm under one oracle, with its runs."""

    name: str
    # The keys identify the formulas.
    cases: dict[str, Case]
    runs: dict[str, Array]

    def solved(self) -> set[str]:
        """The formulas whose median run is solved, which takes more than half of the runs."""
        return {formula for formula, own in self.runs.items() if own["solved"].mean() > 0.5}

    def medians(self, measure: str) -> tuple[Array, Array]:
        """For each formula, what its median run spent, and whether that one was solved."""
        medians = np.array(
            [
                own[np.lexsort((own[measure], ~own["solved"]))[len(own) // 2]]
                for own in self.runs.values()
            ]
        )
        return np.maximum(_MIN_SPENT[measure], medians[measure]), medians["solved"]

    def typical(self, measure: str) -> float:
        """The geometric mean of the median runs: a lower bound, unless all were solved."""
        return float(np.exp(np.log(self.medians(measure)[0]).mean()))

    def cut_off_share(self) -> float:
        return float(1 - np.concatenate([own["solved"] for own in self.runs.values()]).mean())


class Pair(NamedTuple):
    first: Configuration
    second: Configuration
    # For each formula, the runs that both have made.
    runs: list[tuple[Array, Array]]
    # How many formulas both solve, and how many only one of them solves.
    both: int
    only_first: int
    only_second: int
    # By measure, the second's cost over the first's, on the formulas that both solve.
    ratios: dict[str, Estimate]

    def swapped(self) -> "Pair":
        runs = [(other, one) for one, other in self.runs]
        ratios = {
            measure: Estimate(1 / value, 1 / high, 1 / low if low else math.inf)
            for measure, (value, low, high) in self.ratios.items()
        }
        return Pair(
            self.second, self.first, runs, self.both, self.only_second, self.only_first, ratios
        )

    def solves_more(self) -> bool:
        """Whether a sign test says that the first solves more.

        The test counts the formulas that only one of the two solves. With too few formulas it
        counts the first's solved runs on those formulas, and the second must solve none alone.
        """
        wins, losses = self.only_first, self.only_second
        if len(self.runs) < _MIN_SIGN_TEST_FORMULAS:
            counts = [
                (int(one["solved"].sum()), int(other["solved"].sum())) for one, other in self.runs
            ]
            wins, losses = sum(own for own, opposing in counts if not opposing), 0
            if self.only_second:
                return False
        tail_count = sum(math.comb(wins + losses, count) for count in range(losses + 1))
        return bool(2 * tail_count / 2 ** (wins + losses) < 1 - CONFIDENCE)

    def is_won(self) -> bool:
        """Whether the first solves more, or is faster and solves no fewer."""
        ratio = self.ratios.get("seconds") or self.ratios.get("steps")
        is_faster = ratio is not None and ratio.low > 1
        return self.solves_more() or (is_faster and self.only_first >= self.only_second)


class Comparison(NamedTuple):
    measures: list[str]
    # Ranked by the pairs that they win, then the formulas that they solve, then their cost.
    ranked: list[Configuration]
    # In the order of the ranking. If a pair has a winner, that is its `first`.
    pairs: list[Pair]


def comparison_of(experiment: Experiment) -> Comparison:
    found: dict[str, Configuration] = {}
    for case, runs in zip(experiment.cases, experiment.runs_by_case(), strict=True):
        own = found.setdefault(case.label(), Configuration(case.label(), {}, {}))
        formula = f"{case.seed} {case.formula}"
        own.cases[formula], own.runs[formula] = case, runs
    measures = experiment.measures()
    ranked = sorted(
        found.values(),
        key=lambda each: (-len(each.solved()) / len(each.runs), each.typical(measures[-1])),
    )
    pairs = [_paired(*two, measures) for two in itertools.combinations(ranked, 2)]
    pairs = [pair.swapped() if pair.swapped().is_won() else pair for pair in pairs]
    wins = collections.Counter(pair.first.name for pair in pairs if pair.is_won())
    ranked.sort(key=lambda each: -wins[each.name])
    places = {each.name: place for place, each in enumerate(ranked)}
    pairs.sort(key=lambda pair: sorted([places[pair.first.name], places[pair.second.name]]))
    return Comparison(measures, ranked, pairs)


def _paired(first: Configuration, second: Configuration, measures: list[str]) -> Pair:
    runs, by_solvers = [], collections.defaultdict(list)
    by_first, by_second = first.solved(), second.solved()
    for formula in (each for each in first.runs if each in second.runs):
        one, other = first.runs[formula], second.runs[formula]
        common, here, there = np.intersect1d(one["run"], other["run"], return_indices=True)
        if len(common):
            runs.append((one[here], other[there]))
            by_solvers[int(formula in by_first), int(formula in by_second)].append(runs[-1])
    both, only_first, only_second = (by_solvers[each] for each in [(1, 1), (1, 0), (0, 1)])
    # In an unfinished store, the runs that both have made may lack a solved one.
    both = [two for two in both if all(own["solved"].any() for own in two)]
    ratios = {
        measure: paired_ratio(
            [
                (spent_and_solved(other, measure), spent_and_solved(one, measure))
                for one, other in both
            ]
        )
        for measure in (measures if both else ())
    }
    return Pair(first, second, runs, len(both), len(only_first), len(only_second), ratios)


def spent_and_solved(runs: Array, measure: str) -> Runs:
    return Runs(np.maximum(_MIN_SPENT[measure], runs[measure]), runs["solved"])
