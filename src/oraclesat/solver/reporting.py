"""From the strategies, however they ended, to one result. Every model is checked here."""

import collections
import contextlib

from oraclesat.certificates.proof import Proof
from oraclesat.formula.formula import Formula, violated_by
from oraclesat.portfolio.scheduler import Scheduler
from oraclesat.solver.result import Result, Status
from oraclesat.strategies.options import Options
from oraclesat.strategies.strategy import Strategy
from oraclesat.support.arrays import Array
from oraclesat.support.errors import wrong_model
from oraclesat.support.timing.deadline import Deadline, Stopped


def closest(strategies: list[Strategy]) -> Strategy | None:
    """One with a model, else one with a refutation, else the one that violates fewest clauses."""
    tried = [each for each in strategies if each.fewest_violated() is not None]
    best = min(tried, key=lambda each: each.fewest_violated() or 0, default=None)
    if best is not None and best.fewest_violated() == 0:
        return best
    return next((each for each in strategies if each.refuted), best)


def verified(formula: Formula, values: Array, finder: Strategy) -> int:
    """The violated clauses of the formula as it was read, whatever the finder counted in."""
    violated = len(violated_by(formula, values))
    if violated and finder.fewest_violated() == 0:
        raise wrong_model()
    return violated


def proven(refuter: Strategy | None, proof: Proof | None, deadline: Deadline) -> Strategy | None:
    """The same, once its proof is written. None if that is stopped: no proof, no refutation."""
    if refuter is None or proof is None:
        return refuter
    with contextlib.suppress(Stopped), deadline:
        proof.write(refuter.refutation(deadline), deadline)
        return refuter
    return None


def reported(
    options: Options,
    scheduler: Scheduler,
    best: Strategy | None,
    values: Array | None = None,
    violated: int | None = None,
) -> Result:
    status = Status.UNKNOWN
    if violated == 0:
        status = Status.SATISFIABLE
    elif best and best.refuted:
        status = Status.UNSATISFIABLE
    statistics: collections.Counter[str] = collections.Counter()
    for strategy in scheduler.strategies:
        statistics.update(strategy.statistics())
    recorders = [best, *scheduler.strategies] if best and values is not None else []
    trajectories = (each.trajectory() for each in recorders)
    return Result(
        status=status,
        algorithm=best.name if best and status is not Status.UNKNOWN else options.name(),
        seed=options.seed,
        steps=sum(strategy.steps for strategy in scheduler.strategies),
        flips=sum(strategy.flips for strategy in scheduler.strategies),
        best_unsatisfied=violated,
        search_seconds=scheduler.seconds,
        statistics={**statistics, **(best.report() if best else {})},
        trajectory=next((each for each in trajectories if each is not None), None),
        _values=values,
    )
