"""A summary as tables."""

import collections
import math
from typing import TypeAlias

from oraclesat.lab.intervals import Estimate
from oraclesat.lab.runs.record import FAULTS, Outcome, Run
from oraclesat.lab.summary.summary import VIRTUAL_BEST, Summary

Table: TypeAlias = list[list[str]]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def ratio_text(ratio: Estimate, title: str = "") -> str:
    interval = f"{title}{figure(ratio.low)} to {figure(ratio.high)}"
    return f"{figure(ratio.value)} ({interval if ratio.high < math.inf else 'no interval'})"


def main_table(summary: Summary) -> Table:
    """A row for each solver, from the best on."""
    cells = _race_cells if summary.limit else _search_cells
    rows = [cells(summary, solver) for solver in summary.names()]
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _search_cells(summary: Summary, solver: str) -> dict[str, str]:
    solved, count = summary.solved(solver), len(summary.formulas)
    cells = {"algorithm, oracle": solver, "formulas solved": f"{solved} of {count}"}
    for measure in summary.measures:
        typical = summary.typical(solver, measure)
        text = f"{typical:,.0f}" if measure == "steps" else figure(typical)
        cells[f"typical {measure}"] = text if solved == count else f">{text}"
    return cells | {"runs cut off": f"{summary.cut_off_share(solver):.1%}"}


def _race_cells(summary: Summary, solver: str) -> dict[str, str]:
    cells = {"solver": solver, "solved": f"{summary.solved(solver)} of {len(summary.formulas)}"}
    cells["PAR-2"] = figure(summary.par2(solver))
    if summary.weighted:
        cells["score"] = f"{summary.score(solver):.4f}"
    if summary.weighted and summary.has_unverified_costs():
        cells["score as claimed"] = f"{summary.score(solver, True):.4f}"
    counts = collections.Counter((x, run.outcome) for x, _, run in summary.all_runs())
    for cause in (Outcome.TIMEOUT, Outcome.UNKNOWN, *FAULTS):
        if any(outcome is cause for _, outcome in counts):
            cells[f"{cause} runs"] = "" if solver == VIRTUAL_BEST else str(counts[solver, cause])
    return cells


def has_family_table(summary: Summary) -> bool:
    """Only a race on several families has one."""
    return bool(summary.limit) and len(summary.families()) > 1


def family_table(summary: Summary) -> Table:
    """A cell has the solved formulas and PAR-2, or for a weighted family the score."""
    rows = [["family", "formulas", *summary.names()]]
    for family, own in summary.families().items():
        is_weighted = set(own) <= set(summary.weighted)
        cells = [
            f"{summary.score(solver, formulas=own):.4f}"
            if is_weighted
            else f"{summary.solved(solver, own)} ({figure(summary.par2(solver, own))})"
            for solver in summary.names()
        ]
        rows.append([family, str(len(own)), *cells])
    return rows


def pair_table(summary: Summary) -> Table:
    measures = summary.measures[::-1]
    ratios = [f"{x.replace('seconds', summary.unit)}, second / first" for x in measures]
    return [["first", "second", "better", *ratios, "both solve", "only first", "only second"]] + [
        [
            *(pair.first, pair.second, "first" if pair.is_won() else "unclear"),
            *(ratio_text(pair.ratios[measure]) if pair.both else "-" for measure in measures),
            *map(str, (pair.both, pair.only_first, pair.only_second)),
        ]
        for pair in summary.pairs
    ]


def formula_table(summary: Summary) -> Table:
    return [["formula", *summary.solvers]] + [
        [formula, *(_run_cell(summary.medians[solver][formula]) for solver in summary.solvers)]
        for formula in summary.formulas
    ]


def _run_cell(run: Run) -> str:
    if run.cost is not None:
        return f"{run.cost:,}" + ("" if run.outcome is Outcome.FEASIBLE else f" ({run.outcome})")
    if not run.is_solved():
        return str(run.outcome)
    return figure(run.seconds) + " (unsatisfiable)" * (run.outcome is Outcome.UNSATISFIABLE)


def fault_table(summary: Summary) -> Table:
    return [["solver", "formula", "outcome", "cause"]] + [
        [solver, formula, str(run.outcome), run.detail or run.dispute]
        for solver, formula, run in summary.all_runs()
        if run.outcome in FAULTS or run.dispute
    ]
