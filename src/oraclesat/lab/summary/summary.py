"""The results of a race: solved formulas, PAR-2, scores, and the virtual best solver.

A solver's result on a formula is its median run. PAR-2 is the mean time, in which a formula that is
not solved counts twice the limit.
"""

import collections
import itertools
import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from oraclesat.lab.experiments.results import Experiment
from oraclesat.lab.runs.record import ANSWERS, Ending, Outcome

VIRTUAL_BEST = "virtual best"


class Run(NamedTuple):
    formula: str
    solver: str
    seconds: float
    ending: Ending

    def is_solved(self) -> bool:
        return self.ending.outcome in ANSWERS

    def rank(self) -> tuple[bool, bool, float, float]:
        """Of two runs on one formula, the better has the lower rank."""
        cost, is_unchecked = self.ending.cost, self.ending.checked_cost() is None
        return not self.is_solved(), is_unchecked, math.inf if cost is None else cost, self.seconds


class Standings:
    def __init__(
        self, experiment: Experiment, known_costs: Mapping[str, int] | None = None
    ) -> None:
        """`known_costs` has the best costs from elsewhere, by the name of the formula."""
        self.limit: float = experiment.options["timeout"]
        self.unit: str = experiment.options.get("unit", "seconds")
        self.runs: list[Run] = []
        groups, weighted = collections.defaultdict(list), set()
        places, count = experiment.options["weighted"], len(experiment.options["algorithms"])
        for row, ending in zip(experiment.runs, experiment.endings, strict=True):
            case = experiment.cases[row["case"]]
            self.runs.append(run := Run(case.formula, case.label(), float(row["seconds"]), ending))
            groups[run.solver, run.formula].append(run)
            weighted |= {run.formula} if case.id // count in places else set()
        solvers = list(dict.fromkeys(run.solver for run in self.runs))
        every = dict.fromkeys(run.formula for run in self.runs)
        # An unfinished race is judged on the formulas that every solver has had.
        self.formulas = [x for x in every if all((solver, x) in groups for solver in solvers)]
        self.weighted = [each for each in self.formulas if each in weighted]
        self.left_out = len(every) - len(self.formulas)
        self.medians = {
            solver: {x: _median(groups[solver, x]) for x in self.formulas} for solver in solvers
        }
        self._least_costs = [
            _least_costs(self.runs, known_costs or {}, as_claimed) for as_claimed in (False, True)
        ]
        self.solvers = sorted(solvers, key=self._rank)
        if len(solvers) > 1:
            self.medians[VIRTUAL_BEST] = self.best_of(solvers)

    def _rank(self, solver: str) -> tuple[float, ...]:
        scores = [-self.score(solver, x) for x in (False, True)] if self.weighted else []
        return *scores, -self.solved(solver), self.par2(solver)

    def names(self) -> list[str]:
        """The solvers from the best on, and then the virtual best one."""
        return self.solvers + [VIRTUAL_BEST] * (len(self.solvers) > 1)

    def best_of(self, solvers: Iterable[str]) -> dict[str, Run]:
        own = [self.medians[solver] for solver in solvers]
        return {x: min((runs[x] for runs in own), key=Run.rank) for x in self.formulas}

    def solved(self, solver: str, formulas: Sequence[str] | None = None) -> int:
        return sum(self.medians[solver][x].is_solved() for x in formulas or self.formulas)

    def par2(self, solver: str, formulas: Sequence[str] | None = None) -> float:
        runs = [self.medians[solver][x] for x in formulas or self.formulas]
        times = [run.seconds if run.is_solved() else 2 * self.limit for run in runs]
        return statistics.fmean(times) if times else math.nan

    def cost(
        self, solver: str, formula: str, as_claimed: bool = False, seconds: float = math.inf
    ) -> int | None:
        """The median run's cost by that time. `as_claimed` believes a cost without a model."""
        ending = self.medians[solver][formula].ending
        if (final := ending.cost if as_claimed else ending.checked_cost()) is None:
            return None
        history = ending.history or [(self.medians[solver][formula].seconds, final)]
        return min((cost for when, cost in history if when <= seconds), default=None)

    def least_cost(self, formula: str, as_claimed: bool = False) -> int | None:
        return self._least_costs[as_claimed].get(formula)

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
            cost, run = (
                self.cost(solver, formula, as_claimed, seconds),
                self.medians[solver][formula],
            )
            if cost is None:
                scores.append(float(run.is_solved() and run.seconds <= seconds))
            else:
                least = self._least_costs[as_claimed][formula]
                size = 1 + max(abs(cost), abs(least))
                scores.append(max(0, size - cost + least) / size)
        return statistics.fmean(scores)

    def has_unverified_costs(self) -> bool:
        endings = (run.ending for run in self.runs)
        return any(x.outcome is Outcome.UNVERIFIED and x.cost is not None for x in endings)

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


def _median(runs: list[Run]) -> Run:
    return sorted(runs, key=Run.rank)[len(runs) // 2]


def _least_costs(runs: list[Run], known: Mapping[str, int], as_claimed: bool) -> dict[str, int]:
    least = dict(known)
    for run in runs:
        if (cost := run.ending.cost if as_claimed else run.ending.checked_cost()) is not None:
            least[run.formula] = min(cost, least.get(run.formula, cost))
    return least
