"""Makes the headline tables and pictures of the README and of docs/benchmarks.md.

It races oraclesat and its peers with one thread each, and one run at a time. Every run is stored,
so the same command resumes, or writes the pages again without running anything.
"""

import argparse
import functools
import sys
from pathlib import Path
from typing import NamedTuple

import headline_tables as tables
import maxsat
import planted
import racing
from common import add_peers, present_peers

import oraclesat
from oraclesat.lab.experiments.results import read_experiment
from oraclesat.lab.report.comparison_figures import cactus_plot, score_chart
from oraclesat.lab.summary.summary import Summary
from oraclesat.support.errors import InputError


class Race(NamedTuple):
    title: str
    timeout: float
    peers: tuple[str, ...]


_LOCAL_SEARCHES = "YalSAT", "TaSSAT", "CCAnr", "Sparrow"
# By the name of the option that gives the folder of formulas.
RACES = {
    "hard": Race("hard satisfiable", 10, ("Kissat", *_LOCAL_SEARCHES)),
    "satlib": Race("SATLIB", 10, ("Kissat", "probSAT", "YalSAT", "TaSSAT")),
    "mixed": Race("application, crafted, random", 60, ("Kissat",)),
    "maxsat": Race("MaxSAT Evaluation", 10, ("TT-Open-WBO-Inc", "SPB-MaxSAT-c", "CP-SAT")),
    "linear": Race("pseudo-Boolean", 10, ("NuPBO", "HiGHS", "CP-SAT")),
}
_PLANTED = Race("planted", 10, ("Kissat", "probSAT", "TaSSAT", "CCAnr"))
_PROGRAMS = *racing.PEERS, "TT-Open-WBO-Inc", "SPB-MaxSAT-c", "NuPBO"


def commands_of(arguments: argparse.Namespace) -> dict[str, list[str]]:
    programs = present_peers(arguments, *_PROGRAMS)
    if len(programs) < len(_PROGRAMS):
        sys.exit("the headline tables need every peer")
    for_sat = {name: [programs.pop(name), *words.split()] for name, words in racing.PEERS.items()}
    return for_sat | maxsat.commands_of(programs, ["CP-SAT", "HiGHS"])


def run_race(race: Race, folder: Path, store: Path, commands: dict[str, list[str]]) -> Summary:
    oraclesat.lab.compare(
        maxsat.files_in(folder),
        store,
        algorithms=["auto"],
        solvers={name: commands[name] for name in race.peers},
        timeout=race.timeout,
        seed=1,
        threads=1,
    )
    return read_experiment(store).summary(maxsat.known_costs(folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder = functools.partial(parser.add_argument, type=Path, required=True, metavar="FOLDER")
    add_folder("--stores", help="keeps the results of the runs")
    for name, race in RACES.items():
        add_folder(f"--{name}", help=f"has the {race.title} formulas")
    add_peers(parser, *_PROGRAMS)
    parser.add_argument("--checkout", type=Path, default=Path(__file__).parent.parent)
    arguments = parser.parse_args()
    commands, stores, checkout = commands_of(arguments), arguments.stores, arguments.checkout
    stores.mkdir(parents=True, exist_ok=True)

    results = {
        name: run_race(race, getattr(arguments, name), stores / f"{name}.db", commands)
        for name, race in RACES.items()
    }
    solvers = {name: commands[name] for name in _PLANTED.peers} | {"auto": "auto"}
    limits = argparse.Namespace(timeout=_PLANTED.timeout, seeds=1)
    curves = planted.size_curves(solvers, limits, stores)

    figures = checkout / "docs" / "figures"
    axis = {"xscale": "log", "xlabel": "variables"}
    racing.draw_panels(curves, _PLANTED.timeout, figures / "planted.png", **axis)
    for name, summary in results.items():
        chart = score_chart if summary.weighted else cactus_plot
        chart(summary).figure.savefig(figures / f"{name}.png", dpi=110)
    titled = {RACES[name].title: summary for name, summary in results.items()}
    blocks = {
        "machine": tables.machine(stores / "machine.txt"),
        "headline": tables.headline(titled),
        "summary": tables.summary(titled),
        "hard": tables.by_family(results["hard"]),
        "satlib": tables.totals(results["satlib"]),
        "mixed": tables.by_formula(results["mixed"]),
        "planted": tables.by_size(curves),
        "maxsat": tables.by_formula(results["maxsat"]),
        "maxsat after 1 s": tables.scores_after(results["maxsat"], 1),
        "linear": tables.by_formula(results["linear"]),
    }
    for page in ("README.md", "docs/benchmarks.md"):
        tables.fill_page(checkout / page, blocks)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
