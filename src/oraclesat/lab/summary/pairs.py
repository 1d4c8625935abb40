"""Which of two solvers is better, from their runs on the same formulas.

A solver's cost on a formula is all that its runs spent, divided by the number of solved runs. That
is the mean cost of a solution if the solver restarts at the limit, so a run that was cut off needs
no assumption.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from oraclesat.lab.intervals import CONFIDENCE, Estimate, student_interval
from oraclesat.support.arrays import Array

# With fewer formulas, an interval is over the runs.
MIN_FORMULAS = 3
# With fewer runs too, there is no interval.
MIN_RUNS = 3
# A sign test on fewer formulas can never be significant.
_MIN_SIGN_TEST_FORMULAS = 6
_BATCHES = 20


class Spent(NamedTuple):
    """The runs of one solver on one formula. `amounts` are positive, in steps or seconds."""

    amounts: Array
    solved: Array

    def is_solved(self) -> bool:
        return bool(self.solved.mean() > 0.5)

    def median(self) -> float:
        """A run that was cut off counts as longer than any that was solved."""
        order = np.lexsort((self.amounts, ~self.solved))
        return float(self.amounts[order[len(order) // 2]])


class Pair(NamedTuple):
    first: str
    second: str
    # How many formulas both solve, and how many only one of them solves.
    both: int
    only_first: int
    only_second: int
    # Whether a sign test says that the first solves more.
    solves_more: bool
    # By measure, the second's cost over the first's, on the formulas that both solve.
    ratios: dict[str, Estimate]

    def _deciding_ratio(self) -> Estimate:
        return self.ratios.get("seconds") or self.ratios.get("steps") or Estimate(1, 1, 1)

    def is_faster(self) -> bool:
        """Whether the first is surely faster on the formulas that both solve."""
        return self._deciding_ratio().low > 1

    def is_slower(self) -> bool:
        return self._deciding_ratio().high < 1

    def is_won(self) -> bool:
        """Whether the first solves more, or is faster and solves no fewer."""
        return self.solves_more or (self.is_faster() and self.only_first >= self.only_second)


def pair_of(first: str, second: str, spent: Mapping[str, Sequence[tuple[Spent, Spent]]]) -> Pair:
    """`spent` has, for each measure and formula, the runs of the first and of the second."""
    ratios = {}
    for measure, formulas in spent.items():
        both = [(other, one) for one, other in formulas if one.is_solved() and other.is_solved()]
        if both:
            ratios[measure] = paired_ratio(both)
    only_first = sum(one.is_solved() for one, _ in formulas) - len(both)
    only_second = sum(other.is_solved() for _, other in formulas) - len(both)
    if len(formulas) >= _MIN_SIGN_TEST_FORMULAS:
        solves_more = _is_significant(only_first, only_second)
    else:
        # The test then counts the first's solved runs on the formulas that the second never solves.
        wins = sum(int(one.solved.sum()) for one, other in formulas if not other.solved.any())
        solves_more = not only_second and _is_significant(wins, 0)
    return Pair(first, second, len(both), only_first, only_second, solves_more, ratios)


def _is_significant(wins: int, losses: int) -> bool:
    tail_count = sum(math.comb(wins + losses, count) for count in range(losses + 1))
    return bool(2 * tail_count / 2 ** (wins + losses) < 1 - CONFIDENCE)


def batch_size(runs: int) -> int:
    """Runs that share one timing of their oracle are not independent, but batches of them are."""
    return -(-runs // _BATCHES)


def paired_ratio(
    pairs: Sequence[tuple[Spent, Spent]], min_formulas: int = MIN_FORMULAS
) -> Estimate:
    """The geometric mean over the formulas of the first solver's cost over the second's.

    The interval is Student's, on the logarithms. It is over the formulas, and holds for formulas
    like these. With too few of them it is over the runs, and holds for these formulas alone.
    """
    tables = [_side_by_side(*pair) for pair in pairs]
    if len(tables) >= min_formulas:
        logs = np.array([_log_ratio(table[:, None])[0] for table in tables])
        estimate = student_interval(float(logs.mean()), logs)
    else:
        max_runs = max(map(len, tables))
        size = batch_size(max_runs)
        batches = np.zeros((math.ceil(max_runs / size), len(tables), 4))
        for formula, table in enumerate(tables):
            np.add.at(batches[:, formula], np.arange(len(table)) // size, table)
        value, influences = _log_ratio(batches)
        estimate = student_interval(value, influences if max_runs >= MIN_RUNS else influences[:1])
    with np.errstate(over="ignore"):
        return Estimate(*np.exp(estimate).tolist())


def _side_by_side(one: Spent, other: Spent) -> Array:
    """A row for each run that both have made. A solver without an answer is credited with half."""
    count = min(len(one.solved), len(other.solved))
    table = np.transpose([column[:count] for column in (*one, *other)]).astype(float)
    table[:, ~table.any(axis=0)] = 0.5 / count
    return table


def _log_ratio(runs: Array) -> tuple[float, Array]:
    """The mean logarithm of the cost ratio, and each run's influence on it.

    The axes are run, formula, and (spent, solved) of the first and then the second solver.
    """
    signs, means = np.array([1, -1, -1, 1]), runs.mean(axis=0)
    relative = runs / means
    # The logarithm of a mean of few runs is biased low. The variance term corrects that.
    logs = np.log(means) + relative.var(axis=0) / (2 * max(1, len(runs) - 1))
    return float((logs @ signs).mean()), (relative @ signs).mean(axis=1)
