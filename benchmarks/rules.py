"""oraclesat's rules beside the programs that define them, here called peers.

`rates` gives million flips per second on a folder of formulas. CCAnr takes no limit on its flips,
so the peers' flip counters are read from their memory as they run, which needs Linux and
binutils. oraclesat then makes as many flips. No time includes reading the formula or the first
assignment. In TaSSAT as in `ddfw`, a transfer of weight takes time and is no flip.

`steps` gives the mean steps to a model on easy generated formulas.
"""

import argparse
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import puzzles
from common import add_peers, formula_files, plain_file, present_peers, print_heading, print_row

import oraclesat
from oraclesat.generators import colouring, uniform


class Peer(NamedTuple):
    # oraclesat's name for the rule.
    rule: str
    arguments: str
    # The symbol of its flip counter, and the counter's size in bytes.
    symbol: str
    counter_bytes: int
    # Finds the number of steps in its output. Empty if it does not print the steps that we count.
    steps_pattern: str = ""
    # If the symbol is a pointer to a structure, the function that returns the counter from that.
    getter: str = ""


PEERS = {
    "CCAnr": Peer("ccanr", "{path} {seed}", "step", 4, r"tries \+ (\d+) steps"),
    "Sparrow": Peer("sparrow", "-r 1 {path} {seed}", "flip", 8, r"numFlips\s*: (\d+)"),
    "TaSSAT": Peer("ddfw", "-n {path} {seed}", "yals", 8, getter="yals_flips"),
}
# From UBCSAT's name for an algorithm to oraclesat's name and parameters.
UBCSAT = {
    "novelty+": ("novelty+", {}),
    "adaptnovelty+": ("novelty+", {"adaptive": True}),
    "saps": ("saps", {}),
}
_SAMPLING_SECONDS = 0.6
# A peer that has not flipped by then is left out for that formula.
_MAX_START_SECONDS = 20
# The seconds between samples grow with the run, since some formulas are solved in a millisecond.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.0001, 0.01


def output_of(*command: object) -> str:
    run = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    return run.stdout + run.stderr


def field_offset(program: str, getter: str) -> int:
    """The byte offset from which a getter loads, read from its x86-64 or aarch64 instruction."""
    code = output_of("objdump", f"--disassemble={getter}", program)
    return int("".join(re.findall(r"(0x\w+)\(%rdi\)|\[x0, #(\d+)\]", code)[0]), 0)


def peer_flips(program: str, name: str, path: Path, seed: int) -> tuple[int, float]:
    """The flips that the peer made while its counter was sampled, and their processor seconds."""
    peer = PEERS[name]
    address = int(re.findall(rf"(\w+) [Bb] {peer.symbol}\n", output_of("nm", program))[0], 16)
    offset = field_offset(program, peer.getter) if peer.getter else 0
    command = [program, *peer.arguments.format(path=path, seed=seed).split()]
    first = last = (0, 0.0)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        try:
            clock = ~child.pid << 3 | 2  # Linux's number for the child's processor-time clock.
            time.sleep(0.002)
            base = int(Path(f"/proc/{child.pid}/maps").read_text().partition("-")[0] or "0", 16)
            with open(f"/proc/{child.pid}/mem", "rb", buffering=0) as memory:
                while last[1] - first[1] < _SAMPLING_SECONDS and child.poll() is None:
                    if time.clock_gettime(clock) > _MAX_START_SECONDS:
                        break
                    time.sleep(min(_LONGEST_PAUSE, _SHORTEST_PAUSE + (last[1] - first[1]) / 10))
                    # A symbol's address is absolute, unless the program is position-independent.
                    memory.seek(address if address > base else base + address)
                    if peer.getter:
                        if not (structure := int.from_bytes(memory.read(8), sys.byteorder)):
                            continue
                        memory.seek(structure + offset)
                    flips = int.from_bytes(memory.read(peer.counter_bytes), sys.byteorder)
                    if flips > last[0]:
                        last = flips, time.clock_gettime(clock)
                        first = first if first[0] else last
        except (ProcessLookupError, FileNotFoundError):
            pass  # The peer has found a model and exited.
        finally:
            child.kill()
    return last[0] - first[0], last[1] - first[1]


def own_flips(formula: oraclesat.Formula, rule: str, seed: int, count: int) -> tuple[int, float]:
    """Run until `count` flips or the step before a model. Returns the flips and their seconds."""
    steps = count
    while True:
        run = oraclesat.solve(formula, rule, seed=seed, max_steps=steps)
        if run or run.flips >= 0.95 * count:
            break
        # Not every step is a flip.
        steps = steps * count // max(1, run.flips) + 1
    if run:  # Rerun without the last step, so the model's check is not timed.
        run = oraclesat.solve(formula, rule, seed=seed, max_steps=max(0, run.steps - 1))
    idle = oraclesat.solve(formula, rule, seed=seed, max_steps=0)
    return run.flips, run.search_seconds - idle.search_seconds


def rates(arguments: argparse.Namespace) -> None:
    peers = present_peers(arguments, *PEERS)
    ratios: dict[str, dict[str, list[float]]] = {}
    print_heading(["formula", *(each for name in peers for each in (name, PEERS[name].rule))])
    for file in formula_files(arguments.folder):
        cells = []
        with plain_file(formula := oraclesat.read(file)) as path:
            for name, program in peers.items():
                flips = seconds = our_flips = our_seconds = seed = 0
                give_up_at = time.monotonic() + _MAX_START_SECONDS
                while (
                    seconds < _SAMPLING_SECONDS / 2 and seed < 20 and time.monotonic() < give_up_at
                ):
                    count, took = peer_flips(program, name, path, seed := seed + 1)
                    our_count, we_took = own_flips(formula, PEERS[name].rule, seed, count)
                    flips, seconds = flips + count, seconds + took
                    our_flips, our_seconds = our_flips + our_count, our_seconds + we_took
                if not flips:
                    cells += ["-", "-"]
                    continue
                theirs, own = flips / seconds, our_flips / our_seconds
                cells += [f"{theirs / 1e6:.4f}", f"{own / 1e6:.4f}"]
                family = ratios.setdefault(file.name.partition("--")[0], {})
                family.setdefault(name, []).append(own / theirs)
        print_row([file.name.partition(".cnf")[0], *cells])
    print_heading(["ratio", *peers])
    everything = {x: [y for own in ratios.values() for y in own.get(x, [])] for x in peers}
    for family, own in (ratios | {"all formulas": everything}).items():
        print_row([family, *(f"{statistics.geometric_mean(own[name]):.2f}" for name in peers)])


EASY = {
    "3-SAT": lambda: uniform.generate(variables=200, density=4, seed=1),
    "5-SAT": lambda: uniform.generate(variables=70, width=5, density=18, seed=1),
    "colouring": lambda: colouring.generate(vertices=100, edges_per_vertex=1.9, seed=1),
    "Schur": lambda: oraclesat.Formula(puzzles.schur(32, 4)),
    "hashing": lambda: oraclesat.Formula(puzzles.perfect_hash(16, 26, 1)),
}


def steps(arguments: argparse.Namespace) -> None:
    comparable = [name for name, peer in PEERS.items() if peer.steps_pattern]
    peers, runs = present_peers(arguments, *comparable, "UBCSAT"), arguments.runs
    ubcsat, rows = peers.pop("UBCSAT", None), {}
    for make in EASY.values():
        with plain_file(formula := make()) as path:
            theirs = {}
            for name, program in peers.items():
                rule, words, _, _, printed, _ = PEERS[name]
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
