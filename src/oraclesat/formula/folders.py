"""Finding the formulas in folders."""

import os
from collections.abc import Iterable
from pathlib import Path

from oraclesat.formula.names import is_named
from oraclesat.support.errors import InputError


def formula_files(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The files themselves, and for each folder the CNF files anywhere in it."""
    files = []
    for path in map(Path, paths):
        if not path.is_dir():
            path.stat()
            files.append(path)
        # Names that start with a dot are a file manager's, such as macOS's ._ files.
        elif found := sorted(x for x in path.rglob("[!.]*") if is_named(x.name, "cnf", "dimacs")):
            files += found
        else:
            raise InputError(f"{path}: no .cnf files in this folder")
    return files
