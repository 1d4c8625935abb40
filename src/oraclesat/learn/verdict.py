"""Whether a trained network saves time, on formulas that training has not seen."""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from oraclesat.formula.formula import Formula
from oraclesat.formula.model import Model
from oraclesat.lab.runs.record import Run
from oraclesat.lab.runs.trials import Trial
from oraclesat.lab.summary.summary import Summary
from oraclesat.support.showing import Shown
from oraclesat.support.tables import aligned
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

_LIMIT_SECONDS = 5.0
# Once the runs have taken this long, no further formula is begun, unless too few have been.
_TOTAL_SECONDS = 30.0
_MIN_FORMULAS = 3
# A smaller ratio of times may be noise.
_CLEAR_GAIN = 1.3
# On formulas that take less than this many seconds, there is nothing to gain.
_EASY_SECONDS = 0.1


@dataclasses.dataclass(frozen=True, repr=False)
class TrainingVerdict(Shown):
    """What `train` measured on formulas that it had set aside, on one thread.

    The dictionaries have the keys "network", which is `auto` with the network, and "auto" and
    "probsat", which run without it. As a string, the verdict is the table that the command prints.

    Attributes:
        formulas: The number of formulas that each solver was given.
        timeout: The limit on each run, in seconds.
        solved: The number of formulas that each solver solved.
        seconds: The geometric mean of each solver's times, with inference. An unsolved formula
            counts as `timeout`.
    """

    formulas: int
    timeout: float
    solved: dict[str, int]
    seconds: dict[str, float]

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield (
            f"verdict on {self.formulas} of the formulas that training did not see, "
            f"with one thread and {self.timeout:g} s for each:"
        )
        names = {"network": "auto with the network"}
        rows = [
            [names.get(name, name), str(self.solved[name]), f"{seconds:.3f}"]
            for name, seconds in self.seconds.items()
        ]
        yield from map(str.rstrip, aligned([["solver", "solved", "seconds"], *rows]))
        best = min(["auto", "probsat"], key=self.seconds.__getitem__)
        gain = self.seconds[best] / self.seconds["network"]
        if gain >= _CLEAR_GAIN:
            yield f"the network pays: it is {gain:.1f} times as fast as {best}"
        else:
            yield f"the network does not pay here: it takes {1 / gain:.1f} times as long as {best}"
        if self.seconds[best] < _EASY_SECONDS:
            yield f"for {best} these formulas are easy anyway, so compare the two on larger ones"


def verdict_on(
    formulas: Sequence[Formula], network: Path, seed: int, deadline: Deadline
) -> TrainingVerdict:
    solvers: dict[str, dict[str, Any]] = {
        "network": {"oracle": network},
        "auto": {},
        "probsat": {"algorithm": "probsat"},
    }
    runs: dict[str, dict[str, list[Run]]] = {name: {} for name in solvers}
    # A first run loads modules and kernels, which is no cost of its formula.
    for options in solvers.values():
        Trial(Model(formulas[0]), {"seed": seed, "timeout": _LIMIT_SECONDS / 10, **options})(
            deadline
        )
    # The labels came from `seed`, so with it `auto` would repeat a run that succeeded.
    limits, seconds = {"seed": seed ^ 1, "timeout": _LIMIT_SECONDS}, 0.0
    for done, formula in enumerate(formulas):
        if done >= _MIN_FORMULAS and seconds > _TOTAL_SECONDS:
            break
        show_progress(f"verdict: formula {done + 1}")
        for name, options in solvers.items():
            run = Trial(Model(formula), limits | options)(deadline)
            runs[name][str(done)] = [run]
            seconds += run.seconds
    summary = Summary(runs, _LIMIT_SECONDS)
    solved = {name: summary.solved(name) for name in solvers}
    typical = {name: summary.typical(name, "seconds") for name in solvers}
    return TrainingVerdict(len(summary.formulas), _LIMIT_SECONDS, solved, typical)
