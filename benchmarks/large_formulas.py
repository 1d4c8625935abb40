"""Whole-process seconds and peak memory on random 3-SAT at density 4.2, beside probSAT."""

import argparse
import sys
import tempfile
from pathlib import Path

from common import ORACLESAT, Timed, add_peers, present_peers, print_heading, print_row, timed

INDEX = """
import sys, oraclesat
from oraclesat.formula.index import index_clauses
index_clauses(oraclesat.read(sys.argv[1]))
"""
STAGES = {
    "read, index": [sys.executable, "-c", INDEX],
    "read, index, one flip": [*ORACLESAT, "--algorithm", "probsat", "--max-steps", 1],
    "`auto` on one thread, to a model": [*ORACLESAT, "--threads", 1, "--seed", 1],
}


def generated(folder: str, variables: int, seed: int) -> Path:
    path = Path(folder, f"{variables}-{seed}.cnf")
    size = "-n", variables, "--density", 4.2
    timed([*ORACLESAT, "generate", "uniform", *size, "--seed", seed, "-o", path])
    return path


def cell(run: Timed) -> str:
    if run.code not in (0, 10):
        raise SystemExit(f"a run ended with code {run.code}")
    return f"{run.seconds:.2f} s, {run.megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_peers(parser, "probSAT")
    arguments = parser.parse_args()
    peer = present_peers(arguments, "probSAT").get("probSAT")
    stages = (
        {"probSAT: read, index, one flip": [peer, "--runs", 1, "--maxflips", 1]} if peer else {}
    )
    with tempfile.TemporaryDirectory() as folder:
        warm, *paths = (generated(folder, size, 1) for size in (50_000, 100_000, 1_000_000))
        print_heading(["stage", "n = 100,000", "n = 1,000,000"])
        for name, command in (stages | STAGES).items():
            timed([*command, warm], 60)  # Compiles what the stage needs.
            print_row([name, *(cell(timed([*command, path], 600)) for path in paths)])


if __name__ == "__main__":
    main()
