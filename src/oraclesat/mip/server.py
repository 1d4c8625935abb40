"""The object that runs HiGHS in a child process.

There a timeout can end it at any moment, and it cannot clash with the other copy of HiGHS that
OR-Tools loads. Every limit and every count of work is deterministic.
"""

from typing import Any

import highspy
import numpy as np

from oraclesat.formula.linear import row_totals
from oraclesat.mip.results import Attempt, Relaxation
from oraclesat.simplify.program import Program
from oraclesat.support.arrays import Array

_STATUS = highspy.HighsModelStatus
# HiGHS takes a value as whole, and a row as holding, within this distance.
_TOLERANCE = 1e-7
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": _TOLERANCE,
    # Nothing can cut these short: the heuristics that solve programs of their own, which the
    # caller's neighbourhoods replace, and much strong branching.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}
# Nor can probing be cut short, and with more entries for each row than this it takes seconds.
_MAX_PROBED_WIDTH, _PROBING_RULES = 50, 3 << 15
# Larger numbers are divided by a power of two, since HiGHS refuses those past 1e15.
_MAX_BITS = 20
# HiGHS gets a variable's bound of this magnitude or more as no bound.
_MAX_BOUND = 2**26
# In the unit of `native.work`, each as a constant and an amount for each entry of the program: for
# a call of the simplex method, for a call of branch and bound, and between two of its callbacks.
_SIMPLEX_WORK, _BRANCHING_WORK, _CALLBACK_WORK = (200_000, 20), (2_000_000, 2000), (100_000, 25)
# The iterations between two callbacks, until they have been measured.
_ITERATIONS_PER_CALLBACK = 20
# A ray is scaled to this greatest entry, so that rounding it to fractions loses nothing.
_RAY_SIZE = 2.0**40
# A dive fixes this share of the fractional variables at a time.
_DIVING_SHARE = 0.03


class _Loaded:
    """A program inside HiGHS."""

    def __init__(self, program: Program, is_integer: bool, **options: object) -> None:
        self.program, self.highs = program, highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            self.highs.setOptionValue(name, value)
        (lowest, highest), count = program.sum_ranges(), len(program.costs)
        self.row_scales = _scales(row_totals(np.abs(program.coefficients), program.offsets))
        self.cost_scale = float(_scales(np.abs(program.costs).max(initial=0)))
        coefficients = program.coefficients * np.repeat(self.row_scales, np.diff(program.offsets))
        self.highs.passModel(
            *(count, len(lowest), len(coefficients), int(highspy.MatrixFormat.kRowwise), 1, 0.0),
            *(program.costs * self.cost_scale, *_bounds(program)),
            np.where(program.lower > lowest, program.lower * self.row_scales, -np.inf),
            np.where(program.upper < highest, program.upper * self.row_scales, np.inf),
            *(program.offsets.astype(np.int32), program.columns.astype(np.int32), coefficients),
            np.full(count, is_integer, np.int32),
        )
        self.iteration_work = 3000 + 2 * count + 8 * len(lowest) + len(coefficients) // 3

    def run(self) -> int:
        """Returns the work."""
        self.highs.run()
        iterations = max(0, self.highs.getInfo().simplex_iteration_count)
        return self.work_of(_SIMPLEX_WORK) + self.iteration_work * int(iterations)

    def work_of(self, rates: tuple[int, int]) -> int:
        return rates[0] + rates[1] * self.program.size()

    def status(self) -> Any:
        return self.highs.getModelStatus()

    def is_refuted(self) -> bool:
        """Whether HiGHS has a ray of infeasibility that passes the exact check."""
        if self.status() != _STATUS.kInfeasible:
            return False
        _, has_ray, ray = self.highs.getDualRay()
        if not has_ray or not np.any(ray):
            return False
        multipliers = ray * self.row_scales
        return self.program.is_refuted_by(multipliers * (_RAY_SIZE / np.abs(multipliers).max()))

    def values(self) -> Array:
        return np.array(self.highs.getSolution().col_value)


def _bounds(program: Program) -> tuple[Array, Array]:
    """HiGHS is slow and inexact on huge bounds. Without them, its answers are checked anyway."""
    lower = np.where(program.minima > -_MAX_BOUND, program.minima, -np.inf)
    return lower, np.where(program.maxima < _MAX_BOUND, program.maxima, np.inf)


def _rounded(values: Array) -> Array:
    return np.asarray(values.clip(-(2.0**62), 2.0**62).round().astype(np.int64))


