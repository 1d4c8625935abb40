"""The options of MiniSat and Glucose, for programs that call `solve` in their place."""

import argparse
import math
from typing import Any

from oraclesat.cli.options import Parser, UsageError, integer, set_once
from oraclesat.cli.printing import tell
from oraclesat.support.seeds import MAX_SEED

# Options written -NAME=VALUE, by type. Any that `apply_minisat_options` does not name is ignored.
_WITH_VALUE: dict[Any, str] = {
    integer: """verb cpu-lim mem-lim ccmin-mode phase-saving rfirst min-learnts grow cl-lim sub-lim
        vv""",
    float: "rnd-seed var-decay cla-decay rnd-freq rinc gc-frac simp-gc-frac",
    str: "dimacs certified-output",
}
# Options written -NAME or -no-NAME.
_SWITCHES = "strict solve pre elim asymm rcheck luby rnd-init model certified vbyte"
# What MiniSat's versions take to mean that time or memory has no limit.
_NO_LIMIT = None, 0, 2**31 - 1


def add_minisat_options(parser: Parser, words: list[str]) -> None:
    """Add only those options that `words` has, so that other calls do not pay for them."""
    for flag in {word.partition("=")[0] for word in words if word.startswith("-")}:
        name = flag[1:].removeprefix("no-")
        hidden: dict[str, Any] = {"dest": f"-{name}", "help": argparse.SUPPRESS}
        if name in _SWITCHES.split():
            parser.add_argument(flag, action="store_const", const=flag == f"-{name}", **hidden)
        for kind, names in _WITH_VALUE.items():
            if flag[1:] in names.split():
                parser.add_argument(flag, type=kind, **hidden)


def apply_minisat_options(arguments: argparse.Namespace) -> None:
    """Set our own counterparts, and refuse what a caller would wrongly believe to be done."""
    given = vars(arguments).get
    if given("-dimacs") is not None or given("-solve") is False:
        raise UsageError("-dimacs and -no-solve ask for preprocessing alone, which is not offered")
    if given("-vbyte"):
        raise UsageError("-vbyte asks for a binary proof, but proofs are written as DRAT text")
    arguments.quiet |= given("-verb") == 0
    arguments.strict |= bool(given("-strict"))
    if given("-cpu-lim") not in _NO_LIMIT:
        limits = given("-cpu-lim"), arguments.timeout
        arguments.timeout = min(seconds for seconds in limits if seconds is not None)
    if given("-mem-lim") not in _NO_LIMIT:
        tell("warning: -mem-lim is ignored; memory is not limited")
    if (seed := given("-rnd-seed")) is not None:
        set_once(arguments, "seed", _integer_seed(seed), "seeds")
    if (proof := given("-certified-output")) is not None:
        set_once(arguments, "proof", proof, "proof files")
    if given("-certified") and arguments.proof is None:
        raise UsageError("-certified needs -certified-output=FILE")


def _integer_seed(seed: float) -> int:
    """MiniSat's seed is a real number. One that cannot be our seed gives its 64 bits instead."""
    if not 0 <= seed < math.inf:
        raise UsageError(f"-rnd-seed must be a finite number from 0 on, not {seed}")
    if seed.is_integer() and seed <= MAX_SEED:
        return int(seed)
    import struct

    return int.from_bytes(struct.pack(">d", seed))
