"""What `compare` returns, and its command prints."""

import dataclasses
import functools
from collections.abc import Iterator

from oraclesat.lab.experiments.comparison import comparison_of
from oraclesat.lab.experiments.results import Experiment, columns_of
from oraclesat.lab.summary import tables
from oraclesat.lab.summary.summary import Standings
from oraclesat.lab.summary.verdicts import ranking_table, verdicts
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
    def _standings(self) -> Standings | None:
        return Standings(self._experiment) if self._experiment.endings else None

    @functools.cached_property
    def runs(self) -> dict[str, Array]:
        """The columns that `read_runs` gives."""
        return columns_of(self._experiment)

    @property
    def solved(self) -> dict[str, int]:
        """For each solver, the formulas on which more than half of its runs gave an answer."""
        if race := self._standings:
            return {solver: race.solved(solver) for solver in race.names()}
        return {x.name: len(x.solved()) for x in comparison_of(self._experiment).ranked}

    @property
    def par2(self) -> dict[str, float]:
        """In a race: the mean seconds, with twice the limit for a formula that is not solved."""
        return {x: race.par2(x) for x in race.names()} if (race := self._standings) else {}

    @property
    def scores(self) -> dict[str, float]:
        """On weighted formulas: the mean of (1 + least cost of any run) / (1 + cost)."""
        race = self._standings
        return {x: race.score(x) for x in race.names()} if race and race.weighted else {}

    def __repr__(self) -> str:
        return f"<Results: {len(self._experiment.runs):,} runs>"

    def __str__(self) -> str:
        return "\n".join(printable(line.rstrip("\n")) for line in self._lines())

    def _lines(self) -> Iterator[str]:
        experiment, race = self._experiment, self._standings
        yield f"{len(experiment.runs):,} runs with seed {experiment.options['seed']}"
        if race is None:
            yield from aligned(ranking_table(comparison := comparison_of(experiment)))
            yield from verdicts(comparison)
            return
        yield from aligned(tables.main_table(race))
        if len(race.families()) > 1:
            yield from ["", *aligned(tables.family_table(race)), ""]
        if times := tables.paired_times(experiment, race):
            yield from verdicts(times)
        yield from tables.score_lines(race)
        yield from tables.fault_lines(race)
