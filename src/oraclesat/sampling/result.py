"""The result of sampling."""

import math
from dataclasses import dataclass, field

import numpy as np

from oraclesat.sampling.lanes.weights import effective_size
from oraclesat.sampling.sources import Uniformity
from oraclesat.solver.result import Status
from oraclesat.support.arrays import Array
from oraclesat.support.showing import Shown, counted


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Samples(Shown):
    """What `sample` returns. Its length is the number of samples.

    Attributes:
        status: `SATISFIABLE`, `UNSATISFIABLE`, or `UNKNOWN` if the time ran out before either.
        variables: The numbers of the shown variables.
        names: Their names: from the file or its comments, or else x1, x2 and so on.
        values: A row for each sample, with a column for each shown variable. It is Boolean unless
            the model has integers. Every sample has been checked against the formula.
        uniformity: `exact`, `weighted` or `varied`; the manual explains them.
        is_uniform: Whether there is a proof or good evidence that each solution was as likely as
            any other, or with weights as likely as those say.
        weights: For `weighted` samples, the weight of each in a mean. Nearly all are 1.
        coverage: For a cover, the share of the feasible pairs that it is known to contain. It is 1
            unless the time ran out first.
        pairs: For a cover, the number of pairs that it contains.
        seed: The seed, which repeats the run on one thread.
    """

    status: Status
    variables: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    values: Array = field(default_factory=lambda: np.zeros((0, 0), bool))
    uniformity: Uniformity = Uniformity.VARIED
    is_uniform: bool = False
    weights: Array | None = None
    coverage: float | None = None
    pairs: int | None = None
    seed: int
    _count: int = 0

    def __len__(self) -> int:
        return self._count

    @property
    def effective_size(self) -> float | None:
        """As many uniform samples give a mean that is as accurate. None if they are only varied."""
        if self.weights is not None:
            return effective_size(self.weights)
        return len(self) if self.uniformity is Uniformity.EXACT else None

    def __str__(self) -> str:
        if self.status is Status.UNSATISFIABLE:
            return "there is no solution"
        if not len(self):
            return "no sample was found in time"
        return f"{counted(len(self), 'sample')}, {self._quality()}"

    def _quality(self) -> str:
        if self.coverage == 1:
            return f"with all {self.pairs:,} feasible pairs"
        if self.coverage is not None:
            percent = math.floor(1e4 * self.coverage) / 100
            return f"with {self.pairs:,} pairs, which is at least {percent}% of the feasible ones"
        if self.weights is None:
            return "exactly uniform" if self.is_uniform else "varied but not uniform"
        verdict = "uniform by the evidence" if self.is_uniform else "not known to be uniform"
        return f"weighted and {verdict}, of effective size {self.effective_size:,.0f}"
