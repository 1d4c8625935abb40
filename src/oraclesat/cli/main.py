"""Chooses the command, and turns every expected failure into one line and an exit code."""

import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence

import oraclesat
from oraclesat.cli.options import Parser, UsageError, input_is_piped
from oraclesat.cli.printing import emit, tell
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.suggestions import suggestion

# Each is a module here with a function `run(words)` that returns the exit code.
COMMANDS = {
    "solve": "look for a model",
    "maxsat": "look for the cheapest solution of a weighted formula",
    "verify": "check any solver's model, or its cost",
    "explain": "name the constraints that leave no solution",
    "sample": "write many solutions, or few that cover all pairs",
    "count": "count the solutions, or estimate their number",
    "oracle": "write an oracle's probabilities",
    "certify": "prove satisfiability and a bound on steps with the local lemma",
    "train": "train a graph network as an oracle",
    "tune": "choose the searches and their settings for a family of formulas",
    "generate": "write a random formula",
    "extend": "add implied clauses",
    "hardness": "run a search on many extensions of a formula",
    "compare": "run algorithms, plans and outside solvers on many formulas",
    "fit": "fit runtime distributions, and advise on restarts",
    "report": "write an experiment's page and figures",
    "export": "write an experiment's runs as CSV or Parquet",
    "compile": "fill the cache of kernels ahead of time",
}
_GC_THRESHOLD_OBJECTS = 100_000


def _dispatch(words: list[str]) -> int:
    if not words and input_is_piped():
        return _solve_or_optimise(words)
    if not words or words[0] in ("-h", "--help"):
        usage = (
            "oraclesat COMMAND ..."
            "\n       oraclesat FILE [SEED|PROOF|RESULT] ...    maxsat, or solve if no objective"
        )
        about = "A SAT solver built on stochastic local search. --version shows the version."
        emit([Parser.overview(usage, about, "commands (each has --help)", COMMANDS)])
        return 0 if words else 2
    if words[0] == "--version":
        emit([f"oraclesat {oraclesat.__version__}\n"])
        return 0
    if words[0] in COMMANDS:
        return int(importlib.import_module(f"oraclesat.cli.{words[0]}").run(words[1:]))
    if words[0].isalpha() and not os.path.exists(words[0]):
        advice = suggestion(words[0], COMMANDS) or "; see oraclesat --help"
        raise UsageError(f"no command or file {quoted(words[0])}{advice}")
    return _solve_or_optimise(words)


def _solve_or_optimise(words: list[str]) -> int:
    from oraclesat.cli.solve import run

    return run(words, may_optimise=True)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is not None:
        return _run_and_report_errors(list(arguments))
    # No host program shares this process. The objects that imports create stay alive, so the
    # garbage collector need not scan them repeatedly at the start, nor once more at exit.
    gc.set_threshold(_GC_THRESHOLD_OBJECTS)
    try:
        return _run_and_report_errors(sys.argv[1:])
    finally:
        gc.freeze()
        # At exit Python may wait for a kernel to compile, where Ctrl-C would print a traceback.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, signal.SIG_DFL)


def _run_and_report_errors(words: list[str]) -> int:
    # Idle BLAS threads spin while NumPy loads, which delays the start and takes a second core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    code = 1
    try:
        return _dispatch(words)
    except UsageError as error:
        code, message = 2, str(error)
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        message = "out of memory"
    except KeyboardInterrupt:
        return 130
    tell(f"error: {message}")
    return code
