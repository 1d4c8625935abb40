"""`oraclesat train`."""

from pathlib import Path

from oraclesat.cli.options import Parser, check_output, checking_usage, integer
from oraclesat.cli.printing import emit_line, warn
from oraclesat.formula.folders import formula_files
from oraclesat.learn.settings import LOSSES, SEGMENT_ROUNDS, Settings, checked_settings
from oraclesat.support.errors import require_extra
from oraclesat.support.files.compression import check_name
from oraclesat.support.files.destinations import check_writable
from oraclesat.support.timing.scope import long_work


def run(words: list[str]) -> int:
    parser = Parser("train", "Train a graph network. The same command resumes a stopped run.")
    parser.option("folder", "DIR", "a folder of CNF files; NAME.sol beside NAME.cnf is its label")
    parser.option("-o --output", "MODEL", "the safetensors file to write", required=True)
    parser.option("--seed", "N", "the random seed", integer, default=0)
    for name, metavar, text, kind in [
        ("loss", "|".join(LOSSES), "what to minimise", str),
        ("epochs", "N", "passes over the formulas (default: about two minutes' worth)", integer),
        ("rounds", "N", f"of message passing, a multiple of {SEGMENT_ROUNDS}", integer),
        ("batch_size", "N", "typical formulas per batch", integer),
        ("learning_rate", "X", "the peak rate of Adam", float),
        ("validation_share", "X", "of the formulas, kept out of training", float),
        ("label_steps", "N", "steps of auto to find a formula's model", integer),
    ]:
        flag = "--" + name.replace("_", "-")
        parser.option(flag, metavar, text, kind, default=Settings._field_defaults[name])
    arguments = parser.parse_args(words)
    files = formula_files([arguments.folder])
    check_output(arguments.output, *map(str, files), stream=False)
    check_name(arguments.output, may_compress=False)
    check_writable(arguments.output)
    with checking_usage():
        given = {name: getattr(arguments, name) for name in Settings._fields}
        settings = checked_settings(Settings(**given))
    require_extra("learn", "training", "jax", "optax")

    from oraclesat.learn.training import run_training

    with long_work() as deadline:
        emit_line(
            str(run_training(files, Path(arguments.output), settings, emit_line, warn, deadline))
        )
    return 0
