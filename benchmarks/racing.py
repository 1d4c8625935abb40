"""Races of oraclesat and its peers on generated formulas of growing hardness, made by `compare`."""

import argparse
import math
import statistics
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from common import add_peers, present_peers, print_heading, print_row

import oraclesat

# The arguments of each.
PEERS = {
    "probSAT": "--printSolution {formula} {seed}",
    "YalSAT": "{formula} {seed}",
    "TaSSAT": "{formula} {seed}",
    "Sparrow": "-r 1 -a {formula} {seed}",
    "Kissat": "-q --seed={seed} {formula}",
}

# By name: one of our algorithms with its settings, or the words of a peer's command.
Solvers = Mapping[str, str | list[str]]
# By solver: a size or a density, with the seconds there.
Curves = Mapping[str, Sequence[tuple[float, float]]]


def add_race_options(parser: argparse.ArgumentParser, timeout: float, seeds: int) -> None:
    add_peers(parser, *PEERS)
    parser.add_argument("--ours", nargs="*", default=["auto"], help="algorithms with settings")
    parser.add_argument("--timeout", type=float, default=timeout)
    parser.add_argument("--seeds", type=int, default=seeds, help="runs on each formula")


def solvers_of(arguments: argparse.Namespace) -> dict[str, str | list[str]]:
    peers = present_peers(arguments, *PEERS).items()
    commands = {name: [program, *PEERS[name].split()] for name, program in peers}
    return commands | {name: name for name in arguments.ours}


def median_runs(
    formulas: Iterable[oraclesat.Formula],
    solvers: Solvers,
    arguments: argparse.Namespace,
) -> dict[str, tuple[float, float]]:
    """Each solver's median seconds, which are infinite if unsolved, and its most megabytes."""
    labels = {name: own if isinstance(own, str) else name for name, own in solvers.items()}
    with tempfile.TemporaryDirectory() as folder:
        runs = oraclesat.lab.compare(
            {str(number): formula for number, formula in enumerate(formulas)},
            Path(folder, "race.db"),
            algorithms=[own for own in solvers.values() if isinstance(own, str)],
            solvers={name: own for name, own in solvers.items() if not isinstance(own, str)},
            timeout=arguments.timeout,
            runs=arguments.seeds,
            seed=1,
            threads=1,
        ).runs
    for solver, status in zip(runs["algorithm"], runs["status"], strict=True):
        if status not in ("satisfiable", "unsatisfiable", "timeout"):
            print(f"A run of {solver} ended as {status}.")
    runs["seconds"][~runs["solved"]] = math.inf
    rows = {name: runs["algorithm"] == label for name, label in labels.items()}
    return {
        name: (statistics.median(runs["seconds"][own]), runs["megabytes"][own].max())
        for name, own in rows.items()
    }


def race_along(
    title: str,
    places: Iterable[float],
    formulas_at: Callable[[Any], Iterable[oraclesat.Formula]],
    solvers: Solvers,
    arguments: argparse.Namespace,
) -> Curves:
    """Print a row for each place. A solver that has missed the limit is not run at later ones."""
    curves: dict[str, list[tuple[float, float]]] = {name: [] for name in solvers}
    print_heading([title, *solvers, "MB of the last"])
    for place in places:
        left = {x: solvers[x] for x, own in curves.items() if not own or own[-1][1] < math.inf}
        if not left:
            break
        medians = median_runs(formulas_at(place), left, arguments)
        for name, (seconds, _) in medians.items():
            curves[name].append((place, seconds))
        cells = [cell(medians[name][0]) if name in left else "" for name in solvers]
        print_row([f"{place:,}", *cells, f"{list(medians.values())[-1][1]:.0f}"])
    return curves


def cell(seconds: float) -> str:
    return "-" if seconds == math.inf else f"{seconds:.2f}"


def style_of(solver: str) -> dict[str, Any]:
    if solver in ("auto", "oraclesat"):
        return {"label": "oraclesat", "color": "black", "linewidth": 2.2}
    return {"label": solver, "linewidth": 1.2}


def draw_panels(panels: Mapping[str, Curves], limit: float, path: Path, **axis: Any) -> None:
    """Seconds against something. A curve that passes the limit ends in a cross there."""
    from matplotlib.figure import Figure

    columns = min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(6.0, 3.3 * columns), 2.7 * rows + 0.5), layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, (title, curves) in zip(grid.flat, panels.items(), strict=False):
        for name, points in curves.items():
            shown = [(place, min(limit, seconds)) for place, seconds in points]
            (line,) = axes.plot(*zip(*shown, strict=True), ".-", **style_of(name))
            late = [place for place, seconds in points if seconds == math.inf]
            axes.plot(late, [limit] * len(late), "x", color=line.get_color(), markersize=8)
        axes.axhline(limit, color="grey", linestyle=":", linewidth=0.8)
        axes.set(title=title, yscale="log", **axis)
    for axes in grid[:, 0]:
        axes.set_ylabel("seconds; x is unsolved")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    figure.savefig(path, dpi=100)
