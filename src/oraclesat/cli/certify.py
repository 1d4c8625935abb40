"""`oraclesat certify`."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from oraclesat.cli.options import Parser, UsageError, check_output, reader_for
from oraclesat.cli.printing import emit, tell
from oraclesat.support.errors import printable
from oraclesat.support.timing.scope import long_work

if TYPE_CHECKING:
    from oraclesat import Certificate, Formula


def run(words: list[str]) -> int:
    parser = Parser(
        "certify", "Prove with the local lemma that Moser-Tardos finds a model, and how fast."
    )
    parser.add_formula()
    parser.add_oracle(default=None, shown="lll")
    parser.flag("--lopsided", "count only clauses that disagree as neighbours")
    parser.option("-o --output", "FILE", "where to write the certificate, if it holds")
    parser.option("--check", "CERTIFICATE", "verify a stored certificate; exit 1 if not valid")
    parser.flag("--json", "print one JSON object")
    arguments = parser.parse_args(words)
    if arguments.check and (arguments.oracle or arguments.lopsided or arguments.output):
        raise UsageError("--check takes no --oracle, --lopsided or --output")
    check_output(arguments.output, arguments.file, arguments.oracle, stream=False)

    from oraclesat import Certificate, certify

    with long_work() as deadline:
        formula = reader_for(arguments, deadline).clauses(arguments.file)
    if arguments.check is not None:
        certificate = Certificate.read(arguments.check, formula)
    else:
        certificate = certify(formula, arguments.oracle or "lll", lopsided=arguments.lopsided)
    if arguments.output and certificate:
        certificate.write(arguments.output)
    elif arguments.output:
        tell(f"no certificate, so {arguments.output} was not written")
    emit([_json(certificate)] if arguments.json else _text(certificate, formula))
    return 0


def _json(certificate: "Certificate") -> str:
    names = "holds", "oracle", "lopsided", "expected_steps"
    worst = [{"clause": index + 1, "load": load} for index, load in certificate.worst_clauses]
    content = {name: getattr(certificate, name) for name in names}
    return json.dumps({**content, "worst_clauses": worst}) + "\n"


def _text(certificate: "Certificate", formula: "Formula") -> Iterator[str]:
    from oraclesat.formula.formula import clause_text

    yield f"c oracle {printable(certificate.oracle)}\n"
    yield f"c condition {'lopsided' if certificate.lopsided else 'plain'}\n"
    if certificate:
        yield f"c expected_steps {certificate.expected_steps!r}\n"
        yield "c the formula is satisfiable, and that bounds the mean steps of Moser-Tardos\n"
        yield "s CERTIFIED\n"
        return
    yield "c this says nothing about satisfiability; every load must stay below 1; the highest:\n"
    for index, load in certificate.worst_clauses:
        yield f"c load {load:.3g}, clause {index + 1}: {clause_text(formula[index])}\n"
    yield "s NOT CERTIFIED\n"
