"""Runs one of `auto`'s strategies without the others."""

import contextlib

from oraclesat.oracles.given import guide_for
from oraclesat.strategies.board import Board
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.strategy import Task
from oraclesat.support.watch import Watch


def run_alone(kind, name, formula, **options):
    """A strategy of `auto`, after it has answered, given up or spent its steps."""
    options = Options.of(options)
    with contextlib.closing(Problem()) as problem:
        problem.pose(formula)
        guide, budget = guide_for(None, formula), StepBudget(options.max_steps)
        strategy = kind(
            name, Task(options, problem, problem.given, guide, budget, Watch(), Board())
        )
        for _ in strategy.slices():
            if strategy.answered() or budget.is_spent():
                break
    return strategy


def returned(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value
