"""`oraclesat extend`."""

import oraclesat
from oraclesat.cli.extension import add_extension_options, extension_options
from oraclesat.cli.options import Parser, check_output, checking_usage, reader_for
from oraclesat.cli.printing import emit
from oraclesat.support.timing.scope import long_work


def run(words: list[str]) -> int:
    parser = Parser("extend", "Write the formula with a random few of the clauses it implies.")
    parser.add_formula()
    add_extension_options(parser)
    parser.add_seed()
    parser.add_output()
    arguments = parser.parse_args(words)
    check_output(arguments.output, arguments.file, arguments.pool)

    from oraclesat.formula.formula import dimacs_text
    from oraclesat.simplify.implied.pool import Pool, checked_extension
    from oraclesat.support.seeds import choose_seed

    with long_work() as deadline:
        options = extension_options(arguments, deadline)
        with checking_usage():
            extension, seed = checked_extension(options), choose_seed(arguments.seed)
        formula = reader_for(arguments, deadline).clauses(arguments.file)
        pool = Pool(formula, extension, deadline)
    extended = pool.extended(seed)
    used = extension._replace(pool=None, expected=None, probability=pool.probability)._asdict()
    comments = [
        f"oraclesat extend, version {oraclesat.__version__}, seed {seed}",
        ", ".join(f"{name} {value}" for name, value in used.items() if value is not None),
        f"the last {len(extended) - len(formula)} clauses are from a pool of {len(pool.clauses)}",
    ]
    if arguments.output in (None, "-"):
        emit(dimacs_text(extended, comments))
    else:
        extended.write(arguments.output, comments)
    return 0
