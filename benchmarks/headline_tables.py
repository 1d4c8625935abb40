"""The Markdown that `headline.py` writes between the marks in the manual's pages."""

import math
import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import llvmlite.binding as llvm
from common import markdown_row
from racing import Curves, cell

from oraclesat.lab.runs.record import FAULTS, Outcome
from oraclesat.lab.summary import tables
from oraclesat.lab.summary.summary import Summary
from oraclesat.support.files.output import atomic_output

_OURS = "auto"
# If two solvers both answer, the faster wins only by this factor, since the times are noisy.
CLEAR_FACTOR = 1.25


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


def headline(races: Mapping[str, Summary]) -> str:
    rows = [
        [
            _set_name(title, race),
            "mean score" if race.weighted else "solved",
            _result(race, _OURS),
            ", ".join(f"{peer} {_result(race, peer)}" for peer in _peers(race)),
        ]
        for title, race in races.items()
    ]
    return _table(["formulas and time limit", "measure", "oraclesat", "peers"], rows)


def summary(races: Mapping[str, Summary]) -> str:
    rows = [
        [
            _set_name(title, race) * (place == 0),
            *(peer, _result(race, _OURS), _result(race, peer), *tally(race, peer)),
        ]
        for title, race in races.items()
        for place, peer in enumerate(_peers(race))
    ]
    heading = ["formulas and time limit", "peer", "ours", "the peer's", "wins", "ties", "losses"]
    return "\n\n".join([_table(heading, rows), *_faults(races.values())])


def tally(race: Summary, peer: str) -> tuple[int, int, int]:
    """Our wins, ties and losses: by cost on weighted formulas, and otherwise by time."""
    if race.weighted:
        return tuple(race.wins_ties_losses(_OURS, peer))
    pairs = [[_seconds(race, each, x) for each in (_OURS, peer)] for x in race.formulas]
    wins = sum(CLEAR_FACTOR * ours < theirs for ours, theirs in pairs)
    losses = sum(CLEAR_FACTOR * theirs < ours for ours, theirs in pairs)
    return wins, len(pairs) - wins - losses, losses


def by_family(race: Summary) -> str:
    heading, *rows = tables.family_table(race)
    cells = (f"{race.solved(each)} ({race.par2(each):.3g})" for each in race.names())
    return _table(heading, [*rows, ["all", len(race.formulas), *cells]])


def totals(race: Summary) -> str:
    rows = [["solved", *map(race.solved, race.solvers)]]
    rows += [["PAR-2", *(f"{race.par2(each):.3g}" for each in race.solvers)]]
    return _table(["", *race.solvers], rows)


def by_formula(race: Summary) -> str:
    """A formula on which no solver has a result is left out."""
    rows = []
    for formula in race.formulas:
        cells = [_cell(race, solver, formula) for solver in race.solvers]
        best = [f"{race.least_cost(formula, True):,}"] if race.weighted else []
        if set(cells) != {"-"}:
            rows.append([_short_name(formula), *cells, *best])
    return _table(["formula", *race.solvers, *["best known"] * bool(race.weighted)], rows)


def scores_after(race: Summary, seconds: float) -> str:
    scores = (f"{race.score(each, True, seconds):.3f}" for each in race.solvers)
    return _table(["", *race.solvers], [[f"mean score after {seconds:g} s", *scores]])


def by_size(families: Mapping[str, Curves]) -> str:
    sizes = sorted({size for curves in families.values() for size, _ in curves[_OURS]})
    rows = []
    for family, curves in families.items():
        ours = dict(curves[_OURS])
        solved = [
            x for name in curves.keys() - {_OURS} for x, own in curves[name] if own < math.inf
        ]
        cells = (cell(ours.get(size, math.inf)) for size in sizes)
        rows.append([family, *cells, f"{max(solved):,}" if solved else "none"])
    return _table(["family", *(f"{size:,}" for size in sizes), "largest of any peer"], rows)


def _peers(race: Summary) -> list[str]:
    """The best peer comes first."""
    peers = (each for each in race.solvers if each != _OURS)
    return sorted(peers, key=lambda each: -_measure(race, each))


def _set_name(title: str, race: Summary) -> str:
    return f"{title} ({len(race.formulas)}), {race.limit:g} s"


def _measure(race: Summary, solver: str) -> float:
    return race.score(solver, True) if race.weighted else race.solved(solver)


def _result(race: Summary, solver: str) -> str:
    return format(_measure(race, solver), ".3f" if race.weighted else "d")


def _seconds(race: Summary, solver: str, formula: str) -> float:
    run = race.medians[solver][formula]
    return run.seconds if run.is_solved() else math.inf


def _cell(race: Summary, solver: str, formula: str) -> str:
    run = race.medians[solver][formula]
    if race.weighted:
        cost = race.cost(solver, formula, as_claimed=True)
        return "-" if cost is None else f"{cost:,}" + " (proved)" * run.is_solved()
    is_refuted = run.outcome is Outcome.UNSATISFIABLE
    return cell(_seconds(race, solver, formula)) + " (refuted)" * is_refuted


def _short_name(formula: str) -> str:
    name = re.sub(r"(\.(w?cnf|opb|xz|gz|zst|bz2))+\Z", "", Path(formula).name).replace("--", ": ")
    return name if len(name) <= 36 else f"{name[:33]}..."


def _faults(races: Iterable[Summary]) -> list[str]:
    """A cost without a model is no fault here, since the page says that it is believed."""
    return [
        f"The run of {solver} on {_short_name(formula)} ended as `{run.outcome}`."
        for race in races
        for solver, formula, run in race.all_runs()
        if run.outcome in set(FAULTS) - {Outcome.UNVERIFIED}
    ]


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [markdown_row(heading), "|" + "---|" * len(heading), *map(markdown_row, rows)]
    return "\n".join(lines)
