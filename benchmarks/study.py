"""The study of Lorenz and Wörz: does the hardness under Alfa follow a Johnson SB distribution?

Each formula has a store in the folder, so the same command resumes. Everything is counted in
flips, so the machine does not matter.
"""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

from common import print_heading, print_row
from matplotlib.figure import Figure

from oraclesat import lab
from oraclesat.lab.experiments.results import read_experiment
from oraclesat.lab.instances import draw_instance
from oraclesat.lab.report.figures import VIEWS, draw_distribution
from oraclesat.lab.statistics.analysis import Analysis, analyse
from oraclesat.lab.statistics.datasets import datasets_of
from oraclesat.lab.statistics.tails import tail_diagnostics
from oraclesat.support.timing.deadline import Deadline


class StudyCase(NamedTuple):
    algorithm: str
    family: str
    options: dict[str, Any]
    seed: int = 1
    # The rounds of resolution, where the whole closure is too large.
    rounds: int | None = None

    def name(self) -> str:
        return "-".join(map(str, [self.algorithm, self.family, *self.options.values(), self.seed]))


CASES = [
    *(StudyCase("schoening", "hidden", {"variables": 50, "q": 0.5}, seed) for seed in (1, 2, 3)),
    # The first seed's formula takes ten times as long.
    *(StudyCase("schoening", "uniform", {"variables": 50}, seed) for seed in (2, 3, 4)),
    StudyCase("schoening", "factoring", {}, 3, rounds=3),
    StudyCase("schoening", "colouring", {"vertices": 30}, rounds=3),
    *(
        StudyCase(
            "probsat", "hidden", {"variables": size, "q": 0.5}, seed, 3 if size == 100 else None
        )
        for size in (50, 100, 150, 200, 300)
        for seed in (1, 3)
    ),
]
# The figure has a row for each algorithm's formula with the least noise.
DRAWN = CASES[3], CASES[8]
MAX_STEPS = 10**8


def studied(case: StudyCase, arguments: argparse.Namespace) -> tuple[int, Analysis]:
    """The formula's number of variables, and the analysis of its hardness."""
    formula = draw_instance(case.family, case.options, case.seed, True, Deadline()).formula
    store = arguments.folder / f"{case.name()}.db"
    options = {"variants": arguments.variants, "runs": arguments.runs, "max_steps": MAX_STEPS}
    options |= {"algorithm": case.algorithm, "alfa": {"rounds": case.rounds}}
    lab.hardness(formula, store, name=case.name(), seed=1, client=arguments.scheduler, **options)
    (dataset,) = datasets_of(read_experiment(store))
    return formula.variable_count, analyse(dataset, "johnson-sb", 200, 0)


def cells(analysis: Analysis) -> list[str]:
    noise, advice, test = analysis.noise, analysis.advice, analysis.tests.get("johnson-sb")
    return [
        f"{analysis.sample.values.mean():,.0f}",
        f"{noise.spread:.0%}",
        f"{noise.share:.0%}",
        f"{test.bootstrap_p:.3f}" if test else "no fit",
        analysis.fits[0].family,
        tail_diagnostics(analysis.sample)["hazard"],
        "{:.2f} ({:.2f} to {:.2f})".format(advice.gain, *advice.interval) if advice.useful else "-",
    ]


def draw(analyses: dict[str, Analysis], path: Path) -> None:
    figure = Figure(figsize=(13, 3.4 * len(analyses)), layout="constrained")
    rows = figure.subplots(len(analyses), len(VIEWS), squeeze=False)
    for row, (name, analysis) in zip(rows, analyses.items(), strict=True):
        fits = [fit for fit in analysis.fits if fit.family in ("johnson-sb", "lognormal")]
        fits.sort(key=lambda fit: fit.family)
        for axes, view in zip(row, VIEWS, strict=True):
            draw_distribution(axes, view, analysis.sample, fits, analysis.quantity)
            axes.set_title(name if view == "cdf" else view.replace("-", " "), fontsize="medium")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the stores and the figure")
    parser.add_argument("--variants", type=int, default=5000)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--scheduler", help="the address of a Dask cluster")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    headings = "mean flips", "spread", "noise", "p", "best by AIC", "hazard", "gain of restarts"
    print_heading(["algorithm", "family", "variables", "rounds", "cut off", *headings])
    drawn = {}
    for case in CASES:
        variables, analysis = studied(case, arguments)
        about = case.algorithm, case.family, variables, case.rounds or "all"
        print_row([*about, analysis.dataset.censored.sum(), *cells(analysis)])
        if case in DRAWN:
            drawn["{}, {}, {} variables".format(*about)] = analysis
    draw(drawn, arguments.folder / "study.png")


if __name__ == "__main__":
    main()
