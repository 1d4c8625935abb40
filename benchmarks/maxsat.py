"""Anytime MaxSAT beside the peers: whole processes on one thread, stopped at the limit.

An answer scores (1 + best known cost) / (1 + cost), and none scores 0. The best known cost is the
least of this run, or of the column `best known` in a table that `--known` names. Our costs are
checked against the model; a peer's last `o` line is believed.
"""

import argparse
import csv
import io
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from common import ORACLESAT, add_peers, present_peers, print_heading, print_row
from racing import style_of

import oraclesat
from oraclesat.formula.names import is_named
from oraclesat.formula.solution import read_solution
from oraclesat.formula.weighted import total_weight, weighted_lines

PEERS = {"NuWLS": "{path} {seed}", "SPB-MaxSAT": "{path}", "DeepDist": "{path}"}
_RC2 = """import sys, pysat.formula, pysat.examples.rc2 as rc2
formula = pysat.formula.WCNF(from_file=sys.argv[1])
search = rc2.RC2Stratified(formula, adapt=True, exhaust=True, minz=True)
search.compute() is None or print("o", search.cost)"""

# Seconds and cost, at each improvement.
History = list[tuple[float, int]]


def write_with_header(formula: oraclesat.WeightedFormula, path: Path) -> None:
    """The form that all peers read. DeepDist needs the comments."""
    sizes = formula.variable_count, len(formula.hard) + len(formula.soft)
    top = total_weight(formula.weights) + 1
    with path.open("wb") as stream:
        stream.write(b'c "nvars": %d,\nc "ncls": %d,\np wcnf %d %d %d\n' % (*sizes, *sizes, top))
        stream.writelines(weighted_lines(formula, top))


def run_until(command: list[str], limit: float) -> tuple[History, str]:
    """Also all that it printed."""
    began, history, lines = time.perf_counter(), [], []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        timers = threading.Timer(limit, process.terminate), threading.Timer(limit + 2, process.kill)
        for timer in timers:
            timer.start()
        for line in process.stdout or ():
            lines.append(line)
            if line.startswith("o "):
                # What is printed on being stopped was found within the limit.
                history.append((min(limit, time.perf_counter() - began), int(line.split()[1])))
        for timer in timers:
            timer.cancel()
    return history, "".join(lines)


def cost_at(history: History, seconds: float) -> int | None:
    return min((cost for when, cost in history if when <= seconds), default=None)


def score(cost: int | None, best: int) -> float:
    return 0 if cost is None else (1 + best) / (1 + cost)


def draw(
    runs: dict[str, dict[str, History]], best: dict[str, int], limit: float, path: Path
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes, times = figure.subplots(), np.geomspace(0.1, limit, 200)
    for solver in next(iter(runs.values())):
        scores = [
            [score(cost_at(own[solver], each), best[name]) for name, own in runs.items()]
            for each in times
        ]
        axes.plot(times, 1 - np.mean(scores, axis=1), **style_of(solver))
    axes.set(xscale="log", yscale="log", xlabel="seconds, whole process")
    axes.set_ylabel("excess cost: 1 - mean score")
    axes.legend()
    figure.savefig(path, dpi=110)


def report(runs: dict[str, dict[str, History]], best: dict[str, int], seconds: float) -> None:
    solvers = list(next(iter(runs.values())))
    costs = {solver: [cost_at(own[solver], seconds) for own in runs.values()] for solver in solvers}
    print_heading([f"after {seconds:g} s", "mean score", "solved", "our wins", "ties", "losses"])
    for solver, own in costs.items():
        pairs = [
            [2**64 if x is None else x for x in pair]
            for pair in zip(costs["oraclesat"], own, strict=True)
        ]
        signs = [(ours > theirs) - (ours < theirs) for ours, theirs in pairs]
        tally = [signs.count(sign) if solver != "oraclesat" else "" for sign in (-1, 0, 1)]
        mean = statistics.fmean(map(score, own, best.values()))
        print_row([solver, f"{mean:.4f}", len(own) - own.count(None), *tally])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--also", type=float, nargs="*", default=[], help="earlier times to report")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--known", type=Path, help="tab-separated, with a row for each formula")
    parser.add_argument("--plot", type=Path, help="where to write a picture")
    parser.add_argument("--no-rc2", action="store_true")
    add_peers(parser, *PEERS)
    arguments = parser.parse_args()
    peers, limit = present_peers(arguments, *PEERS), arguments.timeout
    commands = {name: [program, *PEERS[name].split()] for name, program in peers.items()}
    commands |= {} if arguments.no_rc2 else {"RC2": [sys.executable, "-c", _RC2, "{path}"]}
    commands["oraclesat"] = [*ORACLESAT, "{path}", "--seed", "{seed}", "--threads", "1"]
    table = csv.DictReader(arguments.known.open(), delimiter="\t") if arguments.known else []
    known = {row["formula"]: int(row["best known"]) for row in table if row["best known"].isdigit()}
    runs: dict[str, dict[str, History]] = {}
    best = {}
    print_heading(["formula", *commands, "best known"])
    for file in sorted(each for each in arguments.folder.iterdir() if is_named(each.name, "wcnf")):
        name, formula = file.name.partition(".wcnf")[0], oraclesat.read_weighted(file)
        runs[name] = {}
        with tempfile.TemporaryDirectory() as folder:
            write_with_header(formula, path := Path(folder, "plain.wcnf"))
            for solver, command in commands.items():
                words = [word.format(path=path, seed=arguments.seed) for word in command]
                runs[name][solver], output = run_until(words, limit)
        if runs[name]["oraclesat"]:
            model, claimed = read_solution(io.StringIO(output), formula.variable_count)
            if formula.cost(model) != claimed:
                raise SystemExit(f"a wrong cost for {name}")
        costs = [cost_at(history, limit) for history in runs[name].values()]
        best[name] = min((x for x in [*costs, known.get(name)] if x is not None), default=0)
        cells = ["-" if cost is None else f"{cost:,}" for cost in costs]
        cells[-1] += "*" * ("s OPTIMUM" in output)
        print_row([name, *cells, f"{best[name]:,}"])
    for seconds in [*arguments.also, limit]:
        report(runs, best, seconds)
    if arguments.plot:
        draw(runs, best, limit, arguments.plot)


if __name__ == "__main__":
    main()
