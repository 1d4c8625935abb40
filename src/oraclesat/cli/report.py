"""`oraclesat report`."""

from oraclesat.cli.experiment import (
    add_table_options,
    add_test_options,
    checked_limit,
    checked_roles,
    checked_test_options,
)
from oraclesat.cli.options import Parser, UsageError, check_output
from oraclesat.cli.printing import warn
from oraclesat.support.files.destinations import check_writable_folder


def run(words: list[str]) -> int:
    parser = Parser("report", "Write an experiment as one self-contained HTML page.")
    parser.option("source", "DB|CSV", "a store from hardness or compare, or a table of runs")
    parser.option("-o --output", "FILE", "the page", required=True)
    parser.option("--figures", "DIR", "also write each figure there, as PNG and PDF")
    add_table_options(parser)
    add_test_options(parser)
    arguments = parser.parse_args(words)
    check_output(arguments.output, arguments.source, stream=False)
    if arguments.figures:
        check_writable_folder(arguments.figures)
    test_options, limit = checked_test_options(arguments), checked_limit(arguments)
    roles = checked_roles(arguments)

    from oraclesat.lab.experiments.results import read_experiment
    from oraclesat.lab.experiments.store import is_store
    from oraclesat.lab.report.findings import findings_of_store, findings_of_table
    from oraclesat.lab.report.page import write_report
    from oraclesat.lab.statistics.run_files import RunFile

    if not is_store(arguments.source):
        reading = arguments.column, arguments.decimal, limit, warn
        file = RunFile(arguments.source, *reading, prefers_time=True, roles=roles)
        findings = findings_of_table(file, limit, warn, test_options)
    elif roles or limit or arguments.decimal or arguments.column:
        raise UsageError("--column, --heading, --limit and --decimal are for a table, not a store")
    else:
        findings = findings_of_store(read_experiment(arguments.source), test_options)
    write_report(findings, arguments.output, arguments.figures)
    return 0
