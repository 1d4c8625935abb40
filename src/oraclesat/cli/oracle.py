"""`oraclesat oracle`."""

from oraclesat.cli.options import Parser, UsageError, check_output, reader_for
from oraclesat.cli.printing import emit, tell
from oraclesat.support.files.output import compressed_output
from oraclesat.support.timing.scope import long_work


def run(words: list[str]) -> int:
    parser = Parser(
        "oracle", "Write an oracle's probabilities: one per line, or NumPy data for a .npy name."
    )
    parser.add_formula()
    parser.add_oracle(default="bp")
    parser.add_output()
    parser.option("--mu", "FILE", "for lll, gnn or a model: write its mu, one clause per line")
    arguments = parser.parse_args(words)
    check_output(arguments.output, arguments.file, arguments.oracle)
    check_output(arguments.mu, arguments.file, arguments.oracle, stream=False)
    if arguments.mu and arguments.mu == arguments.output:
        raise UsageError("--mu and --output name the same file")

    from oraclesat.formula.index import index_clauses, per_given_clause
    from oraclesat.oracles.given import guide_for
    from oraclesat.oracles.vector import probability_text, write_probabilities

    with long_work() as deadline:
        formula = reader_for(arguments, deadline).clauses(arguments.file)
        oracle = guide_for(arguments.oracle, formula)
        probabilities = oracle.probabilities(index_clauses(formula), deadline)
    for name, value in oracle.report.items():
        tell(f"{name} {value}")
    if arguments.mu:
        if oracle.mu is None:
            raise UsageError("--mu needs the oracle lll, gnn or a model")
        with compressed_output(arguments.mu) as stream:
            stream.writelines(b"%a\n" % mu for mu in per_given_clause(formula, oracle.mu).tolist())
    if arguments.output in (None, "-"):
        emit(probability_text(probabilities))
    else:
        write_probabilities(probabilities, arguments.output)
    return 0
