"""What `compare` returns, and its command prints."""

import dataclasses
import functools

from oraclesat.lab.experiments.results import Experiment, columns_of
from oraclesat.lab.summary.summary import Summary
from oraclesat.lab.summary.tables import family_table, main_table
from oraclesat.lab.summary.verdicts import verdicts
from oraclesat.support.arrays import Array
from oraclesat.support.errors import printable
from oraclesat.support.tables import aligned


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The results of `compare`. As a string, they are the tables and verdicts that it prints.

    Each dictionary has the solvers from the best on. In a race of several, "virtual best" follows.
    """

    _experiment: Experiment

    @functools.cached_property
    def _summary(self) -> Summary:
        return self._experiment.summary()

    @functools.cached_property
    def runs(self) -> dict[str, Array]:
        """The columns that `read_runs` gives."""
        return columns_of(self._experiment)

    @property
    def solved(self) -> dict[str, int]:
        """For each solver, the formulas on which more than half of its runs gave an answer."""
        return {solver: self._summary.solved(solver) for solver in self._summary.names()}

    @property
    def par2(self) -> dict[str, float]:
        """In a race: the mean seconds, with twice the limit for a formula that is not solved."""
        return {x: self._summary.par2(x) for x in self._summary.names() if self._summary.limit}

    @property
    def scores(self) -> dict[str, float]:
        """On weighted formulas: the mean of (1 + least cost of any run) / (1 + cost)."""
        return {x: self._summary.score(x) for x in self._summary.names() if self._summary.weighted}

    def __repr__(self) -> str:
        return f"<Results: {len(self._experiment.runs):,} runs>"

    def __str__(self) -> str:
        (options, _, runs), summary = self._experiment, self._summary
        lines = [f"{len(runs):,} runs with seed {options['seed']}", *aligned(main_table(summary))]
        if summary.limit and len(summary.families()) > 1:
            lines += ["", *aligned(family_table(summary)), ""]
        return "\n".join(printable(line.rstrip("\n")) for line in [*lines, *verdicts(summary)])
