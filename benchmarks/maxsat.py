"""Anytime MaxSAT beside the peers: a race by `compare`, scored against published costs too.

Several peers print no model, so the scores believe their last `o` line. Ours are checked.
"""

import argparse
import csv
import sys
from pathlib import Path

from common import add_peers, present_peers, print_heading, print_row

import oraclesat
from oraclesat.lab.experiments.results import read_experiment
from oraclesat.lab.races import tables
from oraclesat.lab.races.standings import Standings

# The words before and after each program. SPB-MaxSAT-c buffers its output, which would look late.
PEERS = {
    "TT-Open-WBO-Inc": ("", "-disable-buffering=1 {formula}"),
    "SPB-MaxSAT-c": ("stdbuf -oL", "{formula}"),
    "NuWLS": ("", "{old_wcnf} {seed}"),
    "SPB-MaxSAT": ("", "{old_wcnf}"),
    "DeepDist": ("", "{old_wcnf}"),
}
_RC2 = """import sys, pysat.formula, pysat.examples.rc2 as rc2
formula = pysat.formula.WCNF(from_file=sys.argv[1])
search = rc2.RC2Stratified(formula, adapt=True, exhaust=True, minz=True)
if (model := search.compute()) is not None:
    print("o", search.cost, "\\ns OPTIMUM FOUND\\nv", *model)"""


def known_costs(table: Path | None, files: list[Path]) -> dict[str, int]:
    rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t") if table else []
    costs = {row["formula"]: int(row["best known"]) for row in rows if row["best known"].isdigit()}
    names = {str(file): file.name.partition(".wcnf")[0] for file in files}
    return {file: costs[name] for file, name in names.items() if name in costs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--store", type=Path, required=True, help="`report` draws its pictures")
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--also", type=float, nargs="*", default=[], help="earlier times to report")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--known", type=Path, help="tab-separated, with a row for each formula")
    parser.add_argument("--no-rc2", action="store_true")
    add_peers(parser, *PEERS)
    arguments = parser.parse_args()
    peers, files = present_peers(arguments, *PEERS), sorted(arguments.folder.glob("*.wcnf*"))
    solvers = {
        x: [*PEERS[x][0].split(), program, *PEERS[x][1].split()] for x, program in peers.items()
    }
    solvers |= {} if arguments.no_rc2 else {"RC2": [sys.executable, "-c", _RC2, "{old_wcnf}"]}
    options = {"timeout": arguments.timeout, "seed": arguments.seed, "threads": 1}
    oraclesat.lab.compare(files, arguments.store, algorithms=["auto"], solvers=solvers, **options)
    standings = Standings(read_experiment(arguments.store), known_costs(arguments.known, files))
    heading, *rows = tables.formula_table(standings)
    print_heading([*heading, "best known"])
    for formula, *cells in rows:
        print_row([Path(formula).name, *cells, standings.least_cost(formula, as_claimed=True)])
    for seconds in [*arguments.also, arguments.timeout]:
        print_heading([f"after {seconds:g} s", "mean score", "our wins", "ties", "losses"])
        for solver in standings.solvers:
            tally = tables.wins_ties_losses(standings, "auto", solver, seconds)
            print_row([solver, f"{standings.score(solver, True, seconds):.4f}", *tally])
    print(*tables.fault_lines(standings), sep="\n")


if __name__ == "__main__":
    main()
