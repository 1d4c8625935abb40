"""Runs one of `auto`'s strategies without the others."""

from oraclesat.portfolio.plan import Entry
from oraclesat.portfolio.planner import strategy_for
from oraclesat.solver.precompile import lone_task
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


def run_alone(name, formula, seed=1, max_steps=None, **settings):
    """The store, after the strategy has answered, given up or spent its steps."""
    with lone_task(formula, Options(seed=seed, max_steps=max_steps), Deadline()) as task:
        for _ in strategy_for(Entry(name, name, 1, settings), task).slices():
            if task.store.is_decided() or task.budget.is_spent():
                break
    return task.store


def returned(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value
