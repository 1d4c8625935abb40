"""Runs one of `auto`'s strategies without the others."""

from oraclesat.formula.converting import as_model
from oraclesat.portfolio.plan import Entry
from oraclesat.portfolio.planner import PlanRequest, strategy_for
from oraclesat.solver.precompile import lone_task
from oraclesat.solver.searching import Question, SearchRun
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


def run_alone(name, formula, seed=1, max_steps=None, **settings):
    """What the strategy has shared, once it has answered, given up or spent its steps."""
    with lone_task(formula, Options(seed=seed, max_steps=max_steps), Deadline()) as task:
        for _ in strategy_for(Entry(name, name, 1, settings), task).slices():
            if task.shared.is_decided() or task.budget.is_spent():
                break
    return task.shared


def returned(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value


def run_plan(formula, make_plan, minimises=False, deadline=None, on_improvement=None, **options):
    """The result of following what `make_plan` gives for the features, with nothing added."""
    request = PlanRequest(lambda features, _threads: make_plan(features))
    checked = Options(**{"seed": 1, "threads": 1} | options)
    run = SearchRun(checked, deadline or Deadline(60), request, on_improvement)
    run.answer(lambda: Question(as_model(formula), minimises))
    return run.maxsat_result() if minimises else run.sat_result()
