"""A task: some runs of one local search on one formula."""

import itertools
from typing import NamedTuple

from oraclesat.formula.formula import Formula
from oraclesat.lab.experiments.store import Case, Rows
from oraclesat.lab.experiments.timing import timed_runs
from oraclesat.lab.runs.walks import measure_runs
from oraclesat.oracles.guide import Guide
from oraclesat.strategies.options import Options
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

    def __call__(self, deadline: Deadline) -> Rows:
        given = self.formula, self.runs, self.options, self.guide, Deadline(outer=deadline)
        lengths, seconds = (
            timed_runs(*given) if self.is_timed else (measure_runs(*given, self.profile), None)
        )
        columns = lengths.steps.tolist(), lengths.flips.tolist(), lengths.solved.tolist()
        times = seconds or itertools.repeat(None)
        return Rows(list(zip(itertools.repeat(self.case.id), self.runs, *columns, times)), [])
