"""Runs one of `auto`'s strategies without the others."""

from oraclesat.solver.precompile import lone_task
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


def run_alone(kind, name, formula, **options):
    """A strategy of `auto`, after it has answered, given up or spent its steps."""
    with lone_task(formula, Options.of(options), Deadline()) as task:
        strategy = kind(name, task)
        for _ in strategy.slices():
            if strategy.answered() or task.budget.is_spent():
                break
    return strategy


def returned(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value
