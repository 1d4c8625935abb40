"""Asks for every kernel of solving once, by running a little of everything on every shape."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from oraclesat.certificates.certify import certify
from oraclesat.formula.formula import Formula, concatenated
from oraclesat.formula.index import index_clauses
from oraclesat.formula.model import Model
from oraclesat.formula.reading import read, read_constrained
from oraclesat.formula.weighted import WeightedFormula
from oraclesat.generators.uniform import generate
from oraclesat.oracles.given import guide_for, marginals
from oraclesat.oracles.registry import COMPUTED
from oraclesat.oracles.surveys.surveys import Surveys
from oraclesat.portfolio.features import measure
from oraclesat.portfolio.plan import Entry
from oraclesat.portfolio.planner import strategy_for
from oraclesat.simplify.forms import Forms
from oraclesat.simplify.implied.closure import resolution_closure
from oraclesat.simplify.program import Program
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import simplify
from oraclesat.solver.repair import repair
from oraclesat.solver.solve import solve
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.maxsat.regions import grown_region
from oraclesat.strategies.maxsat.subproblems import Fixer
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.strategies.options import Options
from oraclesat.strategies.parameters import parameters_of
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.shared import Shared
from oraclesat.strategies.strategy import Task
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.jumps.greedy import descend_greedily
from oraclesat.walks.jumps.rule import Settings, new_jumper
from oraclesat.walks.jumps.rule import advance as advance_jumps
from oraclesat.walks.jumps.state import new_jump_state
from oraclesat.walks.lanes.population import Population
from oraclesat.walks.random import Random
from oraclesat.walks.rules.building import state_and_rule
from oraclesat.walks.rules.profile import profile_of
from oraclesat.walks.rules.registry import COST_RULES, RULES
from oraclesat.walks.search import prefetch_search

# Variables, width and density. The sizes lie on each side of every limit at which a layout or one
# of its compiled-in switches changes. Those limits are independent, so each size has each density.
_SHAPES = [
    *itertools.product((140, 400, 4000, 8000, 9000, 12_000), [3], (4, 9)),
    (140, 4, 9),
    (400, 3, 60),
    (400, 2, 2),
    (140, 10, 5),
]
# One clause of another width ends a fixed width, splits a layout, or needs wider counts.
_ODD_WIDTHS = 4, 20, 40, 130
_WALKS: list[tuple[str, dict[str, Any]]] = [
    *((name, {}) for name in RULES),
    ("probsat", {"clause_choice": "cyclic"}),
]
_SLICES = 300


class _Correlated:
    def sample(self, formula: Formula, count: int, generator: np.random.Generator) -> Array:
        return generator.random((count, formula.variable_count)) < 0.5


def request_all_kernels(deadline: Deadline) -> None:
    """The search loops are requested first and not waited for, so that no core idles."""
    _order_loops(deadline)
    read(io.StringIO("p cnf 1 1\n1 0\n"))
    _simplify(deadline)
    measure(index_clauses(_random(50, 3, 4)))
    _consult_oracles()
    _run_strategies(deadline)
    _run_neighbourhoods(deadline)
    _run_population()
    _prepare_constraints(deadline)


def _random(variables: int, width: int, density: float) -> Formula:
    return generate(variables=variables, width=width, density=density, seed=1)


def _shapes() -> Iterator[Formula]:
    for plain in itertools.starmap(_random, _SHAPES):
        yield plain
        for width in _ODD_WIDTHS:
            yield concatenated(plain, Formula([range(1, width + 1)]))


def _order_loops(deadline: Deadline) -> None:
    for clauses in map(index_clauses, _shapes()):
        measured = profile_of(clauses)
        # A mix of widths may change the rule, and not only the layout.
        for (algorithm, parameters), has_dominant_width in itertools.product(_WALKS, (True, False)):
            deadline.check()
            profile = measured._replace(has_dominant_width=has_dominant_width)
            prefetch_search(*state_and_rule(algorithm, parameters, clauses, profile=profile))
    hard, soft = _random(50, 3, 3), _random(50, 2, 2)
    objective = Forms(WeightedFormula(hard, soft)).normal_form(deadline)
    for rule in COST_RULES:
        prefetch_search(*state_and_rule(rule, {}, objective.relaxed))


def _simplify(deadline: Deadline) -> None:
    equivalences_and_a_unit = Formula([[1, -2], [-1, 2], [3], [4, 5, 6], [4, 5, 6, 7]])
    for formula in (_random(50, 3, 4), concatenated(_random(50, 3, 4), equivalences_and_a_unit)):
        reduction = simplify(Reduction(formula), deadline)
        reduction.restored(np.zeros(reduction.formula.variable_count, bool))
    resolution_closure(concatenated(_random(28, 3, 4.3), _random(28, 5, 1)))


def _consult_oracles() -> None:
    for formula in (_random(50, width, 1) for width in (3, 4, 5, 6)):
        for name in COMPUTED:
            marginals(formula, name)
        certify(formula)
    marginals(_random(50, 2, 1), "gnn")
    with ThreadPoolExecutor(1) as helper:
        next(Surveys(index_clauses(formula), helper).settle(np.random.default_rng(1)))


def _run_strategies(deadline: Deadline) -> None:
    for formula in (_random(12, 3, 5), _random(12, 4, 10)):
        repair(formula, range(1, 13), 1)
        solve(formula, "dantsin", max_steps=1, seed=1)
        for oracle in (None, _Correlated()):
            solve(formula, "sample-and-test", oracle=oracle, max_steps=1, seed=1)
            solve(formula, "schoening", oracle=oracle, start_samples=2, max_steps=1, seed=1)
    for density in (4, 20):
        solve(_random(12, 3, density), "lanes", max_steps=1, seed=1)
    # These parity constraints are symmetric, and the further clause leaves a walk something to do.
    signs = [each for each in itertools.product((1, -1), repeat=3) if np.prod(each) > 0]
    parities = [
        np.multiply(each, [x, x + 1, x + 2]).tolist() for x in range(1, 30) for each in signs
    ]
    for name, formula in [
        ("parity", Formula([*parities, [1, 10, 20, 30]])),
        ("symmetry", Formula(parities)),
        ("surveys", _random(2000, 3, 4.2)),
    ]:
        _run_briefly(name, formula, deadline)


def _run_neighbourhoods(deadline: Deadline) -> None:
    formula = WeightedFormula(_random(50, 3, 3), [[each] for each in range(1, 26)])
    objective = Forms(formula).normal_form(deadline).eliminated
    clauses, generator = objective.reduction.clauses(), np.random.default_rng(1)
    values = solve(objective.reduction.formula, seed=1, threads=1)._values
    assert values is not None
    fixer = Fixer(UnitProblem.of(objective), clauses, bool)
    fixer.subproblem(values, decisions := fixer.decisions(values, False, generator))
    grown_region(clauses, 1, decisions >> 1, 1, False, generator, bool)


def _run_population() -> None:
    clauses = index_clauses(_random(50, 3, 6))
    weights = np.ones(clauses.clause_count(), np.int64)
    population = Population(clauses, weights, 1, np.random.default_rng(1))
    population.set_temperature(1)
    population.select()
    list(itertools.islice(population.offspring(), 2))


def _prepare_constraints(deadline: Deadline) -> None:
    formula = read_constrained(io.StringIO("min: +1 x1 ;\n+1 x1 +2 x2 +3 x3 = 3 ;\n"))
    objective = Forms(formula).normal_form(deadline)
    prefetch_search(*state_and_rule("row weighting", {}, objective))
    state = new_jump_state(Program.of(objective))
    state.set_values(state.minima)
    descend_greedily(state)
    jumper = new_jumper(state, Settings.of(parameters_of("jump walk", {})))
    advance_jumps.prefetch(jumper, Random())
    jumper.gains.reset()


@contextlib.contextmanager
def lone_task(formula: Formula, options: Options, deadline: Deadline) -> Iterator[Task]:
    """A task for one of `auto`'s strategies to run without the others."""
    shared = Shared(problem := Problem(Forms(Model(formula))))
    guide, budget = guide_for(None, formula), StepBudget(options.max_steps)
    with contextlib.ExitStack() as cleanup:
        yield Task(options, shared, problem.given, guide, budget, deadline, cleanup)


def _run_briefly(name: str, formula: Formula, deadline: Deadline) -> None:
    with lone_task(formula, Options(seed=1, max_steps=1), deadline) as task:
        strategy = strategy_for(Entry(name, name, 1, {"algorithm": "probsat"}), task)
        for _ in itertools.islice(strategy.slices(), _SLICES):
            deadline.check()
