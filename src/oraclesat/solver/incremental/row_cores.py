"""CP-SAT for calls under assumptions. Its linear relaxation gives cores where CDCL cannot count."""

import importlib.util
from typing import TYPE_CHECKING

from oraclesat.solver.incremental.growing_model import GrowingModel
from oraclesat.solver.incremental.hard_calls import Answer
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.cpsat.solver import CpSat

# CP-SAT's deterministic time for a call, which is in about seconds.
_SECONDS = 2.0
# Calls under assumptions are many and alike, so little is spent on each before the search.
_SETTINGS = {
    "linearization_level": 2,
    "cp_model_presolve": False,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "max_deterministic_time": _SECONDS,
}


class RowCores:
    """One child process serves all calls. After each failure, twice as many calls go without it."""

    def __init__(self, stated: GrowingModel) -> None:
        self._stated = stated
        self._solver: CpSat | None = None
        self._loaded: tuple[int, int, int] | None = None
        self._is_usable = importlib.util.find_spec("ortools") is not None
        self._pause = self._skipped = 0
        # Whether it has answered the last call that it was given.
        self.has_answered = False

    def __reduce__(self) -> tuple[type, tuple[GrowingModel]]:
        return RowCores, (self._stated,)

    def close(self) -> None:
        if self._solver:
            self._solver.close()
        self._solver = self._loaded = None

    def decide(self, assumptions: list[int], deadline: Deadline) -> Answer:
        if not self._is_usable or self._skipped < self._pause or self._stated.has_oversized_rows():
            self._skipped += 1
            return Answer()
        try:
            answer = self._call(assumptions, deadline)
        except BaseException as error:
            # The child may still be searching.
            self.close()
            if not isinstance(error, ChildProcessError):
                raise
            reraise_if_from_handler(error)
            notify(f"warning: cp-sat failed ({error}); the search goes on without it")
            self._is_usable, answer = False, Answer()
        self.has_answered = answer.is_model or answer.core is not None
        self._skipped, self._pause = 0, 0 if self.has_answered else 2 * self._pause + 1
        return answer

    def _call(self, assumptions: list[int], deadline: Deadline) -> Answer:
        from oraclesat.cpsat.messages import Ending
        from oraclesat.cpsat.solver import CpSat
        from oraclesat.simplify.forms import Forms

        solver = self._solver = self._solver or CpSat(deadline)
        solver.deadline, stated = deadline, self._stated
        sizes = stated.clauses.variable_count, len(stated.clauses), len(stated.constraints)
        if sizes != self._loaded:
            solver.load(Forms(stated.snapshot([])).whole_form(deadline))
            self._loaded = sizes
        answer = Answer()
        for news in solver.solve(_SETTINGS, None, None, assumptions):
            if not isinstance(news, Ending):
                answer = Answer(news, is_model=True)
            elif news.is_infeasible:
                answer = Answer(core=list(news.core))
        return answer
