"""Work for PySAT's own tools. A job takes a solver's name, and its answer is the same for all."""

import itertools
import random
from collections.abc import Callable, Iterable

from pysat import solvers
from pysat.examples import lbx, lsu, mcsls, musx, rc2
from pysat.examples.genhard import PHP
from pysat.formula import WCNF

Job = Callable[[str], object]
# Each has a name `Solver` to be replaced.
MODULES = solvers, lbx, lsu, mcsls, musx, rc2


def random_clauses(variables: int, count: int, width: int, seed: int = 1) -> list[list[int]]:
    draw = random.Random(seed)
    return [
        [each * draw.choice([-1, 1]) for each in draw.sample(range(1, variables + 1), width)]
        for _ in range(count)
    ]


def weighted(hard: Iterable[list[int]], soft: Iterable[list[int]], heaviest: int = 1) -> WCNF:
    formula, draw = WCNF(), random.Random(1)
    formula.extend(hard)
    for clause in soft:
        formula.append(clause, weight=draw.randint(1, heaviest))
    return formula


def max_sat(seed: int, variables: int, density: float, width: int, heaviest: int = 1) -> WCNF:
    return weighted(
        [], random_clauses(variables, round(density * variables), width, seed), heaviest
    )


def cover(seed: int, sets: int, elements: int, width: int, heaviest: int = 1) -> WCNF:
    hard = [list(map(abs, clause)) for clause in random_clauses(sets, elements, width, seed)]
    return weighted(hard, ([-each] for each in range(1, sets + 1)), heaviest)


def preferences(
    seed: int, variables: int, density: float, unit_count: int, heaviest: int = 1
) -> WCNF:
    hard = random_clauses(variables, round(density * variables), 3, seed)
    return weighted(hard, ([each] for each in range(1, unit_count + 1)), heaviest)


def optimum(tool: type[rc2.RC2], formula: WCNF, **options: bool) -> Job:
    def job(name: str) -> object:
        with tool(formula.copy(), solver=name, **options) as search:
            search.compute()
            return search.cost

    return job


def descent(formula: WCNF) -> Job:
    def job(name: str) -> object:
        with lsu.LSU(formula.copy(), solver=name) as search:
            search.solve()
            return search.cost

    return job


def correction_sets(tool: type[lbx.LBX | mcsls.MCSls], formula: WCNF, use_cld: bool) -> Job:
    def job(name: str) -> object:
        with tool(formula.copy(), use_cld=use_cld, solver_name=name) as search:
            found = set()
            for each in search.enumerate():
                search.block(each)
                found.add(frozenset(each))
            return found

    return job


def minimal_core(seed: int, holes: int, more_clauses: int) -> Job:
    """There is only one: the pigeonhole formula, beside easy clauses over other variables."""
    formula = PHP(holes)
    easy = random_clauses(more_clauses // 2, more_clauses, 3, seed)
    shifted = [[each + formula.nv * (1 if each > 0 else -1) for each in clause] for clause in easy]
    soft = weighted([], formula.clauses + shifted)

    def job(name: str) -> object:
        with musx.MUSX(soft.copy(), solver=name, verbosity=0) as search:
            return search.compute()

    return job


def listing(seed: int, variables: int, count: int) -> Job:
    clauses = [list(range(1, variables + 1)), *random_clauses(variables, count, 3, seed)]

    def job(name: str) -> object:
        with solvers.Solver(name, clauses) as solver:
            return len(set(map(tuple, itertools.islice(solver.enum_models(), 10_000))))

    return job


def odd_cycle(seed: int, rungs: int) -> Job:
    """Parity constraints on the edges of a ladder bent into a ring, whose sum is odd."""
    edges = random.Random(seed).sample(range(1, 3 * rungs + 1), 3 * rungs)
    clauses = []
    for rung, side in itertools.product(range(rungs), (1, 2)):
        own = edges[3 * rung], edges[3 * rung + side], edges[3 * rung - 3 + side]
        for signs in itertools.product((1, -1), repeat=3):
            if signs.count(-1) % 2 == bool(rung or side == 2):
                clauses.append([sign * edge for sign, edge in zip(signs, own, strict=True)])
    soft = weighted([], clauses)
    return lambda name: musx.MUSX(soft.copy(), solver=name, verbosity=0).compute()


def long_core(length: int) -> Job:
    """Many calls with many assumptions: a chain of implications from true to false."""
    chain = weighted([], [[1], *([-each, each + 1] for each in range(1, length)), [-length]])
    return lambda name: musx.MUSX(chain.copy(), solver=name, verbosity=0).compute()


def refuted_assumptions(calls: int) -> Job:
    def job(name: str) -> object:
        with solvers.Solver(name, [[-1, 2], [-1, -2], [2, 3]]) as solver:
            return any(solver.solve([1]) for _ in range(calls))

    return job


def small_solvers(count: int) -> Job:
    formulas = [random_clauses(20, 110, 3, seed) for seed in range(count)]
    return lambda name: [solvers.Solver(name, clauses).solve() for clauses in formulas]
