"""`oraclesat generate`."""

from pathlib import Path
from typing import Any

from oraclesat.cli.options import Parser, UsageError, check_output, checking_usage, integer
from oraclesat.cli.printing import emit
from oraclesat.generators.registry import FAMILIES
from oraclesat.support.errors import one_of, whole_number
from oraclesat.support.files.destinations import check_writable_folder
from oraclesat.support.timing.progress import show_progress
from oraclesat.support.timing.scope import long_work


def _parse(name: str, words: list[str]) -> dict[str, Any]:
    family = FAMILIES[name]
    parser = Parser(f"generate {name}", f"Write {family.summary}.")
    for flags, kind, text, default in family.options:
        if kind is bool:
            parser.flag(flags, text)
            continue
        more = {"required": True} if default is ... else {"default": default}
        parser.option(flags, "N" if kind is int else "X", text, kind, **more)
    parser.flag("--satisfiable", "draw again until the formula is satisfiable")
    parser.option("--count", "N", "write N formulas into the folder that -o names", integer)
    parser.add_seed()
    parser.add_output()
    return vars(parser.parse_args(words))


def run(words: list[str]) -> int:
    if not words:
        raise UsageError(f"name a family: {', '.join(FAMILIES)}")
    if words[0] in ("-h", "--help"):
        summaries = {name: family.summary for name, family in FAMILIES.items()}
        usage, about = "oraclesat generate FAMILY ...", "Write a random formula as DIMACS."
        emit([Parser.overview(usage, about, "families (each has --help)", summaries)])
        return 0
    with checking_usage():
        name = one_of("family", words[0], FAMILIES)
    options = _parse(name, words[1:])
    output, count, satisfiable = map(options.pop, ("output", "count", "satisfiable"))
    if count is None:
        check_output(output)
    elif output in (None, "-"):
        raise UsageError("--count needs -o with a folder")
    else:
        check_writable_folder(output)

    from oraclesat.formula.formula import dimacs_text
    from oraclesat.lab.instances import draw_instance
    from oraclesat.support.seeds import choose_seed, derived_seed

    with checking_usage(), long_work() as deadline:
        seed = choose_seed(options.pop("seed"))
        if count is not None:
            for done in range(whole_number("count", count, 1, 10**6)):
                show_progress(f"generating: {done:,} of {count:,}")
                deadline.check()
                own_seed = derived_seed(seed, 1, done)
                formula, comments = draw_instance(name, options, own_seed, satisfiable, deadline)
                Path(output).mkdir(parents=True, exist_ok=True)
                formula.write(Path(output, f"{name}-{own_seed}.cnf"), comments)
            return 0
        formula, comments = draw_instance(name, options, seed, satisfiable, deadline)
    if output in (None, "-"):
        emit(dimacs_text(formula, comments))
    else:
        formula.write(output, comments)
    return 0
