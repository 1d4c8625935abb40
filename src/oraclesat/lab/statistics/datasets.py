"""What `fit` works on: the runs of one search on one formula, from a store or a CSV file."""

from typing import NamedTuple

from oraclesat.lab.experiments.results import Experiment
from oraclesat.support.arrays import Array
from oraclesat.support.errors import one_of


class Measure(NamedTuple):
    """What run lengths count, such as flips, or time in ms."""

    quantity: str
    unit: str = ""

    def __str__(self) -> str:
        is_plain = self.unit.lower() in ("", self.quantity)
        return self.quantity if is_plain else f"{self.quantity} ({self.unit})"

    def amount(self, value: float) -> str:
        number = f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
        if self.unit or self.quantity in ("flips", "steps", "seconds"):
            return f"{number} {self.unit or self.quantity}"
        return f"{number} (in the unit of {self.quantity})"

    def is_steps(self) -> bool:
        return self.quantity == "steps" and self.unit.lower() in ("", "steps", "count")


class Dataset(NamedTuple):
    name: str
    measure: Measure
    # The arrays have an entry for each run.
    lengths: Array
    censored: Array
    # Steps, which `solve --restart` counts, if they are known besides the lengths.
    steps: Array | None = None
    variants: Array | None = None
    # A store marks every run that was cut off; a table may not.
    may_hide_limit: bool = False

    def for_restarts(self) -> tuple[Measure, Array]:
        return (
            (self.measure, self.lengths) if self.steps is None else (Measure("steps"), self.steps)
        )


def datasets_of(experiment: Experiment, column: str | None = None) -> list[Dataset]:
    """One dataset for a hardness experiment, or one for each case of a comparison."""
    is_hardness = experiment.options["kind"] == "hardness"
    columns = experiment.measures() if experiment.is_race() else ["flips", *experiment.measures()]
    column = one_of("column", column or columns[0], columns)
    datasets = []
    for runs in [experiment.runs] if is_hardness else experiment.runs_by_case():
        case = experiment.cases[runs["case"][0]]
        name = f"{case.formula}, {case.algorithm}" + f", oracle {case.oracle}" * bool(case.oracle)
        steps = runs["steps"].astype(float) if column == "flips" else None
        lengths = runs[column].astype(float)
        datasets.append(
            Dataset(name, Measure(column), lengths, ~runs["solved"], steps, runs["case"])
        )
    return datasets
