"""Anytime optimisation of WCNF or OPB files beside the peers, scored against known costs too.

It is a race by `compare`. Several peers print no model, so the scores believe their last `o` line.
Ours are checked.
"""

import argparse
import csv
import re
import statistics
import sys
from collections.abc import Mapping
from pathlib import Path

from common import add_peers, present_peers, print_heading, print_row

import oraclesat
from oraclesat.formula.folders import formula_files
from oraclesat.lab.experiments.results import read_experiment
from oraclesat.lab.summary import tables
from oraclesat.lab.summary.summary import Summary
from oraclesat.lab.summary.verdicts import fault_lines

_OPTIMISERS = [sys.executable, str(Path(__file__).with_name("optimisers.py"))]
_UNTIL_THE_LIMIT = ["{formula}", "--timeout={timeout}"]
# Added to each time before a mean is taken, so that the start of a process does not decide it.
_SHIFT_SECONDS = 0.3
# Its best settings, and the model.
_RC2_OPTIONS = ["-a", "-l", "div", "-m", "-x", "-vv"]
# The commands of the peers that are programs. SPB-MaxSAT-c buffers its output, and would look late.
PROGRAMS = {
    "TT-Open-WBO-Inc": ["PROGRAM", "-disable-buffering=1", "{formula}"],
    "SPB-MaxSAT-c": ["stdbuf", "-oL", "PROGRAM", "{formula}"],
    "NuWLS": ["PROGRAM", "{old_wcnf}", "{seed}"],
    "SPB-MaxSAT": ["PROGRAM", "{old_wcnf}"],
    "DeepDist": ["PROGRAM", "{old_wcnf}"],
    "NuPBO": [*_OPTIMISERS, "nupbo", "{formula}", "--seed={seed}", "--program", "PROGRAM"],
}
# And of those that come with the extra `dev`.
LIBRARIES = {
    "CP-SAT": [*_OPTIMISERS, "cp-sat", *_UNTIL_THE_LIMIT],
    "CP-SAT-8": [*_OPTIMISERS, "cp-sat", *_UNTIL_THE_LIMIT, "--workers=8"],
    "HiGHS": [*_OPTIMISERS, "highs", *_UNTIL_THE_LIMIT],
    "RC2": [sys.executable, "-m", "pysat.examples.rc2", *_RC2_OPTIONS, "{formula}"],
}


def commands_of(programs: Mapping[str, str], libraries: list[str]) -> dict[str, list[str]]:
    own = {
        x: [path if word == "PROGRAM" else word for word in PROGRAMS[x]]
        for x, path in programs.items()
    }
    return own | {name: LIBRARIES[name] for name in libraries}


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


def print_scores(summary: Summary, times: list[float]) -> None:
    heading, *rows = tables.formula_table(summary)
    print_heading([*heading, "best known"])
    for formula, *cells in rows:
        print_row([stem_of(Path(formula).name), *cells, summary.least_cost(formula, True)])
    ours = next(each for each in summary.solvers if each.startswith("auto"))
    for seconds in times:
        print_heading([f"after {seconds:g} s", "proved", "score", "our wins", "ties", "losses"])
        for solver in summary.solvers:
            runs = summary.medians[solver].values()
            proved = sum(run.is_solved() and run.seconds <= seconds for run in runs)
            tally = summary.wins_ties_losses(ours, solver, seconds)
            print_row([solver, proved, f"{summary.score(solver, True, seconds):.4f}", *tally])
    print(*fault_lines(summary), sep="\n")


def print_proof_times(summary: Summary) -> None:
    runs = {solver: summary.medians[solver] for solver in summary.solvers}
    proved = [x for x in summary.formulas if all(own[x].is_solved() for own in runs.values())]
    print_heading([f"{len(proved)} that all prove", f"geometric mean of {_SHIFT_SECONDS} s + time"])
    for solver, own in runs.items() if proved else ():
        mean = statistics.geometric_mean(_SHIFT_SECONDS + own[x].seconds for x in proved)
        print_row([solver, f"{mean:.3f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--store", type=Path, required=True, help="`report` draws its pictures")
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--also", type=float, nargs="*", default=[], help="earlier times to report")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--ours", nargs="+", default=["auto"], help="such as auto:threads=2")
    parser.add_argument("--libraries", nargs="*", choices=LIBRARIES, default=[])
    parser.add_argument("--at-once", type=int, default=1, help="how many runs go on at a time")
    add_peers(parser, *PROGRAMS)
    arguments = parser.parse_args()
    oraclesat.lab.compare(
        files_in(arguments.folder),
        arguments.store,
        algorithms=arguments.ours,
        solvers=commands_of(present_peers(arguments, *PROGRAMS), arguments.libraries),
        timeout=arguments.timeout,
        seed=arguments.seed,
        threads=arguments.at_once,
    )
    summary = read_experiment(arguments.store).summary(known_costs(arguments.folder))
    print_scores(summary, [*arguments.also, arguments.timeout])
    print_proof_times(summary)


if __name__ == "__main__":
    main()
