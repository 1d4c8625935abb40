"""What a file's name says of its format."""

import re

from oraclesat.support.files.compression import SUFFIXES

# The extensions of plain DIMACS, of DIMACS with further constraints, of WCNF, and so on.
CNF = "cnf", "dimacs"
EXTENDED_CNF = "cnf+", "knf", "xcnf"
WEIGHTED = "wcnf", "wcnf+", "wknf"
OPB = "opb", "pbo", "wbo"
LP, MPS = ("lp",), ("mps",)


def is_named(name: str, *endings: str) -> bool:
    """Whether `name` has one of these extensions, in any case, perhaps before one such as .gz."""
    own, packed = ("|".join(map(re.escape, each)) for each in (endings, SUFFIXES))
    return bool(re.search(rf"\.({own})({packed})?\Z", name, re.IGNORECASE))
