"""A solver's refutation as PySAT gives it: a list of DRAT lines."""

import dataclasses
import math
import tempfile
from pathlib import Path

from oraclesat.formula.drat import up_to_the_end
from oraclesat.formula.formula import clause_lines
from oraclesat.formula.growing import GrowingFormula
from oraclesat.solver.incremental.deep import Attempt
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.restarts import NEVER


def by_cadical(attempt: Attempt, deadline: Deadline) -> list[str]:
    attempt.run(math.inf, deadline)
    if attempt.core is None:
        raise AssertionError("a refutation could not be repeated; please report it")
    lines = []
    for batch in attempt.solver.proof(deadline):
        steps, is_ended = up_to_the_end(batch)
        lines += b"".join(clause_lines(*steps)).decode().splitlines()
        if is_ended:
            return lines
    return [*lines, "0"]


def by_portfolio(
    formula: GrowingFormula, core: list[int], options: Options, deadline: Deadline
) -> list[str]:
    from oraclesat.solver.incremental.hard_calls import with_units
    from oraclesat.solver.pipeline import run_pipeline

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.drat")
        options = dataclasses.replace(options, proof=str(path), max_steps=NEVER, complete=True)
        if run_pipeline(lambda: with_units(formula.since(0), core), options, deadline):
            raise AssertionError("a refutation could not be repeated; please report it")
        return path.read_text().splitlines()
