"""Finding the formulas in folders."""

import os
from collections.abc import Iterable
from pathlib import Path

from oraclesat.formula.names import CNF, EXTENDED_CNF, OPB, WEIGHTED, is_named
from oraclesat.support.errors import InputError

_FORMATS = *CNF, *EXTENDED_CNF, *WEIGHTED, *OPB


def formula_files(
    paths: Iterable[str | os.PathLike[str]], any_format: bool | None = None
) -> list[Path]:
    """The files themselves, and for each folder the CNF files anywhere in it.

    A folder gives the files of the other formats too if `any_format` is true. If that is false, it
    gives them only in place of CNF files; and with None, never.
    """
    files = []
    for path in map(Path, paths):
        if not path.is_dir():
            path.stat()
            files.append(path)
            continue
        # Names that start with a dot are a file manager's, such as macOS's ._ files.
        every = sorted(path.rglob("[!.]*"))
        found = [each for each in every if is_named(each.name, *CNF)]
        if any_format or (any_format is False and not found):
            found = [each for each in every if is_named(each.name, *_FORMATS)]
        if not found:
            kinds = ".cnf" if any_format is None else ".cnf, .wcnf or .opb"
            raise InputError(f"{path}: no {kinds} files in this folder")
        files += found
    return files
