"""Labels: a model of each training formula, from a solution file beside it or from `auto`."""

import enum
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from oraclesat.formula.formula import Formula, checked_model, has_empty_clause, violated_by
from oraclesat.formula.reading import Reader
from oraclesat.formula.solution import read_literals
from oraclesat.lab.runs.trials import solve_quietly
from oraclesat.learn.examples import Example, example_of
from oraclesat.solver.result import Status
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.processes.threads import run_workers
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import describing

Given: TypeAlias = Path | Formula

# The limit for one formula, since training keeps several rounds' values for every literal.
MAX_LITERALS = 2_000_000
_SOLUTION_ENDINGS = ".sol", ".solution", ".model", ".out"


class Drop(enum.Enum):
    """Why a formula has no label."""

    UNSOLVED = "unsolved"
    UNSATISFIABLE = "unsatisfiable"
    UNUSABLE = "unusable"


class Label(NamedTuple):
    example: Example | None = None
    drop: Drop | None = None
    # The formula, if it is dropped as unsolved.
    unsolved: Formula | None = None
    is_from_file: bool = False


def labels_of(
    formulas: Sequence[Given],
    seed: int,
    max_steps: int,
    warn: Callable[[str], None],
    deadline: Deadline,
) -> list[Label]:
    """Each core labels one formula at a time, so the labels do not depend on the cores."""
    labels: dict[int, Label] = {}
    warnings: list[list[str]] = [[] for _ in formulas]
    waiting = iter(range(len(formulas)))

    def work() -> None:
        for number in waiting:
            deadline.check()
            labeller = _Labeller(formulas[number], number, warnings[number].append, deadline)
            labels[number] = labeller.label(seed, max_steps)

    with describing(lambda: f"labelling: {len(labels):,} of {len(formulas):,} formulas"):
        run_workers([work] * min(len(formulas), available_cores()), deadline)
    deadline.check()
    for lines in warnings:
        for line in lines:
            warn(line)
    return [labels[number] for number in range(len(formulas))]


class _Labeller:
    def __init__(
        self, given: Given, number: int, warn: Callable[[str], None], deadline: Deadline
    ) -> None:
        self._given, self._warn, self._deadline = given, warn, deadline
        self._name = os.fspath(given) if isinstance(given, Path) else f"formula {number + 1}"

    def label(self, seed: int, max_steps: int) -> Label:
        try:
            formula = self._formula()
        except (InputError, OSError) as error:
            reraise_if_from_handler(error)
            self._warn(f"skipped {error}")
            return Label(drop=Drop.UNUSABLE)
        values = from_file = self._values_beside(formula)
        if values is None:
            result = solve_quietly(formula, self._deadline, seed=seed, max_steps=max_steps)
            if result.status is Status.UNSATISFIABLE:
                self._warn(f"skipped {self._name}: no model found, since it is unsatisfiable")
                return Label(drop=Drop.UNSATISFIABLE)
            if not result:
                self._warn(f"skipped {self._name}: no model found in {max_steps:,} steps")
                return Label(drop=Drop.UNSOLVED, unsolved=formula)
            values = np.array(result.model) > 0
        if not (example := example_of(formula, values)).tables:
            self._warn(f"skipped {self._name}: it has no clause that the network could learn from")
            return Label(drop=Drop.UNUSABLE)
        return Label(example, is_from_file=from_file is not None)

    def _formula(self) -> Formula:
        formula = self._given
        if isinstance(formula, Path):
            formula = Reader(False, False, self._warn, Deadline()).clauses(formula)
        if max(len(formula.literals), formula.variable_count) > MAX_LITERALS:
            raise InputError(f"{self._name}: past the limit of {MAX_LITERALS:,} literals")
        if has_empty_clause(formula) or not len(formula):
            raise InputError(f"{self._name}: it has an empty clause, or none")
        return formula

    def _values_beside(self, formula: Formula) -> Array | None:
        """The model in the first solution file that has one. Variables that it omits are false."""
        for path in _solution_files(self._given) if isinstance(self._given, Path) else ():
            try:
                literals = checked_model(read_literals(path), formula.variable_count, str(path))
                values = np.zeros(formula.variable_count, bool)
                values[literals[literals > 0] - 1] = True
                if count := len(violated_by(formula, values)):
                    raise InputError(f"{path}: its model violates {count:,} clauses")
            except (InputError, OSError) as error:
                reraise_if_from_handler(error)
                self._warn(f"ignored {error}")
            else:
                return values
        return None


def _solution_files(formula: Path) -> list[Path]:
    """For a.cnf.gz: a.cnf.gz.sol, a.cnf.sol and a.sol, and the same with the other endings."""
    unpacked = re.sub(r"(?i)(\.cnf|\.dimacs)\.\w+\Z", r"\1", formula.name)
    stems = dict.fromkeys([formula.name, unpacked, re.sub(r"(?i)\.(cnf|dimacs)\Z", "", unpacked)])
    endings = [spelling for each in _SOLUTION_ENDINGS for spelling in (each, each.upper())]
    paths = (formula.with_name(stem + ending) for stem in stems for ending in endings)
    # Where case does not matter, as on Windows and macOS, two spellings name one file.
    found: list[Path] = []
    for path in filter(os.path.isfile, paths):
        if not any(map(path.samefile, found)):
            found.append(path)
    return found
