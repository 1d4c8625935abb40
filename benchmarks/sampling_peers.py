"""Other samplers and counters: `pip install pycmsgen pyganak`, and SamplingCA's program."""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import pycmsgen
import pyganak
from common import timed

from oraclesat import Formula


def cmsgen(formula: Formula, shown: list[int], count: int, seconds: float) -> np.ndarray:
    """A row of the shown values for each sample."""
    ends_at, solver, rows = time.perf_counter() + seconds, pycmsgen.Solver(seed=1), []
    solver.add_clauses([*formula, [formula.variable_count, -formula.variable_count]])
    while len(rows) < count and (left := ends_at - time.perf_counter()) > 0:
        is_found, values = solver.solve(time_limit=left)
        if is_found:
            rows.append(bytes(map(bool, map(values.__getitem__, shown))))
    return np.frombuffer(b"".join(rows), bool).reshape(-1, len(shown))


def ganak(clauses: list[list[int]], variable_count: int) -> int:
    counter = pyganak.Counter()
    counter.new_vars(variable_count)
    counter.add_clauses(clauses)
    return counter.count()


def ganak_within(clauses: list[list[int]], variable_count: int, seconds: float) -> int | None:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(ganak, (clauses, variable_count)).get(seconds)
        except multiprocessing.TimeoutError:
            return None


def sampling_ca(program: str, path: Path, seconds: float) -> int | None:
    """The rows of its cover. Its preprocessor is a binary from elsewhere, and is left out."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "rows")
        options = ["-output_testcase_path", output, "-use_formula_simplification", 0]
        timed([program, "-input_cnf_path", path, *options], seconds)
        return len(output.read_text().splitlines()) if output.exists() else None
