"""The design of a race: each solver runs on each formula as a whole process."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence

from oraclesat.formula.writing import model_text
from oraclesat.lab.experiments.run_experiment import Design, Task
from oraclesat.lab.experiments.store import RACE, Case, Store, label_of
from oraclesat.lab.formula_list import Listed
from oraclesat.lab.races.contenders import Contender
from oraclesat.lab.races.inputs import input_for
from oraclesat.lab.races.running import ProcessRun
from oraclesat.lab.runs.compiling import compile_for
from oraclesat.lab.workers import Workers
from oraclesat.support.errors import InputError, quoted, whole_number
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline

# With a run's number added, a seed still fits the 32-bit integers that most solvers take.
_MAX_SEED = 10**9
_MAX_RUNS = 10**7


class Race(Design):
    def __init__(
        self,
        formulas: Sequence[Listed],
        contenders: Sequence[Contender],
        runs: int,
        seconds: float,
        megabytes: float | None,
    ) -> None:
        runs = whole_number("runs", runs, 1)
        whole_number("the number of runs", len(formulas) * len(contenders) * runs, 1, _MAX_RUNS)
        labels = [label_of(each.algorithm, each.oracle) for each in contenders]
        for label in (each for place, each in enumerate(labels) if each in labels[:place]):
            raise InputError(f"two of the solvers are called {quoted(label)}")
        for formula in formulas:
            if not formula.read:  # The writer refuses at once an object that no format holds.
                next(model_text(formula.load())[1], None)
        self._formulas, self._contenders = formulas, contenders
        self._limits = seconds, megabytes or math.inf
        # The tasks come formula by formula, and each formula has at most two kinds of input.
        self._input = functools.lru_cache(2)(lambda place, old: input_for(formulas[place], old))
        self.record = {
            "kind": RACE,
            "formulas": [each.digest for each in formulas],
            "weighted": [place for place, each in enumerate(formulas) if each.has_objective],
            "algorithms": labels,
            "commands": {x: own.record() for x, own in zip(labels, contenders, strict=True)},
            "runs": runs,
            "timeout": seconds,
            "memory": megabytes,
        }

    def batches(self) -> Iterable[tuple[int, range]]:
        """The solvers take turns, so that a machine whose speed drifts treats them alike."""
        sizes = len(self._formulas), self.record["runs"], len(self._contenders)
        for place, run, solver in itertools.product(*map(range, sizes)):
            yield len(self._contenders) * place + solver, range(run, run + 1)

    def task(self, case: int, numbers: range, seed: int) -> Task:
        place, solver = divmod(case, len(self._contenders))
        contender, seed = self._contenders[solver], 1 + derived_seed(seed, place) % _MAX_SEED
        given = self._input(place, contender.wants_old_wcnf())
        run = ProcessRun(given, contender, seed + numbers.start, *self._limits)
        about = self._formulas[place], contender.algorithm, contender.oracle, seed
        return Task(Case.of(case, *about), numbers, run)

    def prepare(self, store: Store, cases: set[int], workers: Workers, deadline: Deadline) -> None:
        if not any(self._contenders[case % len(self._contenders)].is_own() for case in cases):
            return
        if (stored := store.options()) and not store.is_current():
            cause = "whose times must not be mixed with this one's"
            raise store.refusal(f"oraclesat {stored['version']}", cause)
        compile_for(workers, deadline)
