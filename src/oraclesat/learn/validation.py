"""Scores a model by the steps that guided search takes on formulas held out of training."""

import itertools
from collections.abc import Sequence

import numpy as np

from oraclesat.formula.index import index_clauses
from oraclesat.learn.examples import Example
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.network.format1.inference import calibrated, predict
from oraclesat.oracles.network.model import Model
from oraclesat.strategies.options import Options
from oraclesat.strategies.walk import new_search
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

_MAX_STEPS = 200_000
# A run that is cut off counts as this many steps.
_FAILURE_STEPS = 100 * _MAX_STEPS
# Added to each run's steps before averaging. Fewer steps than this cost less than running the
# network, so saving them is no gain.
_FREE_STEPS = 1000
_SHARPNESSES = (1.0, 0.7, 1.4)
_FLOORS = (0.02, 0.005)


def evaluated(
    model: Model, examples: Sequence[Example], deadline: Deadline, calibrate: bool = False
) -> tuple[float, Model]:
    """The geometric mean of the steps, and the model.

    With `calibrate`, both are for the sharpness and floor that give the fewest steps.
    """
    choices = [model]
    if calibrate:
        grid = itertools.product(_SHARPNESSES, _FLOORS)
        choices = [model._replace(sharpness=sharpness, floor=floor) for sharpness, floor in grid]
    steps = []
    for done, example in enumerate(examples):
        deadline.check(lambda: f"validating: {done:,} of {len(examples):,} formulas")  # noqa: B023
        log_odds, _ = predict(model, example.graph, Deadline())
        steps.append([_steps(example, calibrated(choice, log_odds)) for choice in choices])
    scores = np.exp(np.log(np.add(steps, _FREE_STEPS)).mean(axis=(0, 2))) - _FREE_STEPS
    return max(0.0, float(scores.min())), choices[scores.argmin()]


def _steps(example: Example, probabilities: Array) -> list[int]:
    clauses, guide = index_clauses(example.formula), guide_for(probabilities, example.formula)
    steps = []
    for algorithm in ("moser-tardos", "oracle-walksat"):
        options = Options(algorithm=algorithm, seed=0, max_steps=_MAX_STEPS)
        search = new_search(options, clauses, guide, deadline := Deadline())
        search.begin(0)
        search.finish(deadline)
        steps.append(_FAILURE_STEPS if search.records.fewest_violated[0] else search.position.steps)
    return steps
