"""What `compare` returns, and its command prints."""

import dataclasses
import functools
import html

from oraclesat.lab.experiments.results import Experiment, columns_of
from oraclesat.lab.summary.summary import Summary
from oraclesat.lab.summary.tables import Table, family_table, has_family_table, main_table
from oraclesat.lab.summary.verdicts import verdicts
from oraclesat.support.arrays import Array
from oraclesat.support.errors import printable
from oraclesat.support.showing import Shown
from oraclesat.support.tables import aligned, html_table


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Results(Shown):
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

    def _heading(self) -> str:
        options, _, runs = self._experiment
        return f"{len(runs):,} runs with seed {options['seed']}"

    def _tables(self) -> list[Table]:
        tables = [main_table(self._summary)]
        if has_family_table(self._summary):
            tables.append(family_table(self._summary))
        return tables

    def __str__(self) -> str:
        main, *others = self._tables()
        lines = [self._heading(), *aligned(main)]
        for table in others:
            lines += ["", *aligned(table), ""]
        lines += verdicts(self._summary)
        return "\n".join(printable(line.rstrip("\n")) for line in lines)

    def _repr_html_(self) -> str:
        """Jupyter prefers this to the text. The classes keep it from reading a $ as mathematics."""
        parts = [f"<p>{html.escape(self._heading())}</p>"]
        parts += map(html_table, self._tables())
        parts += (f"<p>{html.escape(line)}</p>" for line in verdicts(self._summary))
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
