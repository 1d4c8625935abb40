"""`oraclesat compare`."""

import os
import re

from oraclesat.cli.experiment import add_experiment_options, experiment_options
from oraclesat.cli.options import Parser, read_formula
from oraclesat.cli.printing import emit
from oraclesat.formula.folders import formula_files
from oraclesat.oracles.registry import NAMES
from oraclesat.support.errors import printable
from oraclesat.support.tables import aligned
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.rules.registry import RULES


def _split_names(words: list[str] | None, default: str) -> list[str]:
    """Names may be given with commas, with blanks, or by repeating the option."""
    # In probsat:cb=2,eps=1 the comma separates two settings, not two names.
    parts = [
        [word] if os.path.exists(word) else re.split(r",(?![\w-]+=)", word)
        for word in words or [default]
    ]
    return list(dict.fromkeys(name for names in parts for name in names))


def run(words: list[str]) -> int:
    parser = Parser("compare", "Run each algorithm under each oracle on each formula.")
    parser.option("files", "FILE", "CNF files, or folders of them", nargs="+")
    parser.add_strictness()
    for flags, text in [
        (
            "--algorithms --algorithm",
            f"of {', '.join(RULES)}; with settings, as in probsat:cb=2.3 (default: probsat)",
        ),
        ("--oracles --oracle", f"of {', '.join(NAMES)}, or paths (default: uniform)"),
    ]:
        parser.option(flags, "NAME", text, nargs="+", action="extend")
    add_experiment_options(parser, runs=10, max_steps=10**6)
    arguments = parser.parse_args(words)
    options = experiment_options(arguments)

    from oraclesat.lab.experiments.comparison import comparison_of
    from oraclesat.lab.experiments.designs import compare
    from oraclesat.lab.experiments.results import read_experiment
    from oraclesat.lab.experiments.verdicts import ranking_table, verdicts

    with Deadline(progress=True) as deadline:
        files = map(str, formula_files(arguments.files))
        formulas = {file: read_formula(arguments, deadline, file) for file in files}
    algorithms = _split_names(arguments.algorithms, "probsat")
    compare(
        formulas,
        algorithms=algorithms,
        oracles=_split_names(arguments.oracles, "uniform"),
        **options,
    )
    experiment = read_experiment(arguments.store)
    emit([f"{len(experiment.runs):,} runs with seed {experiment.options['seed']}\n"])
    emit(aligned(ranking_table(comparison := comparison_of(experiment))))
    emit(f"{printable(line)}\n" for line in verdicts(comparison))
    return 0
