"""`oraclesat compare`."""

import os
import re

from oraclesat.cli.experiment import add_experiment_options, experiment_options
from oraclesat.cli.options import Parser, UsageError, reader_for
from oraclesat.cli.printing import emit
from oraclesat.oracles.registry import NAMES
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.support.errors import quoted
from oraclesat.support.timing.scope import long_work


def _split_names(words: list[str]) -> list[str]:
    """Names may be given with commas, with blanks, or by repeating the option."""
    # In probsat:cb=2,eps=1 the comma separates two settings, not two names.
    parts = [[word] if os.path.exists(word) else re.split(r",(?![\w-]+=)", word) for word in words]
    return list(dict.fromkeys(name for names in parts for name in names))


def _solvers(words: list[str]) -> dict[str, str]:
    solvers: dict[str, str] = {}
    for word in words:
        name, has_name, command = (part.strip() for part in word.partition("="))
        if not (name and has_name) or "{" in name or "/" in name:
            raise UsageError(f"--solver takes NAME=COMMAND, not {quoted(word)}")
        if solvers.setdefault(name, command) != command:
            raise UsageError(f"two of the solvers are called {quoted(name)}")
    return solvers


def run(words: list[str]) -> int:
    parser = Parser(
        "compare",
        "Run each algorithm under each oracle on each formula. Local searches alone run in this "
        "process, by default 10 times for a million steps. Anything more is a race of whole "
        "processes, by default one run of 60 s, in which --threads runs are made at a time.",
    )
    parser.option("files", "FILE", "formulas of any format, or folders of them", nargs="+")
    parser.add_strictness()
    names = ", ".join(["auto", *ALGORITHMS])
    for flag, metavar, text in [
        ("--algorithms", "NAME", f"of {names}; with settings, as in probsat:cb=2.3"),
        ("--oracles", "NAME", f"of {', '.join(NAMES)}, or paths (default: uniform)"),
        ("--plans", "FILE", "files from tune, each of which is one more solver"),
    ]:
        parser.option(flag, metavar, text, nargs="+", action="extend")
    about = "an outside solver, such as 'kissat=kissat --seed={seed} {formula}'; it may repeat"
    parser.option("--solver", "NAME=COMMAND", about, action="append")
    parser.option("--timeout", "S", "the limit on each run's wall time", float)
    parser.option("--memory", "MB", "the limit on each run's memory", float)
    add_experiment_options(parser, runs=None, max_steps=None)
    arguments = parser.parse_args(words)
    options = experiment_options(arguments)

    from oraclesat.lab.comparing import Lineup, run_comparison

    lineup = Lineup(
        arguments.algorithms and _split_names(arguments.algorithms),
        _split_names(arguments.oracles or ["uniform"]),
        arguments.plans or (),
        _solvers(arguments.solver or []),
        arguments.timeout,
        arguments.memory,
    )
    store, runs, client = (options.pop(name) for name in ("store", "runs", "client"))
    with long_work() as deadline:
        reader = reader_for(arguments, deadline)
        results = run_comparison(arguments.files, store, lineup, runs, options, client, reader)
    emit([f"{results}\n"])
    return 0
