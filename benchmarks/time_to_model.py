"""Whole-process seconds to a verified model or a refutation on one thread, beside the peers.

Solvers take turns on each formula, which is rewritten as plain DIMACS for all. PAR-2 is the mean
time, with twice the limit for a formula that is not solved. A file named FAMILY--NAME counts for
that family. The virtual best peer takes, on each formula, the time of the fastest.
"""

import argparse
import math
import statistics
from pathlib import Path

from common import formula_files, print_heading, print_row
from racing import PEERS, add_race_options, cell, median_seconds, plain_file, solvers_of, style_of

import oraclesat


def draw_cactus(times: dict[str, list[float]], limit: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, each in times.items():
        solved = sorted(filter(math.isfinite, each))
        counts = [*range(1, len(solved) + 1), len(solved)]
        axes.step([*solved, limit], counts, where="post", **style_of(name))
    axes.set(xscale="log", xlabel="seconds, whole process", ylabel="formulas solved")
    axes.legend()
    figure.savefig(path, dpi=110)


def summary(times: list[float], limit: float) -> str:
    penalised = statistics.fmean(min(time, 2 * limit) for time in times)
    return f"{sum(map(math.isfinite, times))} ({penalised:.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of formulas")
    parser.add_argument("--only", nargs="+", default=[""], help="beginnings of their names")
    add_race_options(parser, timeout=10, seeds=1)
    arguments = parser.parse_args()
    solvers, limit = solvers_of(arguments), arguments.timeout
    files = [
        each
        for each in formula_files(arguments.folder)
        if each.name.startswith(tuple(arguments.only))
    ]
    times: dict[str, list[float]] = {name: [] for name in solvers}
    print_heading(["formula", *solvers])
    for file in files:
        with plain_file(formula := oraclesat.read(file)) as path:
            for name, command in solvers.items():
                times[name].append(median_seconds(command, path, formula, arguments.seeds, limit))
        print_row([file.name.partition(".cnf")[0], *(cell(each[-1]) for each in times.values())])
    if len(peers := [times[name] for name in times if name in PEERS]) > 1:
        times["virtual best peer"] = list(map(min, *peers))
    families = [file.name.rpartition("--")[0] for file in files]
    print_heading(["solved (PAR-2)", "formulas", *times])
    for family in [*filter(None, dict.fromkeys(families)), "all"]:
        places = [place for place, each in enumerate(families) if family in (each, "all")]
        cells = [summary([each[place] for place in places], limit) for each in times.values()]
        print_row([family, len(places), *cells])
    if arguments.plot:
        draw_cactus(times, limit, arguments.plot)


if __name__ == "__main__":
    main()
