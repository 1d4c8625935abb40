"""What a file's name says of its format."""

import re

from oraclesat.support.files.compression import SUFFIXES


def is_named(name: str, *endings: str) -> bool:
    """Whether `name` has one of these extensions, in any case, perhaps before one such as .gz."""
    packed = "|".join(map(re.escape, SUFFIXES))
    return bool(re.search(rf"\.({'|'.join(endings)})({packed})?\Z", name, re.IGNORECASE))
