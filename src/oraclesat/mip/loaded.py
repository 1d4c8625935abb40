"""A program inside HiGHS, with a deterministic count of its work."""

from typing import Any

import highspy
import numpy as np

from oraclesat.formula.linear import row_totals
from oraclesat.simplify.program import Program
from oraclesat.support.arrays import Array

STATUS = highspy.HighsModelStatus
# HiGHS takes a value as whole, and a row as holding, within this distance.
TOLERANCE = 1e-7
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": TOLERANCE,
    # Much strong branching cannot be cut short.
    "mip_pscost_minreliable": 1,
}
# Larger numbers are divided by a power of two, since HiGHS refuses those past 1e15.
_MAX_BITS = 20
# HiGHS gets a variable's bound of this magnitude or more as no bound.
_MAX_BOUND = 2**26
# For a call of the simplex method, in the unit of `native.work`: a constant, and an amount for each
# entry of the program.
SIMPLEX_WORK = 200_000, 20
# A ray is scaled to this greatest entry, so that rounding it to fractions loses nothing.
_RAY_SIZE = 2.0**40


class Loaded:
    """A program inside HiGHS."""

    def __init__(self, program: Program, is_integer: Array, **options: object) -> None:
        self.program, self.highs = program, highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            self.highs.setOptionValue(name, value)
        (lowest, highest), count = program.sum_ranges(), len(program.costs)
        self.row_scales = _scales(row_totals(np.abs(program.coefficients), program.offsets))
        self.cost_scale = float(_scales(np.abs(program.costs).max(initial=0)))
        coefficients = program.coefficients * np.repeat(self.row_scales, np.diff(program.offsets))
        self.highs.passModel(
            *(count, len(lowest), len(coefficients), int(highspy.MatrixFormat.kRowwise), 1, 0.0),
            *(program.costs * self.cost_scale, *bounds_of(program)),
            np.where(program.lower > lowest, program.lower * self.row_scales, -np.inf),
            np.where(program.upper < highest, program.upper * self.row_scales, np.inf),
            *(program.offsets.astype(np.int32), program.columns.astype(np.int32), coefficients),
            is_integer.astype(np.int32),
        )
        self.iteration_work = 3000 + 2 * count + 8 * len(lowest) + len(coefficients) // 3

    def run(self) -> int:
        """Returns the work."""
        self.highs.run()
        iterations = max(0, self.highs.getInfo().simplex_iteration_count)
        return self.work_of(SIMPLEX_WORK) + self.iteration_work * int(iterations)

    def work_of(self, rates: tuple[int, int]) -> int:
        return rates[0] + rates[1] * self.program.size()

    def cost_of(self, objective_value: float) -> float:
        return objective_value / self.cost_scale + self.program.constant

    def status(self) -> Any:
        return self.highs.getModelStatus()

    def is_refuted(self) -> bool:
        """Whether HiGHS has a ray of infeasibility that passes the exact check."""
        if self.status() != STATUS.kInfeasible:
            return False
        _, has_ray, ray = self.highs.getDualRay()
        if not has_ray or not np.any(ray):
            return False
        multipliers = ray * self.row_scales
        return self.program.is_refuted_by(multipliers * (_RAY_SIZE / np.abs(multipliers).max()))

    def values(self) -> Array:
        return np.array(self.highs.getSolution().col_value)


def bounds_of(program: Program) -> tuple[Array, Array]:
    """HiGHS is slow and inexact on huge bounds. Without them, its answers are checked anyway."""
    lower = np.where(program.minima > -_MAX_BOUND, program.minima, -np.inf)
    return lower, np.where(program.maxima < _MAX_BOUND, program.maxima, np.inf)


def rounded(values: Array) -> Array:
    return np.asarray(values.clip(-(2.0**62), 2.0**62).round().astype(np.int64))


def _scales(sizes: Any) -> Array:
    scales: Array = 2.0 ** -np.maximum(0, np.frexp(np.asarray(sizes, float))[1] - _MAX_BITS)
    return scales
