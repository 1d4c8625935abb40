"""Annealing in 256 lanes as a strategy, for formulas with few hard clauses or none."""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.formula.formula import concatenated, unchecked_formula, violated_by
from oraclesat.formula.index import Clauses, index_clauses, per_given_clause
from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.maxsat.base import CostSearch
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.walks.lanes.population import Population
from oraclesat.walks.lanes.terms import MAX_NARROW_WIDTH
from oraclesat.walks.rules.maxsat.annealing import scale_of, temperature_at

# Past this many literals in terms, NumPy's sorts outlast a timeout, and a cooling takes minutes.
_MAX_TERM_LITERALS = 1_500_000
_BYTES_PER_LITERAL = 200
# A cooling has a new temperature and a selection after this many sweeps, or after more if it would
# otherwise have more than so many generations.
_MIN_GENERATION_SWEEPS, _MAX_GENERATIONS = 16, 200
# The sweeps of the first cooling.
_FIRST_SWEEPS = 100
# A cooling ends with this many sweeps at this share of its last temperature, to reach local minima.
_QUENCH_SWEEPS, _QUENCH_FACTOR = 5, 0.1
# The first coolings are too short to be compared with other searches. They take about this work.
_UNRANKED_WORK = 4 * 10**8
# Crossovers get up to this share of a cooling's work, by whether differences fall apart.
_CROSSOVER_SHARES = {False: 0.12, True: 0.6}
# The sum of all weights, those of hard clauses included, must stay below this.
_MAX_TOTAL_WEIGHT = 2**61


class CostLanes(CostSearch):
    """Each cooling is longer than the last, and its result is crossed with the best solution."""

    setup_work_per_literal = 60

    def __init__(self, task: Task) -> None:
        super().__init__("annealing lanes", task)
        self._scale, self._reported_work = scale_of(self.form), 0

    def needs(self) -> Needs:
        return super().needs()._replace(memory_bytes=_BYTES_PER_LITERAL * self.size)

    def progress(self) -> Progress:
        return super().progress() if self._reported_work > _UNRANKED_WORK else Progress()

    def _weighted_clauses(self) -> tuple[Clauses, Array]:
        """Hard clauses count as heavy soft ones."""
        form, hard = self.form, self.form.reduction.formula
        offsets = np.arange(len(form.soft_units) + 1)
        units = unchecked_formula(form.soft_units, offsets, hard.variable_count)
        soft_weights = form.scaled_weights(np.append(form.soft_weights, form.unit_weights))
        hard_weight = min(self._scale.hard_weight, _MAX_TOTAL_WEIGHT // max(1, len(hard)))
        formula = concatenated(concatenated(form.soft, units), hard)
        weights = np.append(soft_weights, np.full(len(hard), hard_weight))
        clauses = index_clauses(formula)
        return clauses, weights[per_given_clause(formula, np.ones(clauses.clause_count(), bool))]

    def slices(self) -> Iterator[int]:
        task, parameters = self.task, self.task.parameters
        if self.size > _MAX_TERM_LITERALS:
            return
        clauses, weights = self._weighted_clauses()
        widths = clauses.widths()[clauses.widths() <= MAX_NARROW_WIDTH].astype(np.int64)
        if widths @ (widths - 1) > _MAX_TERM_LITERALS:
            return
        generator = np.random.default_rng([task.options.seed, task.run])
        population = Population(clauses, weights, self._scale.typical_change, generator)
        if not population.annealer.circuit.variable_count:
            return
        for number in itertools.count():
            started_at = population.position.work
            yield from self._cool(population, _FIRST_SWEEPS * parameters["growth"] ** number)
            spent = population.position.work - started_at
            yield from self._harvest(population, _CROSSOVER_SHARES[population.falls_apart] * spent)
            if task.budget.is_spent():
                return

    def _cool(self, population: Population, sweeps: float) -> Iterator[int]:
        parameters, scale = self.task.parameters, self._scale
        hot = parameters["hot"] * scale.typical_change
        cold = min(parameters["cold"] * scale.typical_change, 2 * scale.max_last_temperature)
        generations = min(_MAX_GENERATIONS, int(sweeps / _MIN_GENERATION_SWEEPS))
        variables = population.annealer.circuit.variable_count
        for generation in range(generations):
            if self.task.budget.is_spent():
                return
            population.set_temperature(temperature_at(generation / (generations - 1), hot, cold))
            yield from self._sweep(population, int(sweeps / generations) * variables)
            # Where crossovers gain much, they need the variety that selection would destroy.
            if not population.falls_apart:
                population.select()
        population.set_temperature(_QUENCH_FACTOR * cold)
        yield from self._sweep(population, _QUENCH_SWEEPS * variables)

    def _sweep(self, population: Population, steps: int) -> Iterator[int]:
        position, budget = population.position, self.task.budget
        end = position.visits + steps
        while position.visits < end and not budget.is_spent():
            allowed = budget.reserve(min(SLICE_WORK // 4, end - position.visits))
            try:
                population.advance(allowed)
            finally:
                budget.settle(allowed, position.visits - self.steps)
                self.steps, self.flips = position.visits, position.flips
            yield self._new_work(population)

    def _harvest(self, population: Population, work: float) -> Iterator[int]:
        end = population.position.work + work
        for values in population.offspring():  # noqa: B007
            yield self._new_work(population)
            if population.position.work >= end:
                break
        if self._is_feasible(values):
            self.task.shared.standings.note(self.finder, self.publish(values))
        values = population.crossed(self.best_known(), values)
        if self._is_feasible(values):
            self.publish(values)

    def _is_feasible(self, values: Array) -> bool:
        return not len(violated_by(self.form.reduction.formula, values))

    def _new_work(self, population: Population) -> int:
        earlier, self._reported_work = self._reported_work, int(population.position.work)
        return self._reported_work - earlier


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [CostLanes(task) for task in tasks]
