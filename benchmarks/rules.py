"""oraclesat's rules beside the programs that define them, here called peers.

`rates` gives million flips per second on a folder of formulas. CCAnr takes no limit on its flips,
so the peers' flip counters are read from their memory as they run, which needs Linux and `nm`.
oraclesat then makes as many flips. No time includes reading the formula or the first assignment.

`steps` gives the mean steps to a model on easy generated formulas.
"""

import argparse
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import puzzles
from common import add_peers, formula_files, present_peers, print_heading, print_row
from racing import plain_file

import oraclesat
from oraclesat.generators import colouring, uniform

# For each peer: oraclesat's name for the rule, the peer's arguments, the symbol and size in bytes
# of its flip counter, and a pattern that finds that count in its output.
PEERS = {
    "CCAnr": ("ccanr", "{path} {seed}", ("step", 4), r"tries \+ (\d+) steps"),
    "Sparrow": ("sparrow", "-r 1 {path} {seed}", ("flip", 8), r"numFlips\s*: (\d+)"),
}
# From UBCSAT's name for an algorithm to oraclesat's name and parameters.
UBCSAT = {
    "novelty+": ("novelty+", {}),
    "adaptnovelty+": ("novelty+", {"adaptive": True}),
    "saps": ("saps", {}),
}
_SAMPLING_SECONDS = 0.6


def output_of(*command: object) -> str:
    run = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    return run.stdout + run.stderr


def peer_flips(program: str, name: str, path: Path, seed: int) -> tuple[int, float]:
    """The flips that the peer made while its counter was sampled, and the seconds they took."""
    _, words, (symbol, size), _ = PEERS[name]
    table = output_of("nm", program)
    address = int(re.findall(rf"(\w+) B {symbol}\n", table)[0], 16)
    command = [program, *words.format(path=path, seed=seed).split()]
    first = last = (0, 0.0)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        try:
            time.sleep(0.002)
            base = int(Path(f"/proc/{child.pid}/maps").read_text().partition("-")[0] or "0", 16)
            with open(f"/proc/{child.pid}/mem", "rb", buffering=0) as memory:
                while last[1] - first[1] < _SAMPLING_SECONDS and child.poll() is None:
                    # A symbol's address is absolute, unless the program is position-independent.
                    memory.seek(address if address > base else base + address)
                    flips = int.from_bytes(memory.read(size), sys.byteorder)
                    if flips > last[0]:
                        last = flips, time.perf_counter()
                        first = first if first[0] else last
                    time.sleep(0.002)
        except (ProcessLookupError, FileNotFoundError):
            pass  # The peer has found a model and exited.
        finally:
            child.kill()
    return last[0] - first[0], last[1] - first[1]


def rates(arguments: argparse.Namespace) -> None:
    peers = present_peers(arguments, *PEERS)
    ratios: dict[str, dict[str, list[float]]] = {}
    print_heading(["formula", *(each for name in peers for each in (name, PEERS[name][0]))])
    for file in formula_files(arguments.folder):
        cells = []
        with plain_file(formula := oraclesat.read(file)) as path:
            for name, program in peers.items():
                flips = seconds = our_flips = our_seconds = seed = 0
                while seconds < _SAMPLING_SECONDS / 2 and seed < 20:
                    count, took = peer_flips(program, name, path, seed := seed + 1)
                    ours = oraclesat.solve(formula, PEERS[name][0], seed=seed, max_steps=count)
                    if ours:  # Rerun without the last step, so the model's check is not timed.
                        most = max(0, ours.steps - 1)
                        ours = oraclesat.solve(formula, PEERS[name][0], seed=seed, max_steps=most)
                    idle = oraclesat.solve(formula, PEERS[name][0], seed=seed, max_steps=0)
                    our_seconds -= idle.search_seconds
                    flips, seconds = flips + count, seconds + took
                    our_flips, our_seconds = (
                        our_flips + ours.flips,
                        our_seconds + ours.search_seconds,
                    )
                theirs, own = flips / seconds, our_flips / our_seconds
                cells += [f"{theirs / 1e6:.3f}", f"{own / 1e6:.3f}"]
                family = ratios.setdefault(file.name.partition("--")[0], {})
                family.setdefault(name, []).append(own / theirs)
        print_row([file.name.partition(".cnf")[0], *cells])
    print_heading(["ratio", *peers])
    means = {
        family: [statistics.geometric_mean(each) for each in own.values()]
        for family, own in ratios.items()
    }
    means["geometric mean"] = list(
        map(statistics.geometric_mean, zip(*means.values(), strict=True))
    )
    for family, own in means.items():
        print_row([family, *(f"{each:.2f}" for each in own)])


EASY = {
    "3-SAT": lambda: uniform.generate(variables=200, density=4, seed=1),
    "5-SAT": lambda: uniform.generate(variables=70, width=5, density=18, seed=1),
    "colouring": lambda: colouring.generate(vertices=100, edges_per_vertex=1.9, seed=1),
    "Schur": lambda: oraclesat.Formula(puzzles.schur(32, 4)),
    "hashing": lambda: oraclesat.Formula(puzzles.perfect_hash(16, 26, 1)),
}


def steps(arguments: argparse.Namespace) -> None:
    peers, runs = present_peers(arguments, *PEERS, "UBCSAT"), arguments.runs
    ubcsat, rows = peers.pop("UBCSAT", None), {}
    for make in EASY.values():
        with plain_file(formula := make()) as path:
            theirs = {}
            for name, program in peers.items():
                rule, words, _, printed = PEERS[name]
                lines = (words.format(path=path, seed=seed).split() for seed in range(1, runs + 1))
                counts = [re.findall(printed, output_of(program, *line))[-1] for line in lines]
                theirs[name] = rule, {}, statistics.fmean(map(int, counts))
            for name, (rule, parameters) in UBCSAT.items() if ubcsat else ():
                limits = ["-runs", runs, "-cutoff", 10**9, "-seed", 1]
                output = output_of(ubcsat, "-alg", name, "-i", path, *limits)
                mean = float(re.findall(r"Steps_Mean = ([\d.]+)", output)[0])
                theirs[f"UBCSAT {name}"] = rule, parameters, mean
        for name, (rule, parameters, mean) in theirs.items():
            ours = oraclesat.run_lengths(formula, runs, rule, seed=1, **parameters).steps.mean()
            rows.setdefault(name, []).append(f"{ours / mean:.2f} ({mean:,.0f})")
    print_heading(["our steps over the peer's (its mean)", *EASY])
    for name, cells in rows.items():
        print_row([name, *cells])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {part.__name__: part for part in (rates, steps)}
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="for rates")
    parser.add_argument("--runs", type=int, default=2000, help="for steps")
    add_peers(parser, *PEERS, "UBCSAT")
    arguments = parser.parse_args()
    parts[arguments.part](arguments)


if __name__ == "__main__":
    main()
