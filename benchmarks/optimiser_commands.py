"""The commands of the peers that optimise WCNF or OPB files, and the known costs of such files."""

import csv
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from oraclesat.formula.folders import formula_files

_OPTIMISERS = [sys.executable, str(Path(__file__).with_name("optimisers.py"))]
_UNTIL_THE_LIMIT = ["{formula}", "--timeout={timeout}"]
# Its best settings, and the model.
_RC2_OPTIONS = ["-a", "-l", "div", "-m", "-x", "-vv"]
# The commands of the peers that are programs. SPB-MaxSAT-c buffers its output, and would look late.
PROGRAMS = {
    "TT-Open-WBO-Inc": ["PROGRAM", "-disable-buffering=1", "{formula}"],
    "SPB-MaxSAT-c": ["stdbuf", "-oL", "PROGRAM", "{formula}"],
    "UWrMaxSat": ["PROGRAM", "-v0", "-no-bin", "-no-sat", "-m", "-bm", "{formula}"],
    "NuPBO": [*_OPTIMISERS, "nupbo", "{formula}", "--seed={seed}", "--program", "PROGRAM"],
}
# And of those that are Python packages.
LIBRARIES = {
    "CP-SAT": [*_OPTIMISERS, "cp-sat", *_UNTIL_THE_LIMIT],
    "Exact": [*_OPTIMISERS, "exact", *_UNTIL_THE_LIMIT],
    "HiGHS": [*_OPTIMISERS, "highs", *_UNTIL_THE_LIMIT],
    "RC2": [sys.executable, "-m", "pysat.examples.rc2", *_RC2_OPTIONS, "{formula}"],
}


def commands_of(programs: Mapping[str, str]) -> dict[str, list[str]]:
    own = {
        x: [path if word == "PROGRAM" else word for word in PROGRAMS[x]]
        for x, path in programs.items()
    }
    return own | LIBRARIES


def files_in(folder: Path) -> list[Path]:
    """The formulas in the folder itself, without those in its subfolders."""
    return [x for x in formula_files([folder], any_format=True) if x.parent == folder]


def known_costs(folder: Path) -> dict[str, int]:
    """From the folder's tab-separated files: a formula's name, and any of its known costs."""
    least = {}
    for table in folder.glob("*.tsv"):
        for name, *cells in csv.reader(table.read_text().splitlines(), delimiter="\t"):
            if costs := [int(cell) for cell in cells if re.fullmatch(r"-?\d+", cell)]:
                least[stem_of(name)] = min(costs)
    files = files_in(folder)
    return {str(file): least[stem_of(file.name)] for file in files if stem_of(file.name) in least}


def stem_of(name: str) -> str:
    return re.sub(r"\.(wcnf|opb)(\.\w+)?\Z", "", name)
