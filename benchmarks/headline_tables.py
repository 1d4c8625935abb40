"""The Markdown that `headline.py` writes between the marks in the manual's pages."""

import os
import platform
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import llvmlite.binding as llvm
from common import markdown_row

from oraclesat.lab.runs.record import FAULTS, Outcome
from oraclesat.lab.summary.summary import Summary
from oraclesat.support.files.output import atomic_output

# If two solvers both answer, the faster wins only by this factor, since the times are noisy.
CLEAR_FACTOR = 1.25

# Our wins, ties and losses.
Record: TypeAlias = tuple[int, ...]


class Row(NamedTuple):
    name: str
    measure: str
    number_format: str
    # By solver. A greater result is better.
    results: Mapping[str, float]
    records: Mapping[str, Record]
    ours: str = "oraclesat"

    def peers(self) -> list[str]:
        """The best one comes first."""
        return sorted(self.results.keys() - {self.ours}, key=lambda x: (-self.results[x], x))

    def shown(self, solver: str) -> str:
        return format(self.results[solver], self.number_format)


def fill_page(page: Path, blocks: Mapping[str, str]) -> None:
    """Replace what stands between `<!-- generated: NAME -->` and `<!-- end -->`."""
    text = re.sub(
        r"(?s)(<!-- generated: ([^>]+) -->).*?(<!-- end -->)",
        lambda found: f"{found[1]}\n\n{blocks[found[2]]}\n\n{found[3]}",
        page.read_text(),
    )
    with atomic_output(page) as stream:
        stream.write(text.encode())


def machine(record: Path) -> str:
    """The machine of the runs. It is recorded once, so another one can write the pages again."""
    if not record.exists():
        record.write_text(
            f"The machine had {os.cpu_count()} {platform.machine()} cores, of the kind that LLVM "
            f"calls {llvm.get_host_cpu_name()}, and ran {platform.system()} with Python "
            f"{platform.python_version()}."
        )
    return record.read_text()


def race_row(title: str, race: Summary, counts_proofs: bool) -> Row:
    name = f"{title} ({len(race.formulas)}), {race.limit:g} s"
    if race.weighted and not counts_proofs:
        scores = {x: race.score(x, True) for x in race.solvers}
        records = {x: tuple(race.wins_ties_losses("auto", x)) for x in race.solvers}
        return Row(name, "mean score", ".3f", scores, records, ours="auto")
    speeds = [{x: _speed(race, x, each) for x in race.solvers} for each in race.formulas]
    solved = {x: race.solved(x) for x in race.solvers}
    records = _records(speeds, "auto", CLEAR_FACTOR)
    return Row(name, "proved" if counts_proofs else "solved", "d", solved, records, ours="auto")


def integer_rows(models: Sequence[Mapping[str, tuple[float, bool]]], seconds: float) -> list[Row]:
    name = f"integer models ({len(models)}), {seconds:g} s"
    scores, proofs = (
        [{solver: own[part] for solver, own in each.items()} for each in models] for part in (0, 1)
    )
    means = {x: statistics.fmean(each[x] for each in scores) for x in models[0]}
    counts = {x: sum(each[x] for each in proofs) for x in models[0]}
    return [
        Row(name, "mean score", ".3f", means, _records(scores)),
        Row(name, "proved", "d", counts, _records(proofs)),
    ]


def sampling_row(rates: Sequence[Mapping[str, float]]) -> Row:
    means = {x: statistics.geometric_mean(each[x] for each in rates) for x in rates[0]}
    records = _records(rates, factor=CLEAR_FACTOR)
    return Row(f"sampling ({len(rates)})", "distinct samples a second", ",.0f", means, records)


def _speed(race: Summary, solver: str, formula: str) -> float:
    run = race.medians[solver][formula]
    return 1 / run.seconds if run.is_solved() else 0


def _records(
    merits: Sequence[Mapping[str, float]], ours: str = "oraclesat", factor: float = 1
) -> dict[str, Record]:
    """From each solver's merit on each formula, of which more is better."""
    records = {}
    for peer in merits[0]:
        wins = sum(each[ours] > factor * each[peer] for each in merits)
        losses = sum(each[peer] > factor * each[ours] for each in merits)
        records[peer] = wins, len(merits) - wins - losses, losses
    return records


def headline(rows: Iterable[Row]) -> str:
    """The best result of each row is bold."""

    def cells(row: Row) -> list[str]:
        best = row.shown(max(row.results, key=row.results.__getitem__))
        texts = {x: f"**{best}**" if row.shown(x) == best else row.shown(x) for x in row.results}
        peers = ", ".join(f"{peer} {texts[peer]}" for peer in row.peers())
        return [row.name, row.measure, texts[row.ours], peers]

    return _table(["formulas and time limit", "measure", "oraclesat", "peers"], map(cells, rows))


def summary(rows: Iterable[Row]) -> str:
    lines = [
        [
            f"{row.name}: {row.measure}",
            "; ".join(f"{x} {'/'.join(map(str, row.records[x]))}" for x in row.peers()),
        ]
        for row in rows
    ]
    return _table(["formulas and measure", "our wins/ties/losses against each peer"], lines)


def by_family(race: Summary) -> str:
    rows = [
        [family, len(own), *(race.solved(each, own) for each in race.solvers)]
        for family, own in race.families().items()
    ]
    return _table(["family", "formulas", *race.solvers], rows)


def faults(races: Iterable[Summary]) -> list[str]:
    """A cost without a model is no fault here, since the page says that it is believed."""
    return [
        f"The run of {solver} on `{Path(formula).name}` ended as `{run.outcome}`."
        for race in races
        for solver, formula, run in race.all_runs()
        if run.outcome in set(FAULTS) - {Outcome.UNVERIFIED}
    ]


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [markdown_row(heading), "|" + "---|" * len(heading), *map(markdown_row, rows)]
    return "\n".join(lines)
