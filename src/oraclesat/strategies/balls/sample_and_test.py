"""Sample-and-test (Lincoln and Yedidia, 2020): search only around samples that violate little."""

import math

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.lanes import WORDS
from oraclesat.native.primitives import lowest_bit, shift_right
from oraclesat.native.work import SLICE_WORK, charge
from oraclesat.strategies.balls import dantsin
from oraclesat.strategies.balls.ball import EXHAUSTED, PAUSED, Ball, new_ball
from oraclesat.strategies.balls.strategy import BallStrategy
from oraclesat.strategies.balls.tuning import Tuning, by_cost_model, by_paper
from oraclesat.strategies.strategy import Statistics, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.walks.bitsliced_counter import (
    BatchDraws,
    BitslicedCounter,
    ProductDraws,
    draws_from,
    new_bitsliced_counter,
)
from oraclesat.walks.random import Random, seeded_random

# Below this width the paper does not sample. The true limit may be higher.
_PAPER_MIN_WIDTH = 60


class _Totals(Scalars):
    _fields_ = integers("samples")


@kernel("sample-and-test")
def _advance(
    ball: Ball,
    counter: BitslicedCounter,
    draws: ProductDraws | BatchDraws,
    random: Random,
    tuning: Tuning,
    passed: Array,
    totals: _Totals,
) -> int:
    """`passed` has the lanes that have passed the test and await their search."""
    progress, counters = ball.progress, ball.state.assignment.counters
    work_limit = counters.work + SLICE_WORK
    while counters.work < work_limit:
        if progress.depth >= 0:
            outcome = ball.advance(work_limit)
            if outcome != EXHAUSTED:
                return outcome
        if progress.searches >= tuning.max_searches:
            return EXHAUSTED
        if progress.steps_left == 0:
            return PAUSED
        if _begin_next(ball, counter, passed):
            continue
        if totals.samples >= tuning.max_samples:
            return EXHAUSTED
        drawn = draws.draw(
            counter, random, min(progress.steps_left, tuning.max_samples - totals.samples)
        )
        if drawn == 0:
            return PAUSED
        counter.count_violated()
        totals.samples += drawn
        progress.steps_left -= drawn
        charge(counters, len(counter.clauses.literals) + len(counter.false))
        for word in range(WORDS):
            in_use = min(64, drawn - 64 * word)
            if in_use > 0 and tuning.max_violated >= 0:
                passed[word] = counter.at_most(tuning.max_violated, word) & shift_right(
                    -1, 64 - in_use
                )
    return PAUSED


@inline
def _begin_next(ball: Ball, counter: BitslicedCounter, passed: Array) -> bool:
    for word in range(WORDS):
        if passed[word]:
            bit = lowest_bit(passed[word])
            passed[word] ^= 1 << bit
            assignment = ball.state.assignment
            assignment.update_best()
            for variable in range(1, len(assignment.values)):
                assignment.values[variable] = counter.value(variable, 64 * word + bit)
            ball.begin()
            return True
    return False


def tune(
    clauses: Clauses,
    clause_count: int,
    preset: str | None = None,
    radius: int | None = None,
    threshold: float | None = None,
    max_samples: int | None = None,
    max_searches: int | None = None,
) -> Tuning:
    """`clause_count` and `threshold` include tautologies, which are not among the `clauses`."""
    given = {"radius": radius, "max_samples": max_samples, "max_searches": max_searches}
    chosen = {name: each for name, each in given.items() if each is not None}
    if threshold is not None:
        max_violated = math.floor(clause_count - threshold)
        chosen["max_violated"] = min(max_violated, clauses.clause_count())
    if preset is None:
        tuning = by_cost_model(clauses, chosen.get("radius"), chosen.get("max_violated"))
    else:
        tuning = by_paper(clauses)
    tuning = tuning._replace(**chosen)
    return tuning._replace(radius=min(tuning.radius, clauses.variable_count))


class _Sampling(BallStrategy):
    def __init__(self, task: Task, tuning: Tuning, parts: int) -> None:
        """One of `parts` searches that share the budgets."""
        clauses, seed, part = task.reduction.clauses(), task.options.seed, task.run
        self._tuning = tuning._replace(
            max_samples=(tuning.max_samples + part) // parts,
            max_searches=(tuning.max_searches + part) // parts,
        )
        self._totals, source = _Totals(), task.guide.source(clauses, seed, task.deadline)
        ball, refill = new_ball(clauses, tuning.radius), source.refiller(part)
        random = seeded_random(derived_seed(seed, part))
        sampling = new_bitsliced_counter(clauses), draws_from(source.sampler), random, self._tuning
        work_for_a_slice = _advance.bind(ball, *sampling, np.zeros(WORDS, np.int64), self._totals)

        def advance() -> int:
            refill()
            return work_for_a_slice()

        super().__init__("sample-and-test", task, ball, advance)

    def statistics(self) -> Statistics:
        progress, threshold = (
            self.ball.progress,
            len(self.task.reduction.formula) - self._tuning.max_violated,
        )
        counts = {
            "samples": self._totals.samples,
            "passes": progress.searches,
            "nodes": progress.nodes,
        }
        return self.statistics_with(counts, threshold=threshold)


def strategies(tasks: list[Task]) -> list[Strategy]:
    reduction, parameters = tasks[0].reduction, tasks[0].options.parameters
    if parameters.get("preset") == "paper" and reduction.clauses().max_width < _PAPER_MIN_WIDTH:
        return dantsin.strategies(tasks)
    tuning = tune(reduction.clauses(), len(reduction.formula), **parameters)
    return [_Sampling(task, tuning, len(tasks)) for task in tasks]
