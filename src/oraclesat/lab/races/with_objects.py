"""The program of a contender whose flip rule or oracle is an object, which no flag can name."""

import pickle
import signal
import sys
from pathlib import Path

from oraclesat.formula.reading import Reader
from oraclesat.formula.solution import value_lines
from oraclesat.solver.maxsat import maxsat
from oraclesat.solver.result import MaxsatResult, Result
from oraclesat.solver.solve import solve
from oraclesat.support.timing.deadline import Deadline


def main() -> None:
    arguments, path, seed, *timeout = sys.argv[1:]
    folders, packed = pickle.loads(Path(arguments).read_bytes())
    sys.path += folders
    options = pickle.loads(packed) | {"seed": int(seed)}
    if timeout:
        options["timeout"] = float(timeout[0].removeprefix("--timeout="))
    result: Result | MaxsatResult
    formula = Reader(False, False, lambda _: None, Deadline()).model(path)
    if formula.objective:
        # At Ctrl-C, `maxsat` returns its best solution.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        options["on_improvement"] = lambda better: print("o", better.cost, flush=True)
        result = maxsat(formula, **options)
    else:
        result = solve(formula, **options)
    print(f"c steps {result.steps}\nc flips {result.flips}\ns {result.status}")
    if result and result._values is not None:
        sys.stdout.writelines(value_lines(result._values))
