"""What a plan from `tune` gains on members of its family that tuning never had.

Each family's members are written into FOLDER. The plan and `auto` then race as whole processes.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from common import ORACLESAT, timed
from training_set import member

import oraclesat
from oraclesat import Formula

FAMILIES: dict[str, Callable[[int], Formula]] = {
    "colouring": lambda seed: member("colouring", "5 gnm 700 4500", seed=seed),
    "clique": lambda seed: member("clique", "13 gnp 260 0.5 plantclique 13", seed=seed),
    "triples": lambda seed: member("triples", str(7520 + 37 * seed % 100)),
    "hashing": lambda seed: member("hashing", f"32 45 {seed}"),
    "cipher": lambda seed: member("cipher", f"22 {seed}"),
}
_FOR_TUNING = 24


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--budget", type=float, default=300)
    parser.add_argument("--members", type=int, default=10, help="for the race")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=30)
    arguments = parser.parse_args()
    for family in arguments.families:
        folder = arguments.folder / family
        for seed in range(_FOR_TUNING + arguments.members):
            path = folder / ("tuning" if seed < _FOR_TUNING else "others") / f"{seed}.cnf"
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                FAMILIES[family](1 + seed).write(path)
        plan = folder / "plan.json"
        options = "-o", plan, "--budget", arguments.budget, "--seed", 1
        run = timed([*ORACLESAT, "tune", folder / "tuning", *options])
        print(f"\n{family}: tuned in {run.seconds:.0f} s\n{run.output}", flush=True)
        race = {"timeout": arguments.timeout, "runs": arguments.runs, "seed": 1}
        (store := folder / "race.db").unlink(missing_ok=True)
        solvers = {"algorithms": ["auto"], "plans": [plan]}
        print(oraclesat.lab.compare([folder / "others"], store, **solvers, **race), flush=True)


if __name__ == "__main__":
    main()
