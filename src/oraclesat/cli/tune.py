"""`oraclesat tune`."""

from oraclesat.cli.options import Parser, check_output, checking_usage, reader_for
from oraclesat.cli.printing import emit_line
from oraclesat.support.timing.scope import long_work


def run(words: list[str]) -> int:
    parser = Parser("tune", "Choose a plan for a family of formulas, to be given as --plan.")
    parser.option("files", "DIR", "a folder of formulas of any format, or the files", nargs="+")
    parser.option("-o --output", "PLAN", "the JSON file to write", required=True)
    parser.option("--budget", "SECONDS", "the wall time to spend", float, default=600)
    parser.add_seed()
    parser.option("--threads", "N", "runs at a time (default: all cores)", int)
    parser.add_scheduler()
    parser.add_strictness()
    arguments = parser.parse_args(words)
    check_output(arguments.output, stream=False)

    from oraclesat.lab.tuning.tune import checked_settings, run_tuning

    with checking_usage():
        given = arguments.budget, arguments.seed, arguments.threads, arguments.scheduler
        settings = checked_settings(*given)
    with long_work() as deadline:
        reader = reader_for(arguments, deadline)
        emit_line(str(run_tuning(arguments.files, arguments.output, settings, emit_line, reader)))
    return 0
