"""A table of runs of several solvers or formulas, as a race."""

import collections
from collections.abc import Callable

import numpy as np

from oraclesat.lab.experiments.results import RUN, Experiment, with_endings
from oraclesat.lab.experiments.store import NO_COUNT, RACE, Case
from oraclesat.lab.runs.record import ANSWERS, Ending, Outcome
from oraclesat.lab.statistics.run_files import RunFile
from oraclesat.support.errors import InputError, quoted


def race_of(file: RunFile, limit: float | None, warn: Callable[[str], None]) -> Experiment:
    solvers = {x: place for place, x in enumerate(dict.fromkeys(file.solvers))}
    formulas = {x: place for place, x in enumerate(dict.fromkeys(file.formulas))}
    costs, groups = _costs(file), collections.defaultdict(list)
    for row, (solver, formula) in enumerate(zip(file.solvers, file.formulas, strict=True)):
        groups[len(solvers) * formulas[formula] + solvers[solver]].append(row)
    cases, runs, endings = list[Case](), [], []
    for number, rows in sorted(groups.items()):
        for run, row in enumerate(rows):
            outcome = file.outcomes[row]
            if costs[row] is not None and outcome in (Outcome.SATISFIABLE, Outcome.TIMEOUT):
                outcome = Outcome.FEASIBLE
            runs.append(
                (len(cases), run, NO_COUNT, NO_COUNT, outcome in ANSWERS, file.lengths[row])
            )
            endings.append(Ending(outcome, cost=costs[row]))
        formula, solver = file.formulas[rows[0]], file.solvers[rows[0]] or "the solver"
        cases.append(Case(number, formula, "", 0, 0, 0, 0, solver, "", ""))
    if limit is None:
        limit = float(file.lengths.max()) or 1.0
        if any(each.outcome not in ANSWERS for each in endings):
            warn(f"{file.table.name}: took the longest run for the limit; --limit gives another")
    options = {
        "kind": RACE,
        "algorithms": list(solvers),
        "weighted": {
            formulas[x] for x, cost in zip(file.formulas, costs, strict=True) if cost is not None
        },
        "timeout": limit,
        "unit": str(file.measure),
    }
    return with_endings(Experiment(options, cases, np.array(runs, RUN)), endings)


def _costs(file: RunFile) -> list[int | None]:
    table = file.table
    if not (columns := table.columns("cost")):
        return [None] * len(table.rows)
    costs: list[int | None] = []
    for row, cell in enumerate(table.cells(columns[0])):
        digits = cell.removesuffix(".0")
        is_number = digits.isascii() and digits.removeprefix("-").isdigit() and len(digits) < 30
        if not is_number and cell.lower() not in ("", "-", "na", "n/a", "nan", "none"):
            raise InputError(
                f"{table.place(row)}: the cost {quoted(cell)} is no plain whole number"
            )
        costs.append(int(digits) if is_number else None)
    return costs
