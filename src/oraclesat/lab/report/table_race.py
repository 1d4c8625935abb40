"""A table of runs of several solvers or formulas, as a race."""

import collections
from collections.abc import Callable

from oraclesat.lab.experiments.results import Experiment, table_of, with_claims_checked
from oraclesat.lab.experiments.store import RACE, Case
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.lab.statistics.run_files import RunFile
from oraclesat.support.errors import InputError, quoted


def race_of(file: RunFile, limit: float | None, warn: Callable[[str], None]) -> Experiment:
    solvers = {x: place for place, x in enumerate(dict.fromkeys(file.solvers))}
    formulas = {x: place for place, x in enumerate(dict.fromkeys(file.formulas))}
    costs, groups = _costs(file), collections.defaultdict(list)
    for solver, formula, outcome, length, cost in zip(
        file.solvers, file.formulas, file.outcomes, file.lengths, costs, strict=True
    ):
        if cost is not None and outcome in (Outcome.SATISFIABLE, Outcome.TIMEOUT):
            outcome = Outcome.FEASIBLE
        number = len(solvers) * formulas[formula] + solvers[solver]
        case = Case(number, formula, formula, 0, 0, 0, 0, solver or "the solver", "", "")
        groups[case].append(Run(outcome, length, cost=cost))
    cases = sorted(groups)
    runs = table_of((at, *run) for at, case in enumerate(cases) for run in enumerate(groups[case]))
    if limit is None:
        limit = float(file.lengths.max()) or 1.0
        if not runs["solved"].all():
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
    return with_claims_checked(Experiment(options, cases, runs))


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
