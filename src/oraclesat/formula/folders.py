"""Finding the formulas in folders."""

import os
from collections.abc import Iterable
from pathlib import Path

from oraclesat.formula.names import is_named
from oraclesat.support.errors import InputError


def formula_files(
    paths: Iterable[str | os.PathLike[str]], with_weighted: bool | None = None
) -> list[Path]:
    """The files themselves, and for each folder the CNF files anywhere in it.

    A folder gives its WCNF and OPB files too if `with_weighted` is true. If that is false, it gives
    them only in place of CNF files; and with None, never.
    """
    files = []
    for path in map(Path, paths):
        if not path.is_dir():
            path.stat()
            files.append(path)
            continue
        # Names that start with a dot are a file manager's, such as macOS's ._ files.
        every = sorted(path.rglob("[!.]*"))
        found = [each for each in every if is_named(each.name, "cnf", "dimacs")]
        if with_weighted or (with_weighted is False and not found):
            found = [each for each in every if is_named(each.name, "cnf", "dimacs", "wcnf", "opb")]
        if not found:
            kinds = ".cnf" if with_weighted is None else ".cnf, .wcnf or .opb"
            raise InputError(f"{path}: no {kinds} files in this folder")
        files += found
    return files