def _scales(sizes: Any) -> Array:
    scales: Array = 2.0 ** -np.maximum(0, np.frexp(np.asarray(sizes, float))[1] - _MAX_BITS)
    return scales


class Server:
    def load(self, program: Program) -> None:
        self._program, self._relaxed = program, _Loaded(program, False, presolve="off")
        self._iterations_per_callback = float(_ITERATIONS_PER_CALLBACK)
        # That of the relaxation's optimum, from which every dive starts.
        self._basis: highspy.HighsBasis | None = None

    def relax(self, max_work: int) -> tuple[Relaxation | None, int]:
        """Go on with the linear relaxation. None if it is not yet solved. Also gives the work."""
        relaxed, program = self._relaxed, self._program
        limit = min(2**31 - 1, 10 + max_work // relaxed.iteration_work)
        relaxed.highs.setOptionValue("simplex_iteration_limit", limit)
        work = relaxed.run()
        if relaxed.status() == _STATUS.kIterationLimit:
            return None, work
        if relaxed.status() != _STATUS.kOptimal:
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
        lower, upper = _bounds(self._program)

        def solve_with(columns: Array) -> bool:
            nonlocal work
            highs.changeColsBounds(
                len(columns), columns.astype(np.int32), lower[columns], upper[columns]
            )
            limit = min(2**31 - 1, 1 + max(0, max_work - work) // relaxed.iteration_work)
            highs.setOptionValue("simplex_iteration_limit", limit)
            work += relaxed.run()
            return bool(relaxed.status() == _STATUS.kOptimal)

        if self._basis is not None:
            highs.setBasis(self._basis)
        is_feasible = solve_with(np.arange(count))
        while is_feasible and work < max_work:
            values, earlier = relaxed.values(), lower.copy()
            fractional = np.flatnonzero(np.abs(values % 1 - 0.5) < 0.5 - 10 * _TOLERANCE)
            if not len(fractional):
                return Attempt(self._checked(_rounded(values)), work)
            noisy = values[fractional] % 1 + 0.2 * generator.random(len(fractional))
            changed = chosen = fractional[
                np.argsort(-noisy)[: 1 + int(_DIVING_SHARE * len(fractional))]
            ]
            lower[chosen] = np.ceil(values[chosen])
            while not (is_feasible := solve_with(changed)) and len(chosen) > 1:
                chosen, released = np.array_split(chosen, 2)
                lower[released] = earlier[released]
            if not is_feasible:
                lower[chosen], upper[chosen] = earlier[chosen], np.floor(values[chosen])
                is_feasible = solve_with(chosen)
        return Attempt(None, work)

    def _checked(self, values: Array) -> Array | None:
        return values if self._program.holds_for(values) else None

    def solve(self, is_free: Array, values: Array, seed: int, max_work: int) -> Attempt:
        """Branch and bound over the free variables, from these values if they are feasible."""
        program = self._program.restricted(is_free, values)
        if not len(program.costs):
            return Attempt(self._checked(values), _SIMPLEX_WORK[0], is_finished=True)
        is_wide = len(program.columns) > _MAX_PROBED_WIDTH * len(program.lower)
        loaded = _Loaded(
            program, True, random_seed=seed, presolve_rule_off=_PROBING_RULES * is_wide
        )
        highs, callbacks = loaded.highs, 0
        if program.holds_for(start := values[is_free]):
            highs.setSolution(
                len(start), np.arange(len(start), dtype=np.int32), start.astype(float)
            )
        max_callbacks = max_work / (
            loaded.work_of(_CALLBACK_WORK) + self._iterations_per_callback * loaded.iteration_work
        )

        def count_callback(event: Any) -> None:
            nonlocal callbacks
            callbacks += 1
            event.interrupt(callbacks > 3 + max_callbacks)

        highs.cbMipInterrupt.subscribe(count_callback)
        work, info, status = loaded.run(), highs.getInfo(), loaded.status()
        work += loaded.work_of(_BRANCHING_WORK) + callbacks * loaded.work_of(_CALLBACK_WORK)
        measured = max(1, info.simplex_iteration_count) / max(1, callbacks)
        self._iterations_per_callback = (self._iterations_per_callback * measured) ** 0.5
        found = None
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            (found := values.copy())[is_free] = _rounded(loaded.values())
            found = self._checked(found)
        return Attempt(found, work, is_finished=status in (_STATUS.kOptimal, _STATUS.kInfeasible))
