"""The page: conclusions first, then tables, figures, and how the experiment was run."""

import base64
import html
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from oraclesat.lab.experiments.comparison import comparison_of
from oraclesat.lab.experiments.results import Experiment, read_experiment
from oraclesat.lab.experiments.verdicts import pair_table, ranking_table, verdicts
from oraclesat.lab.report.comparison_figures import MOST_SCATTER_PLOTS, comparison_charts
from oraclesat.lab.report.figures import (
    Chart,
    distribution_charts,
    restart_chart,
)
from oraclesat.lab.statistics.analysis import analyse
from oraclesat.lab.statistics.datasets import datasets_of
from oraclesat.support.errors import InputError
from oraclesat.support.files.output import PathLike, atomic_output, compressed_output

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem;
  color: #1c1c1c; background: white; overflow-wrap: anywhere }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem }
.figures { display: grid; gap: 1rem; margin-top: 2rem;
  grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)) }
figure { margin: 0 } img { width: 100% } figcaption { color: #555; font-size: .9rem }
.table { overflow-x: auto } table { border-collapse: collapse; overflow-wrap: normal }
@media (max-width: 40rem) { table { font-size: .75rem } ul { padding-left: 1.2rem } }
th, td { text-align: left; padding: .2rem .9em .2rem 0; border-bottom: 1px solid #ddd }
</style>
"""


class _Findings(NamedTuple):
    title: str
    conclusions: list[str]
    charts: list[Chart]
    tables: dict[str, list[list[str]]]


def _findings(experiment: Experiment, family: str, rounds: int, seed: int) -> _Findings:
    datasets = datasets_of(experiment)
    findings = _Findings(f"Hardness of {datasets[0].name}", [], [], {})
    if experiment.options["kind"] == "compare":
        comparison = comparison_of(experiment)
        count = len({case.seed for case in experiment.cases})
        findings = _Findings(
            f"A comparison on {count:,} formula{'s' * (count != 1)}",
            list(verdicts(comparison)),
            list(comparison_charts(comparison)),
            {"Results": ranking_table(comparison)},
        )
        if comparison.pairs:
            findings.tables["Paired ratios, with 95% intervals"] = pair_table(comparison)
        if len(comparison.pairs) > MOST_SCATTER_PLOTS:
            findings.conclusions.append(
                f"Note: only the first {MOST_SCATTER_PLOTS} pairs are drawn."
            )
    if len(datasets) == 1:
        try:
            analysis = analyse(datasets[0], family, rounds, seed)
        except InputError as error:
            findings.conclusions.append(f"No distribution was fitted: {error}.")
        else:
            findings.conclusions.extend(analysis.conclusions())
            findings.charts.extend([*distribution_charts(analysis), restart_chart(analysis)])
            findings.tables[f"Fits to {analysis.size()}"] = analysis.table()
    if (done := len(experiment.runs)) < (planned := experiment.planned_runs()):
        findings.conclusions.insert(0, f"Unfinished: the store has {done:,} of {planned:,} runs.")
    findings.tables["The experiment"] = [["option", "value"], *_options(experiment)]
    return findings


def _options(experiment: Experiment) -> Iterator[list[str]]:
    options = dict(experiment.options)
    # The record has digests where a reader wants names.
    oracles = list(dict.fromkeys(case.oracle for case in experiment.cases))
    options |= {name: oracles for name in ("oracle", "oracles") if name in options}
    if "formulas" in options:
        options["formulas"] = len(options["formulas"])
    for algorithm, parameters in options.pop("parameters", {}).items():
        options[f"parameters of {algorithm}"] = [
            f"{x} = {y}" for x, y in parameters.items()
        ] or None
    for name, value in options.items():
        if isinstance(value, list):
            yield [name, "; ".join(map(str, value))]
        elif value is not None:
            is_count = isinstance(value, int) and name != "seed"
            yield [name, f"{value:,}" if is_count else str(value)]


def _rendered(chart: Chart, kind: str) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        chart.figure.savefig(stream := io.BytesIO(), format=kind, dpi=150)
    return stream.getvalue()


def _html(findings: _Findings) -> Iterator[str]:
    title = html.escape(findings.title)
    yield f"{_HEAD}<title>{title}</title>\n<h1>{title}</h1>\n<ul>\n"
    yield from (f"<li>{html.escape(line)}</li>\n" for line in findings.conclusions)
    yield "</ul>\n"
    *results, options = findings.tables.items()
    yield from (line for table in results for line in _table(*table))
    yield '<div class="figures">\n'
    for chart in findings.charts:
        image = base64.b64encode(_rendered(chart, "png")).decode()
        yield f'<figure><img alt="{chart.caption}" src="data:image/png;base64,{image}">'
        yield f"<figcaption>{chart.caption}</figcaption></figure>\n"
    yield "</div>\n"
    yield from _table(*options)
    yield "</html>\n"


def _table(heading: str, rows: list[list[str]]) -> Iterator[str]:
    yield f'<h2>{html.escape(heading)}</h2>\n<div class="table"><table>\n'
    for row in rows:
        tag = "th" if row is rows[0] else "td"
        yield f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>\n"
    yield "</table></div>\n"


def write_report(
    store: PathLike, page: PathLike, figures: PathLike | None, family: str, rounds: int, seed: int
) -> None:
    findings = _findings(read_experiment(store), family, rounds, seed)
    with compressed_output(page) as stream:
        stream.writelines(piece.encode() for piece in _html(findings))
    if figures is not None:
        Path(figures).mkdir(parents=True, exist_ok=True)
        for chart in findings.charts:
            for kind in ("png", "pdf"):
                with atomic_output(Path(figures, f"{chart.name}.{kind}")) as stream:
                    stream.write(_rendered(chart, kind))
