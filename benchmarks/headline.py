"""Makes the headline tables and pictures of the README and of docs/benchmarks.md.

It runs oraclesat and its peers one at a time. Every run is stored, so the same command resumes, or
writes the pages again without running anything. It needs the packages exact, localmip, pycmsgen,
pyganak and pyscipopt.
"""

import argparse
import functools
import itertools
import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import headline_tables as tables
import integers
import optimiser_commands
import racing
import sampling
from common import add_peers, formula_files, present_peers
from lanes import SIZES

import oraclesat
from oraclesat.lab.experiments.results import read_experiment
from oraclesat.lab.report.comparison_figures import cactus_plot, score_chart
from oraclesat.lab.summary.summary import Summary
from oraclesat.support.errors import InputError
from oraclesat.support.files.output import atomic_output


class Race(NamedTuple):
    title: str
    peers: tuple[str, ...]
    timeout: float = 10
    # Whether it counts proved answers, and not the quality of solutions.
    counts_proofs: bool = False


# By the name of the option that gives the folder of formulas. The random ones are generated.
RACES = {
    "random": Race("hard random", ("probSAT", "YalSAT")),
    "hard": Race("hard satisfiable", ("Kissat", "TaSSAT", "Sparrow")),
    "satlib": Race("SATLIB", ("Kissat", "TaSSAT")),
    "mixed": Race("application, crafted, random", ("Kissat",), timeout=60),
    "maxsat": Race("MaxSAT Evaluation", ("TT-Open-WBO-Inc", "SPB-MaxSAT-c", "CP-SAT")),
    "optima": Race("easy MaxSAT", ("RC2", "UWrMaxSat", "CP-SAT"), counts_proofs=True),
    "linear": Race("pseudo-Boolean", ("NuPBO", "HiGHS", "CP-SAT")),
    "proofs": Race("pseudo-Boolean proofs", ("Exact", "CP-SAT"), counts_proofs=True),
}
_FOLDERS = *(name for name in RACES if name != "random"), "integer", "sampling"
_PROGRAMS = *racing.PEERS, *optimiser_commands.PROGRAMS
# The limit on an integer model, and on sampling a formula.
_SECONDS = 10
# The seeds of the random formulas. No others were tried, and no formula is left out.
_RANDOM_SEEDS = 70_000, 70_001, 70_002


def commands_of(arguments: argparse.Namespace) -> dict[str, list[str]]:
    programs = present_peers(arguments, *_PROGRAMS)
    if len(programs) < len(_PROGRAMS):
        sys.exit("the headline tables need every peer")
    for_sat = {name: [programs.pop(name), *words.split()] for name, words in racing.PEERS.items()}
    return for_sat | optimiser_commands.commands_of(programs)


def write_random_formulas(folder: Path) -> None:
    """Uniform k-SAT at the threshold, where about half of the formulas have no model."""
    folder.mkdir(parents=True, exist_ok=True)
    for width, sizes in SIZES.items():
        for size, seed in itertools.product(sizes, _RANDOM_SEEDS):
            formula = oraclesat.generate("uniform", variables=size, width=width, seed=seed)
            formula.write(folder / f"{width}-SAT--{size}-{seed}.cnf")


def run_race(race: Race, folder: Path, store: Path, commands: dict[str, list[str]]) -> Summary:
    oraclesat.lab.compare(
        optimiser_commands.files_in(folder),
        store,
        algorithms=["auto"],
        solvers={name: commands[name] for name in race.peers},
        timeout=race.timeout,
        seed=1,
        threads=1,
    )
    # The tables beside the formulas for proofs have seconds among their costs.
    known = {} if race.counts_proofs else optimiser_commands.known_costs(folder)
    return read_experiment(store).summary(known)


def measured(
    files: Iterable[Path], measure: Callable[[Path, float], Any], store: Path
) -> list[Any]:
    """The result for each file, which is kept in a JSON file as soon as it is known."""
    results = json.loads(store.read_text()) if store.exists() else {}
    for path in files:
        if path.name not in results:
            results[path.name] = measure(path, _SECONDS)
            with atomic_output(store) as stream:
                stream.write(json.dumps(results).encode())
    return list(results.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder = functools.partial(parser.add_argument, type=Path, required=True, metavar="FOLDER")
    add_folder("--stores", help="keeps the results of the runs")
    for name in _FOLDERS:
        add_folder(f"--{name}", help="has that set of formulas")
    add_peers(parser, *_PROGRAMS)
    parser.add_argument("--checkout", type=Path, default=Path(__file__).parent.parent)
    arguments = parser.parse_args()
    commands, stores, checkout = commands_of(arguments), arguments.stores, arguments.checkout
    arguments.random = stores / "random"
    write_random_formulas(arguments.random)
    machine = tables.machine(stores / "machine.txt")

    models = (x for x in sorted(arguments.integer.iterdir()) if x.suffix in (".lp", ".mps", ".opb"))
    scores = measured(models, integers.results_on, stores / "integer.json")
    rates = measured(formula_files(arguments.sampling), sampling.rates_on, stores / "rates.json")
    results = {
        name: run_race(race, getattr(arguments, name), stores / f"{name}.db", commands)
        for name, race in RACES.items()
    }

    rows = [tables.race_row(x.title, results[name], x.counts_proofs) for name, x in RACES.items()]
    rows += [*tables.integer_rows(scores, _SECONDS), tables.sampling_row(rates)]
    for name, chart in {"hard": cactus_plot, "maxsat": score_chart}.items():
        chart(results[name]).figure.savefig(checkout / f"docs/figures/{name}.png", dpi=110)
    blocks = {
        "machine": machine,
        "headline": tables.headline(rows),
        "summary": "\n\n".join([tables.summary(rows), *tables.faults(results.values())]),
        "hard": tables.by_family(results["hard"]),
    }
    for page in ("README.md", "docs/benchmarks.md"):
        tables.fill_page(checkout / page, blocks)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
