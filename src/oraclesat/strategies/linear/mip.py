"""HiGHS as a strategy: the linear relaxation, dives, neighbourhoods, and the whole program."""

import contextlib
import functools
from collections.abc import Generator, Iterator

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.index import Clauses, index_clauses
from oraclesat.mip.results import TIGHT_RATIO, Attempt, Relaxation
from oraclesat.mip.solver import STARTING_WORK, MipSolver
from oraclesat.simplify.program import Program
from oraclesat.strategies.maxsat.base import CostStrategy
from oraclesat.strategies.maxsat.kinds import Kinds
from oraclesat.strategies.maxsat.regions import grown_region
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.support.arrays import Array

_PROCESS_BYTES, _BYTES_PER_ENTRY = 60_000_000, 600
# The share factor on a problem without an objective.
_SHARE_FACTOR_WITHOUT_COSTS = 0.3
# A dive may take this multiple of the relaxation's work, and a search of the whole at least that.
_DIVE_FACTOR, _WHOLE_FACTOR = 1.5, 3
# A first search of the whole often ends the problem if the relaxation is tight. Until that search,
# the share factor then has this factor.
_FIRST_SHARE_FACTOR = 2.5
# A neighbourhood frees the variables of low reduced cost, or a region. The kinds with "rarer" fix
# only variables that have the rarer of the two values, as those that are 1 in a partition.
_KINDS = "reduced cost", "region", "rarer, random", "rarer, region"


