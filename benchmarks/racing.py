"""Whole-process seconds to a verified model, for oraclesat and its peers, and pictures of them."""

import argparse
import contextlib
import math
import statistics
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from common import ORACLESAT, add_peers, present_peers, timed

import oraclesat

# The arguments of each, for a file and a seed.
PEERS = {
    "probSAT": "--printSolution {path} {seed}",
    "YalSAT": "{path} {seed}",
    "TaSSAT": "{path} {seed}",
    "CCAnr": "{path} {seed}",
    "Sparrow": "-r 1 -a {path} {seed}",
    "Kissat": "-q --seed={seed} {path}",
}


def add_race_options(parser: argparse.ArgumentParser, timeout: float, seeds: int) -> None:
    add_peers(parser, *PEERS)
    parser.add_argument("--ours", nargs="*", default=["auto"], help="an algorithm and its options")
    parser.add_argument("--timeout", type=float, default=timeout)
    parser.add_argument(
        "--seeds", type=int, default=seeds, help="a time is the median of this many"
    )
    parser.add_argument("--plot", type=Path, help="where to write a picture")


def solvers_of(arguments: argparse.Namespace) -> dict[str, list[str]]:
    """Their commands, with places for the path and the seed. Ours has one thread unless told."""
    peers = present_peers(arguments, *PEERS)
    ours = [*ORACLESAT, "{path}", "{seed}", "--threads", "1", "--algorithm"]
    return {name: [program, *PEERS[name].split()] for name, program in peers.items()} | {
        name: [*ours, *name.split()] for name in arguments.ours
    }


@contextlib.contextmanager
def plain_file(formula: oraclesat.Formula) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        formula.write(path := Path(folder, "plain.cnf"))
        yield path


def run_once(
    command: list[str], path: Path, formula: oraclesat.Formula, seed: int, limit: float
) -> tuple[float, float]:
    """Seconds, which are infinite without a model or a refutation, and megabytes."""
    run = timed([word.format(path=path, seed=seed) for word in command], limit)
    lines = [line.split()[1:] for line in run.output.splitlines() if line.startswith("v ")]
    model = [int(word) for line in lines for word in line if int(word)]
    if model and not formula.is_satisfied_by(model):
        print(f"A wrong model from {command}")
        model = []
    return run.seconds if model or run.code == 20 else math.inf, run.megabytes


def median_seconds(
    command: list[str], path: Path, formula: oraclesat.Formula, seeds: int, limit: float
) -> float:
    times: list[float] = []
    for seed in range(1, seeds + 1):
        if times.count(math.inf) >= seeds / 2:
            return math.inf
        times.append(run_once(command, path, formula, seed, limit)[0])
    return statistics.median(times)


def cell(seconds: float) -> str:
    return "-" if seconds == math.inf else f"{seconds:.2f}"


def style_of(solver: str) -> dict[str, Any]:
    if solver.endswith("with the network"):
        return {"label": solver.replace("auto", "oraclesat"), "linewidth": 2.2}
    if solver in ("auto", "oraclesat"):
        return {"label": "oraclesat", "color": "black", "linewidth": 2.2}
    return {"label": solver, "linewidth": 1.2}


Curves = Mapping[str, Sequence[tuple[float, float]]]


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
