"""The page: conclusions first, then tables, figures, and how the experiment was run."""

import base64
import html
import io
import warnings
from collections.abc import Iterator
from pathlib import Path

from oraclesat.lab.report.figures import Chart
from oraclesat.lab.report.findings import Findings
from oraclesat.support.files.output import PathLike, atomic_output, compressed_output
from oraclesat.support.tables import html_table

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


def _rendered(chart: Chart, kind: str) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        chart.figure.savefig(stream := io.BytesIO(), format=kind, dpi=150)
    return stream.getvalue()


def _html(findings: Findings) -> Iterator[str]:
    title = html.escape(findings.title)
    yield f"{_HEAD}<title>{title}</title>\n<h1>{title}</h1>\n<ul>\n"
    yield from (f"<li>{html.escape(line)}</li>\n" for line in findings.conclusions)
    yield "</ul>\n"
    yield from (_table(*table) for table in findings.tables.items())
    yield '<div class="figures">\n'
    for chart in findings.charts:
        image = base64.b64encode(_rendered(chart, "png")).decode()
        caption = html.escape(chart.caption)
        yield f'<figure><img alt="{caption}" src="data:image/png;base64,{image}">'
        yield f"<figcaption>{caption}</figcaption></figure>\n"
    yield "</div>\n"
    yield from (_table(*table) for table in findings.appendix.items())
    yield "</html>\n"


def _table(heading: str, rows: list[list[str]]) -> str:
    return f'<h2>{html.escape(heading)}</h2>\n<div class="table">{html_table(rows)}</div>\n'


def write_report(findings: Findings, page: PathLike, figures: PathLike | None) -> None:
    with compressed_output(page) as stream:
        stream.writelines(piece.encode() for piece in _html(findings))
    if figures is not None:
        Path(figures).mkdir(parents=True, exist_ok=True)
        for chart in findings.charts:
            for kind in ("png", "pdf"):
                with atomic_output(Path(figures, f"{chart.name}.{kind}")) as stream:
                    stream.write(_rendered(chart, kind))
