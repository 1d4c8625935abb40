"""Whole-process seconds on uniform random k-SAT, at densities up to the threshold.

A time is the median over three formulas. A solver that misses the limit is not run on denser ones.
"""

import argparse
import functools
from pathlib import Path

from racing import add_race_options, draw_panels, race_along, solvers_of

from oraclesat import Formula
from oraclesat.generators.uniform import THRESHOLDS, generate

# By width: variables and densities.
SHAPES = {
    3: (100_000, (4.0, 4.1, 4.15, 4.2, 4.23, 4.245, 4.255, 4.26, 4.265)),
    4: (20_000, (8.5, 9.0, 9.3, 9.5, 9.7, 9.8, 9.85, 9.9)),
    5: (20_000, (17, 18, 19, 19.8, 20.2, 20.5, 20.8)),
}


def three_formulas(width: int, size: int, density: float) -> list[Formula]:
    return [generate(variables=size, width=width, density=density, seed=x) for x in (1, 2, 3)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_race_options(parser, timeout=60, seeds=1)
    parser.add_argument("--plot", type=Path, help="where to write a picture")
    arguments = parser.parse_args()
    solvers, limit, panels = solvers_of(arguments), arguments.timeout, {}
    for width, (size, densities) in SHAPES.items():
        title = f"{width}-SAT, n = {size:,}; threshold {THRESHOLDS[width]:.4g}"
        formulas_at = functools.partial(three_formulas, width, size)
        panels[title] = race_along(title, densities, formulas_at, solvers, arguments)
    if arguments.plot:
        draw_panels(panels, limit, arguments.plot, xlabel="clauses per variable")


if __name__ == "__main__":
    main()
