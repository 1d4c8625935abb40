"""Generate the shipped model's training formulas, and train it again.

Run it with `python examples/train_default_model.py FOLDER -o MODEL [options of train]`.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np

import oraclesat
from oraclesat.generators import colouring, community, hidden, popularity, uniform

FORMULAS = 3000


def draw(seed: int) -> oraclesat.Formula:
    """Mostly hard 3-SAT. Two families are planted, and two have the ranges of G4SATBench."""
    random = np.random.default_rng([seed, 2])
    common = {"variables": int(random.integers(100, 301)), "seed": seed}
    if (kind := seed % 20) < 13:
        density = random.uniform(1, 3.8) if kind == 0 else random.uniform(3.9, 4.35)
        return uniform.generate(density=density, **common)
    if kind < 15:
        return hidden.generate(density=random.uniform(4.5, 6), q=random.uniform(0.3, 1), **common)
    if kind == 15:
        vertices, edges = common["variables"] // 2, random.uniform(2.2, 3)
        return colouring.generate(
            vertices=vertices, edges_per_vertex=edges, planted=True, seed=seed
        )
    if kind == 16:
        return community.generate(
            density=random.uniform(13, 15),
            width=5,
            communities=int(random.integers(5, 11)),
            modularity=random.uniform(0.7, 0.9),
            **common,
        )
    return popularity.generate(
        density=random.uniform(6, 8),
        extra_width=int(random.choice([1, 2, 2, 2])),
        popularity=random.uniform(0, 1),
        temperature=random.uniform(0.75, 1.5),
        **common,
    )


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(FORMULAS):
        if not (path := folder / f"{seed:04}.cnf").exists():
            draw(seed).write(path)
    options = ["--label-steps", "1000000", "--epochs", "2", "--batch-size", "6", *sys.argv[2:]]
    sys.exit(subprocess.call([sys.executable, "-m", "oraclesat", "train", str(folder), *options]))


if __name__ == "__main__":
    main()
