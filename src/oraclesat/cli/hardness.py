"""`oraclesat hardness`."""

import os

from oraclesat.cli.experiment import add_experiment_options, experiment_options
from oraclesat.cli.extension import add_extension_options, extension_options
from oraclesat.cli.options import Parser, reader_for
from oraclesat.cli.printing import emit
from oraclesat.support.timing.scope import long_work
from oraclesat.walks.rules.registry import RULES


def run(words: list[str]) -> int:
    parser = Parser("hardness", "Run a local search many times on random extensions of a formula.")
    parser.add_formula()
    parser.option("--variants", "N", "how many extensions", int, default=1000)
    parser.option(
        "--algorithm", "NAME", f"{', '.join(RULES)}; or NAME:PARAMETER=X", default="schoening"
    )
    parser.add_oracle(default=None)
    add_experiment_options(parser, runs=100, max_steps=10**8)
    add_extension_options(parser)
    arguments = parser.parse_args(words)
    options = experiment_options(arguments)

    from oraclesat.lab.experiments.designs import hardness
    from oraclesat.lab.experiments.results import read_experiment

    with long_work() as deadline:
        formula, alfa = (
            reader_for(arguments, deadline).clauses(arguments.file),
            extension_options(arguments, deadline),
        )
    options |= {name: getattr(arguments, name) for name in ("variants", "algorithm", "oracle")}
    hardness(formula, alfa=alfa, name=os.path.basename(arguments.file), **options)
    stored, _, runs = read_experiment(arguments.store)
    summary = f"{len(runs):,} runs with seed {stored['seed']}, {runs['solved'].sum():,} solved"
    bound = "" if runs["solved"].all() else "at least "
    emit([f"{summary}, {bound}{runs['flips'].mean():,.1f} flips on average\n"])
    return 0