class Mip(CostStrategy):
    def __init__(self, task: Task) -> None:
        super().__init__("highs", task)
        self._generator = np.random.default_rng([task.options.seed, task.run])
        self._kinds, self._work, self._share_factor = Kinds(_KINDS, self._generator), 0, 1.0
        self._has_searched_whole = self._is_tight = False
        # The best lower bound that HiGHS has claimed for the whole program.
        self._estimate = 0.0

    def needs(self) -> Needs:
        return Needs(STARTING_WORK, _PROCESS_BYTES + _BYTES_PER_ENTRY * self.size)

    def progress(self) -> Progress:
        """It is not judged by its gains until it has searched the whole program once."""
        if self._has_searched_whole:
            return super().progress()._replace(share_factor=self._share_factor)
        return Progress(
            share_factor=self._share_factor * (1 + (_FIRST_SHARE_FACTOR - 1) * self._is_tight)
        )

    def describe(self) -> str:
        return f"{self._kinds.attempts():,} subproblems, {super().describe()}"

    def slices(self) -> Iterator[int]:
        self._program = Program.of(self.form.relaxed)
        with contextlib.closing(MipSolver(self._program, self.task.deadline)) as self._solver:
            for work in self._search():
                self._work += work
                yield work

    def _search(self) -> Iterator[int]:
        shared, count = self.task.shared, len(self._program.costs)
        relaxation = yield from self._solver.relaxation()
        if relaxation.is_infeasible:
            shared.bounds.refute(self.finder)
            return
        shared.relaxation.post(relaxation.values[: np.count_nonzero(self.form.is_column)])
        self._raise_bound(relaxation.lower_bound)
        whole_work = max(self.task.parameters["whole_work"], _WHOLE_FACTOR * self._work)
        diving_work = int(_DIVE_FACTOR * self._work)
        neighbourhood_work = min(self.task.parameters["whole_work"] / 4, self._work)
        while True:
            self._judge(relaxation)
            yield self._take(
                self._solver.dive(
                    self._seed(), diving_work + self.task.parameters["neighbourhood_work"]
                )
            )
            ends_at = self._work + neighbourhood_work
            while self._work < ends_at and (
                shared.solutions.values is not None or self._kinds.attempts() < 8
            ):
                yield from self._search_neighbourhood(relaxation)
                self._judge(relaxation)
            is_free, start = np.ones(count, bool), self._start(relaxation)
            attempt = yield from self._branch(is_free, start, whole_work)
            self._has_searched_whole, self._estimate = True, max(self._estimate, attempt.estimate)
            if attempt.is_finished:
                return
            whole_work = 2 * max(whole_work, attempt.work)
            neighbourhood_work = self.task.parameters["neighbourhood_factor"] * whole_work

    def _seed(self) -> int:
        return int(self._generator.integers(2**31 - 1))

    def _start(self, relaxation: Relaxation) -> Array:
        if self.task.shared.solutions.values is None:
            return np.asarray(relaxation.values.round().astype(np.int64))
        return self.columns_of(self.best_known())

    def _judge(self, relaxation: Relaxation) -> None:
        """A relaxation that is far below the best cost says little about the solutions."""
        if not self._program.costs.any():
            self._share_factor = _SHARE_FACTOR_WITHOUT_COSTS
        elif self.task.shared.solutions.values is not None:
            cost = self._program.cost(self._start(relaxation))
            ratio = min(1, (1 + max(relaxation.lower_bound, self._estimate)) / (1 + cost))
            # Over integers, the relaxation is often weak only until HiGHS has added its cuts.
            if self.form.bits is not None and not self._has_searched_whole:
                ratio = 1
            self._share_factor, self._is_tight = max(0.1, ratio) ** 1.5, ratio > TIGHT_RATIO

    def _raise_bound(self, bound: int) -> None:
        # Scaled weights may be greater than the true ones.
        if not self.form.shift:
            self.task.shared.bounds.raise_lower(self.form.constant + bound)

    def _take(self, attempt: Attempt) -> int:
        """Offer the solution that HiGHS has found, and return its work."""
        if attempt.values is not None:
            self.publish_columns(attempt.values)
        return attempt.work

    def _branch(
        self, is_free: Array, values: Array, max_work: int
    ) -> Generator[int, None, Attempt]:
        """Returns the last slice, with the work of all."""
        work, attempt = 0, Attempt(None, 0)
        for attempt in self._solver.search(is_free, values, self._seed(), max_work):
            work += attempt.work
            yield self._take(attempt)
        return attempt._replace(work=work)

    def _search_neighbourhood(self, relaxation: Relaxation) -> Iterator[int]:
        values, shared = self._start(relaxation), self.task.shared
        kind = self._kinds.draw(None if shared.solutions.values is not None else _KINDS[0])
        earlier_gain, generator = shared.solutions.gains.get(self.finder, 0), self._generator
        if kind.name == "reduced cost":
            # The variables on which the solution and the relaxation differ come first.
            costs = np.abs(relaxation.reduced_costs) * generator.lognormal(0, 0.5, len(values))
            costs += generator.random(len(values)) * 1e-6 - np.abs(values - relaxation.values)
            costs[np.abs(values - relaxation.values) > 0.5] = -1
            is_free = costs.argsort(stable=True).argsort(stable=True) < kind.count_of(len(values))
        else:
            is_used = values != 0
            rarer = is_used == (2 * is_used.sum() < len(values))
            candidates = np.flatnonzero(rarer | (kind.name == "region"))
            is_free = np.ones(len(values), bool)
            is_free[candidates] = self._freed(candidates, kind.count_of(len(candidates)), kind.name)
        max_work = max(self.task.parameters["neighbourhood_work"], self._work // 30)
        attempt = yield from self._branch(is_free, values, max_work)
        was_solved = attempt.is_finished and attempt.work < 2 * max_work
        gain = shared.solutions.gains.get(self.finder, 0) - earlier_gain
        self._kinds.note(kind, was_solved, attempt.work, gain)

    def _freed(self, candidates: Array, count: int, kind: str) -> Array:
        if not kind.endswith("region") or not len(candidates):
            is_freed: Array = self._generator.permutation(len(candidates)) < count
            return is_freed
        variables, generator = candidates + 1, self._generator
        first = int(generator.choice(variables))
        return grown_region(self._rows, first, variables, count, True, generator, bool).take(
            variables
        )

    @functools.cached_property
    def _rows(self) -> Clauses:
        """The variables of each row as a clause, along which regions grow."""
        program = self._program
        terms = unchecked_formula(program.columns + 1, program.offsets, len(program.costs))
        return index_clauses(terms)


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Mip(task) for task in tasks]
