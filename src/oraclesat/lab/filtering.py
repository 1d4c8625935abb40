"""How well the test of sample-and-test tells near assignments from far ones, counted exactly."""

import io
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from oraclesat.formula.formula import FormulaLike, as_formula
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, one_of, real_number, require_extra, whole_number
from oraclesat.support.files.output import PathLike, atomic_output
from oraclesat.support.timing.progress import show_progress
from oraclesat.support.timing.scope import long_work

MAX_VARIABLES = 26


@dataclass(frozen=True, eq=False, kw_only=True)
class FilterRates:
    """The confusion matrix of sample-and-test's filter. The four rates add up to 1.

    An assignment is near if it is within the radius of a model.

    Attributes:
        true_positive: The share of all assignments that are near and pass the test.
        false_positive: The share that are not near, but pass.
        true_negative: The share that are not near, and fail.
        false_negative: The share that are near, but fail.
        radius: The Hamming distance that was given.
        threshold: The least number of satisfied clauses that passes.
        near: Entry s counts the near assignments that satisfy s clauses.
        far: Entry s counts the other assignments that satisfy s clauses.
    """

    true_positive: float
    false_positive: float
    true_negative: float
    false_negative: float
    radius: int
    threshold: float
    near: Array = field(repr=False)
    far: Array = field(repr=False)

    def plot(self, path: PathLike) -> None:
        """Draw the histogram of `near` and `far`, as PNG, PDF or SVG by the file's name.

        It corresponds to Figure 1 of the paper on sample-and-test.
        """
        kind = one_of("kind of figure", Path(path).suffix[1:].lower(), ("png", "pdf", "svg"))
        require_extra("lab", "a figure", "matplotlib")
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6.4, 3.8), layout="constrained")
        axes, shown = figure.subplots(), np.flatnonzero(self.near + self.far)
        axes.bar(shown - 0.2, self.far[shown], 0.4, label="further from every model")
        axes.bar(shown + 0.2, self.near[shown], 0.4, label=f"within {self.radius} of a model")
        axes.axvline(self.threshold, color="black", linestyle="--", label="threshold")
        axes.set(xlabel="satisfied clauses", ylabel="assignments", yscale="log")
        figure.legend(loc="outside lower center", ncols=3, fontsize="small", frameon=False)
        figure.savefig(image := io.BytesIO(), format=kind, dpi=120)
        with atomic_output(path) as stream:
            stream.write(image.getvalue())


def filter_rates(formula: FormulaLike, radius: int, threshold: float) -> FilterRates:
    """The exact error rates of sample-and-test's filter, on a formula of up to 26 variables.

    An assignment passes if it satisfies at least `threshold` clauses. It ought to pass if it is
    within Hamming distance `radius` of a model.

    >>> rates = filter_rates([[1], [2]], radius=1, threshold=2)
    >>> rates.true_positive, rates.false_negative, rates.true_negative
    (0.25, 0.5, 0.25)
    """
    formula, radius = as_formula(formula), whole_number("radius", radius)
    threshold = real_number("threshold", threshold)
    if (size := formula.variable_count) > MAX_VARIABLES:
        raise InputError(f"{size} variables are past the limit of {MAX_VARIABLES} for exact rates")
    # The array has an axis for each variable, so a clause is violated on one face of this cube.
    satisfied = np.full([2] * size, len(formula), np.int32)
    with long_work() as deadline:
        for clause in map(set, formula):
            show_progress("counting satisfied clauses")
            deadline.check()
            face = {abs(literal): int(literal < 0) for literal in clause}
            if len(face) == len(clause):
                satisfied[tuple(face.get(each + 1, slice(None)) for each in range(size))] -= 1
        is_near = np.asarray(satisfied == len(formula))
        for _ in range(min(radius, size)):
            show_progress("measuring distances")
            deadline.check()
            before = is_near.copy()
            for axis in range(size):
                is_near |= np.flip(before, axis)
    near, far = (
        np.bincount(satisfied[each], minlength=len(formula) + 1) for each in (is_near, ~is_near)
    )
    passes = np.arange(len(near)) >= threshold
    return FilterRates(
        true_positive=int(near[passes].sum()) / 2**size,
        false_positive=int(far[passes].sum()) / 2**size,
        true_negative=int(far[~passes].sum()) / 2**size,
        false_negative=int(near[~passes].sum()) / 2**size,
        radius=radius,
        threshold=threshold,
        near=near,
        far=far,
    )
