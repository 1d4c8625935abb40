"""`oraclesat fit`."""

import json

from oraclesat.cli.experiment import (
    add_table_options,
    add_test_options,
    checked_limit,
    checked_roles,
    checked_test_options,
)
from oraclesat.cli.options import Parser, UsageError
from oraclesat.cli.printing import emit, tell, warn
from oraclesat.support.errors import InputError, printable, quoted
from oraclesat.support.tables import aligned

_MAX_DATASETS = 50


def run(words: list[str]) -> int:
    parser = Parser("fit", "Fit runtime distributions, test them, and advise on restarts.")
    parser.add_input("source", "DB|CSV", "a store, or a table of run lengths")
    add_table_options(parser)
    parser.option("--select", "TEXT", "only datasets with TEXT in their name", action="append")
    add_test_options(parser)
    parser.flag("--json", "print one JSON object")
    arguments = parser.parse_args(words)
    test_options, limit = checked_test_options(arguments), checked_limit(arguments)
    roles = checked_roles(arguments)

    from oraclesat.lab.experiments.results import read_experiment
    from oraclesat.lab.experiments.store import is_store
    from oraclesat.lab.statistics.analysis import analyse
    from oraclesat.lab.statistics.datasets import datasets_of
    from oraclesat.lab.statistics.run_files import RunFile

    if not is_store(arguments.source):
        reading = arguments.column, arguments.decimal, limit, warn
        datasets = RunFile(arguments.source, *reading, roles=roles).datasets()
    elif roles or limit or arguments.decimal:
        raise UsageError("--heading, --limit and --decimal are for a table, not a store")
    else:
        datasets = datasets_of(read_experiment(arguments.source), arguments.column)
    chosen = [
        each for each in datasets if all(text in each.name for text in arguments.select or ())
    ]
    if not 0 < len(chosen) <= _MAX_DATASETS:
        raise InputError(
            f"{len(chosen)} datasets; use --select for 1 to {_MAX_DATASETS} of those "
            f"named like {quoted(datasets[0].name)}"
        )
    analyses, faults = [], []
    for dataset in chosen:
        try:
            analyses.append(analyse(dataset, *test_options))
        except InputError as error:
            faults.append(f"{dataset.name}: {error}")
    if not analyses:
        raise InputError(faults[0])
    for fault in faults:
        tell(f"warning: skipped {fault}")
    if arguments.json:
        emit([json.dumps({"datasets": [analysis.content() for analysis in analyses]}) + "\n"])
        return 0
    for analysis in analyses:
        lines = [f"{analysis.dataset.name}: {analysis.size()}", *analysis.conclusions()]
        emit([*(printable(line) + "\n" for line in lines), "\n", *aligned(analysis.table()), "\n"])
    return 0
