"""What `--proof` costs, in whole-process seconds, and whether drat-trim accepts each proof."""

import argparse
import itertools
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import (
    ORACLESAT,
    add_peers,
    formula_files,
    present_peers,
    print_heading,
    print_row,
    timed,
)
from pysat.examples.genhard import PHP
from training_set import by_cnfgen

import oraclesat
from oraclesat import Formula
from oraclesat.generators.uniform import generate


def families(folder: Path | None) -> Iterator[tuple[str, list[Formula]]]:
    if folder:
        yield folder.name, list(map(oraclesat.read, formula_files(folder)))
    for holes in (5, 8, 9):
        yield f"{holes + 1} pigeons", [Formula(PHP(holes))]
    yield "random 3-SAT, n = 250", [generate(variables=250, density=4.6, seed=1)]
    yield "parity, n = 300", [Formula(by_cnfgen("randkxor")(4, 300, 320))]
    length = 100_000
    chain = [[-each, each + 1] for each in range(1, length)]
    yield "units, n = 100,000", [Formula([[1], *chain, [-length]])]
    # Both ways along the chain, and its ends differ.
    back = [[each, -each - 1] for each in range(1, length)]
    yield "equivalences, n = 100,000", [Formula([*chain, *back, [1, length], [-1, -length]])]
    signs = [
        [each * (1 - 2 * (row >> each - 1 & 1)) for each in range(1, 11)] for row in range(1024)
    ]
    yield "subsumption, n = 10", [Formula(signs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="more unsatisfiable formulas")
    parser.add_argument("--seeds", type=int, default=3, help="for each generated formula")
    add_peers(parser, "drat-trim")
    arguments = parser.parse_args()
    checker = present_peers(arguments, "drat-trim").get("drat-trim")
    print_heading(["formulas", "threads", "refuted by", "plain", "with proof", "ratio", "accepted"])
    with tempfile.TemporaryDirectory() as folder:
        path, proof = Path(folder, "formula.cnf"), Path(folder, "proof")
        for (title, formulas), threads in itertools.product(families(arguments.folder), (1, 2)):
            plain, proving, refuters, accepted = [], [], set(), 0
            for seed, formula in enumerate(
                formulas * (arguments.seeds if len(formulas) == 1 else 1)
            ):
                formula.write(path)
                proof.unlink(missing_ok=True)
                command = [*ORACLESAT, path, seed, "--threads", threads, "--json"]
                if not plain:  # Loads the kernels that this kind of formula needs.
                    timed([*command, "--timeout", 1])
                plain.append(timed(command).seconds)
                proving.append((run := timed([*command, "--proof", proof])).seconds)
                refuters.add(json.loads(run.output)["algorithm"])
                accepted += bool(checker and "s VERIFIED" in timed([checker, path, proof]).output)
            means = statistics.fmean(plain), statistics.fmean(proving)
            cells = [f"{each:.2f}" for each in (*means, means[1] / means[0])]
            verdict = f"{accepted} of {len(plain)}" if checker else "not checked"
            print_row([title, threads, ", ".join(sorted(refuters)), *cells, verdict])


if __name__ == "__main__":
    main()
