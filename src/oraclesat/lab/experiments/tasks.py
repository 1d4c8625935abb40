"""A task: some runs of one case. It carries all that it needs, so workers share no files."""

from typing import NamedTuple, TypeAlias

import oraclesat
from oraclesat.formula.formula import Formula
from oraclesat.lab.experiments.store import Case
from oraclesat.lab.experiments.timing import timed_runs
from oraclesat.lab.runs import RunLengths, measure_runs
from oraclesat.oracles.guide import Guide
from oraclesat.strategies.options import Options
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.rules.profile import Profile


class RunsTask(NamedTuple):
    case: Case
    runs: range
    formula: Formula
    guide: Guide
    options: Options
    profile: Profile | None
    is_timed: bool
    version: str = oraclesat.__version__


Outcome: TypeAlias = tuple[RunLengths, list[float] | None]


def run_task(task: RunsTask, deadline: Deadline | None = None) -> Outcome:
    """The runs, and their seconds if they are timed."""
    if task.version != oraclesat.__version__:
        raise InputError(f"a worker has oraclesat {oraclesat.__version__}, not {task.version}")
    given = task.formula, task.runs, task.options, task.guide, Deadline(outer=deadline)
    return timed_runs(*given) if task.is_timed else (measure_runs(*given, task.profile), None)
