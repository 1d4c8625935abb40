"""The object that runs HiGHS in a child process.

There a timeout can end it at any moment, and it cannot clash with the other copy of HiGHS that
OR-Tools loads. Every limit and every count of work is deterministic.
"""

import highspy
import numpy as np

from oraclesat.mip.branching import Brancher
from oraclesat.mip.loaded import STATUS, TOLERANCE, Loaded, bounds_of, rounded
from oraclesat.mip.results import Attempt, Relaxation
from oraclesat.simplify.program import Program
from oraclesat.support.arrays import Array

# A dive fixes this share of the fractional variables at a time.
_DIVING_SHARE = 0.03


class Server:
    def load(self, program: Program) -> None:
        self._program, self._brancher = program, Brancher(program)
        self._relaxed = Loaded(program, np.zeros(len(program.costs), bool), presolve="off")
        # That of the relaxation's optimum, from which every dive starts.
        self._basis: highspy.HighsBasis | None = None

    def relax(self, max_work: int) -> tuple[Relaxation | None, int]:
        """Go on with the linear relaxation. None if it is not yet solved. Also gives the work."""
        relaxed, program = self._relaxed, self._program
        limit = min(2**31 - 1, 10 + max_work // relaxed.iteration_work)
        relaxed.highs.setOptionValue("simplex_iteration_limit", limit)
        work = relaxed.run()
        if relaxed.status() == STATUS.kIterationLimit:
            return None, work
        if relaxed.status() != STATUS.kOptimal:
            middle = np.clip(0.5, program.minima, program.maxima)
            return Relaxation(middle, np.zeros(len(middle)), 0, relaxed.is_refuted()), work
        solution, self._basis = relaxed.highs.getSolution(), relaxed.highs.getBasis()
        duals = np.array(solution.row_dual) * relaxed.row_scales / relaxed.cost_scale
        reduced_costs = np.array(solution.col_dual) / relaxed.cost_scale
        bound = program.bound_from(duals)
        return Relaxation(
            relaxed.values().clip(program.minima, program.maxima), reduced_costs, max(0, bound)
        ), work

    def dive(self, seed: int, max_work: int) -> Attempt:
        """Round up some large fractional values and solve the relaxation again, until none is left.

        If that makes it infeasible, half as many are tried, and at last one is rounded down.
        """
        relaxed, count, work = self._relaxed, len(self._program.costs), 0
        highs, generator = relaxed.highs, np.random.default_rng(seed)
        lower, upper = bounds_of(self._program)

        def solve_with(columns: Array) -> bool:
            nonlocal work
            highs.changeColsBounds(
                len(columns), columns.astype(np.int32), lower[columns], upper[columns]
            )
            limit = min(2**31 - 1, 1 + max(0, max_work - work) // relaxed.iteration_work)
            highs.setOptionValue("simplex_iteration_limit", limit)
            work += relaxed.run()
            return bool(relaxed.status() == STATUS.kOptimal)

        if self._basis is not None:
            highs.setBasis(self._basis)
        is_feasible = solve_with(np.arange(count))
        while is_feasible and work < max_work:
            values, earlier = relaxed.values(), lower.copy()
            fractional = np.flatnonzero(np.abs(values % 1 - 0.5) < 0.5 - 10 * TOLERANCE)
            if not len(fractional):
                whole = rounded(values)
                return Attempt(whole if self._program.holds_for(whole) else None, work)
            noisy = values[fractional] % 1 + 0.2 * generator.random(len(fractional))
            changed = chosen = fractional[
                np.argsort(-noisy, stable=True)[: 1 + int(_DIVING_SHARE * len(fractional))]
            ]
            lower[chosen] = np.ceil(values[chosen])
            while not (is_feasible := solve_with(changed)) and len(chosen) > 1:
                chosen, released = np.array_split(chosen, 2)
                lower[released] = earlier[released]
            if not is_feasible:
                lower[chosen], upper[chosen] = earlier[chosen], np.floor(values[chosen])
                is_feasible = solve_with(chosen)
        return Attempt(None, work)

    def begin_search(self, is_free: Array, values: Array, seed: int, max_work: int) -> None:
        self._search = self._brancher.search(is_free, values, seed, max_work)

    def go_on(self) -> Attempt | None:
        """A slice of the search; None if that has ended."""
        return next(self._search, None)
