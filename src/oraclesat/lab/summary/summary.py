"""The one summary of runs: what each solver solved, how fast, at what cost, and which is better.

A solver's result on a formula is its median run.
"""

import collections
import functools
import itertools
import math
import re
import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.lab.summary.pairs import Pair, Spent, pair_of

VIRTUAL_BEST = "virtual best"
# The least that a run spends, so that one whose start is already a model has a logarithm.
_MIN_SPENT = {"steps": 1, "seconds": 1e-9}


class Summary:
    def __init__(
        self,
        runs: Mapping[str, Mapping[str, Sequence[Run]]],
        limit: float | None = None,
        measures: Sequence[str] = ("seconds",),
        weighted: Collection[str] = (),
        known_costs: Mapping[str, int] | None = None,
        unit: str = "seconds",
    ) -> None:
        """`runs` are by solver and formula. With a `limit` on their seconds, they are a race.

        The last of the `measures` decides the ranking. `known_costs` are the best from elsewhere.
        `unit` is what the seconds really hold, as in a table of another program.
        """
        self.runs, self.limit, self.measures, self.unit = dict(runs), limit, measures, unit
        every = dict.fromkeys(itertools.chain.from_iterable(runs.values()))
        # An unfinished experiment is judged on the formulas that every solver has had.
        self.formulas = [x for x in every if all(x in own for own in runs.values())]
        self.weighted = [each for each in self.formulas if each in weighted]
        self.unweighted = [each for each in self.formulas if each not in weighted]
        self.left_out = len(every) - len(self.formulas)
        self.solvers, self._known_costs = list(runs), known_costs or {}
        self.spent = functools.cache(self._spent)
        self.least_cost = functools.cache(self._least_cost)
        if limit and len(runs) > 1:
            self.runs[VIRTUAL_BEST] = {
                x: min((own[x] for own in runs.values()), key=lambda each: _median(each).rank())
                for x in self.formulas
            }
        self.medians = {
            solver: {x: _median(own[x]) for x in self.formulas} for solver, own in self.runs.items()
        }
        if self.formulas:
            self.solvers.sort(key=self._rank)
        if not limit:
            wins = collections.Counter(pair.first for pair in self.pairs if pair.is_won())
            self.solvers.sort(key=lambda solver: -wins[solver])

    def _rank(self, solver: str) -> tuple[float, ...]:
        scores = [-self.score(solver, x) for x in (False, True)] if self.weighted else []
        time = self.par2(solver) if self.limit else self.typical(solver, self.measures[-1])
        return *scores, -self.solved(solver), time

    def names(self) -> list[str]:
        """The solvers from the best on, and in a race the virtual best one."""
        return list(dict.fromkeys([*self.solvers, *self.runs]))

    def all_runs(self) -> Iterator[tuple[str, str, Run]]:
        """Each run, after its solver and its formula."""
        for solver in self.solvers:
            for formula, own in self.runs[solver].items():
                yield from ((solver, formula, run) for run in own)

    def solved(self, solver: str, formulas: Sequence[str] | None = None) -> int:
        return sum(self.medians[solver][x].is_solved() for x in formulas or self.formulas)

    def par2(self, solver: str, formulas: Sequence[str] | None = None) -> float:
        """The mean seconds, in which a formula that is not solved counts twice the limit."""
        runs = [self.medians[solver][x] for x in formulas or self.formulas]
        penalty = 2 * (self.limit or math.nan)
        return statistics.fmean(run.seconds if run.is_solved() else penalty for run in runs)

    def _spent(self, solver: str, formula: str, measure: str) -> Spent:
        """In a race, a run that failed early is charged the whole limit."""
        runs = self.runs[solver][formula]
        solved = np.array([run.is_solved() for run in runs])
        amounts = np.maximum(_MIN_SPENT[measure], [getattr(run, measure) for run in runs])
        return Spent(np.where(solved, amounts, self.limit or amounts), solved)

    def typical(self, solver: str, measure: str) -> float:
        """The geometric mean of the median runs: a lower bound, unless all were solved."""
        medians = (self.spent(solver, x, measure).median() for x in self.formulas)
        return statistics.geometric_mean(medians)

    def cut_off_share(self, solver: str) -> float:
        runs = itertools.chain.from_iterable(self.runs[solver].values())
        return statistics.fmean(not run.is_solved() for run in runs)

    def paired(self, first: str, second: str, measure: str) -> list[tuple[Spent, Spent]]:
        """What the two spent on each formula without an objective."""
        return [
            (self.spent(first, x, measure), self.spent(second, x, measure)) for x in self.unweighted
        ]

    def pair(self, first: str, second: str) -> Pair:
        return pair_of(first, second, {x: self.paired(first, second, x) for x in self.measures})

    @functools.cached_property
    def pairs(self) -> list[Pair]:
        """Those of the better solvers come first. If a pair has a winner, that is its `first`."""
        pairs = []
        for one, other in itertools.combinations(self.solvers if self.unweighted else (), 2):
            upset = self.pair(other, one)
            pairs.append(upset if upset.is_won() else self.pair(one, other))
        return pairs

    def cost(
        self, solver: str, formula: str, as_claimed: bool = False, seconds: float = math.inf
    ) -> int | None:
        """The median run's cost by that time. `as_claimed` believes a cost without a model."""
        run = self.medians[solver][formula]
        if (final := run.cost if as_claimed else run.checked_cost()) is None:
            return None
        history = run.history or [(run.seconds, final)]
        return min((cost for when, cost in history if when <= seconds), default=None)

    def _least_cost(self, formula: str, as_claimed: bool) -> int | None:
        runs = (run for own in self.runs.values() for run in own[formula])
        costs = [run.cost if as_claimed else run.checked_cost() for run in runs]
        costs.append(self._known_costs.get(formula))
        return min((cost for cost in costs if cost is not None), default=None)

    def score(
        self,
        solver: str,
        as_claimed: bool = False,
        seconds: float = math.inf,
        formulas: Sequence[str] | None = None,
    ) -> float:
        """The mean of (1 + least known cost) / (1 + cost), as in the MaxSAT Evaluation.

        No solution scores 0, and a refutation that nobody has contradicted scores 1. For negative
        costs too, that is 1 less the excess cost divided by 1 plus the greater magnitude.
        """
        scores = []
        for formula in formulas or self.weighted:
            run, least = self.medians[solver][formula], self.least_cost(formula, as_claimed)
            cost = self.cost(solver, formula, as_claimed, seconds)
            if cost is None or least is None:
                scores.append(float(run.is_solved() and run.seconds <= seconds))
            else:
                size = 1 + max(abs(cost), abs(least))
                scores.append(max(0, size - cost + least) / size)
        return statistics.fmean(scores)

    def wins_ties_losses(self, first: str, second: str, seconds: float = math.inf) -> list[int]:
        """The weighted formulas on which the first's claimed cost is lower, equal and higher."""
        counts = [0, 0, 0]
        for formula in self.weighted:
            costs = (self.cost(each, formula, True, seconds) for each in (first, second))
            own, other = (math.inf if each is None else each for each in costs)
            counts[(own >= other) + (own > other)] += 1
        return counts

    def has_unverified_costs(self) -> bool:
        return any(
            x.outcome is Outcome.UNVERIFIED and x.cost is not None for *_, x in self.all_runs()
        )

    def families(self) -> dict[str, list[str]]:
        """A file FAMILY--NAME belongs to that family, and any other to that of its folder."""
        paths = {formula: re.split(r"[/\\]", formula) for formula in self.formulas}
        levels = zip(*(path[:-1] for path in paths.values()), strict=False)
        shared = len(list(itertools.takewhile(lambda level: len(set(level)) == 1, levels)))
        found = collections.defaultdict(list)
        for formula, (*folders, name) in paths.items():
            family = name.partition("--")[0] if "--" in name else "/".join(folders[shared:])
            found[family or "other"].append(formula)
        return dict(sorted(found.items()))


def _median(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=Run.rank)[len(runs) // 2]
