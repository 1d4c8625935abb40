"""The program of a contender whose flip rule or oracle is an object, which no flag can name."""

import functools
import pickle
import signal
import sys
import time
from pathlib import Path
from typing import Any

from oraclesat.formula.formula import Formula, has_empty_clause
from oraclesat.formula.index import index_clauses
from oraclesat.formula.reading import Reader
from oraclesat.formula.solution import value_lines
from oraclesat.oracles.given import guide_for
from oraclesat.solver.maxsat import maxsat
from oraclesat.solver.result import MaxsatResult, Result
from oraclesat.solver.solve import solve
from oraclesat.strategies.options import Options
from oraclesat.strategies.walk import new_search
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.rules.custom_errors import rule_errors_reported


def main() -> None:
    arguments, path, seed, credit = sys.argv[1:]
    folders, packed = pickle.loads(Path(arguments).read_bytes())
    sys.path += folders
    model = Reader(False, True, lambda _: None, Deadline()).model(path)
    if credit:
        Path(credit).write_text("{} {}\n".format(*_compile_rule(model.clauses, packed)))
    options: dict[str, Any] = _loaded(packed) | {"seed": int(seed)}
    result: Result | MaxsatResult
    if model.objective:
        # At Ctrl-C, `maxsat` returns its best solution.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        options["on_improvement"] = lambda better: print("o", better.cost, flush=True)
        result = maxsat(model, **options)
    else:
        result = solve(model, **options)
    print(f"c steps {result.steps}\nc flips {result.flips}\ns {result.status}")
    if result and result._values is not None:
        sys.stdout.writelines(value_lines(result._values))


@functools.cache
def _loaded(packed: bytes) -> dict[str, Any]:
    return dict(pickle.loads(packed))


def _compile_rule(formula: Formula, packed: bytes) -> tuple[float, float]:
    """No cache holds a user's rule. Gives the seconds and megabytes of loading and compiling it."""
    started = time.perf_counter()
    import psutil

    memory = psutil.Process().memory_info
    before = memory().rss
    options = Options.of(_loaded(packed))
    if not has_empty_clause(formula):
        with rule_errors_reported(options.algorithm):
            new_search(options, index_clauses(formula), guide_for(None, formula), Deadline())
    return time.perf_counter() - started, (memory().rss - before) / 2**20
