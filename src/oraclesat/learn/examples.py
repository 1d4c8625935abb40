"""Training examples, labelled by the solver."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oraclesat.formula.dimacs import read_with_deadline
from oraclesat.formula.formula import Formula, has_empty_clause
from oraclesat.formula.index import Clauses, index_clauses
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.network.format1.graph import Graph, graph_of
from oraclesat.strategies.options import Options
from oraclesat.strategies.walk import new_search
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline

# The limit for one formula, since training keeps several rounds' activations for every literal.
MAX_LITERALS = 2_000_000
_CANDIDATES = 16
# A candidate is the best assignment of one run. Its weight in the targets is exp(-beta * the share
# of the clauses that it violates).
_BETA = 2000.0


class Example(NamedTuple):
    formula: Formula
    graph: Graph
    # For each variable, the weighted share of the candidates that make it true.
    targets: Array


def labelled_examples(
    files: Sequence[Path],
    seed: int,
    max_steps: int,
    warn: Callable[[str], None],
    deadline: Deadline,
) -> list[Example]:
    """An example for each file that can be read and solved, and a warning for every other file."""
    examples = []
    for done, file in enumerate(files):
        deadline.check(lambda: f"labelling: {done:,} of {len(files):,} formulas")  # noqa: B023
        try:
            formula = read_with_deadline(file, False, False, warn, Deadline())
            if max(len(formula.literals), formula.variable_count) > MAX_LITERALS:
                raise InputError(f"{file}: past the limit of {MAX_LITERALS:,} literals")
            if has_empty_clause(formula) or not len(formula):
                raise InputError(f"{file}: it has an empty clause, or none")
            clauses = index_clauses(formula)
            if (targets := _targets(formula, clauses, seed, max_steps)) is None:
                raise InputError(f"{file}: no model found in {max_steps:,} steps")
        except (InputError, OSError) as error:
            reraise_if_from_handler(error)
            warn(f"skipped {error}")
        else:
            examples.append(Example(formula, graph_of(clauses, Deadline()), targets))
    return examples


def _targets(formula: Formula, clauses: Clauses, seed: int, max_steps: int) -> Array | None:
    """`Example.targets` from runs that share `max_steps`. None if no run finds a model."""
    options = Options(algorithm="probsat", seed=seed, max_steps=max_steps)
    search = new_search(options, clauses, guide_for(None, formula), deadline := Deadline())
    candidates: list[Array] = []
    violated, spent = [], 0
    while len(candidates) < _CANDIDATES and spent < max_steps:
        search.begin(len(candidates))
        search.finish(deadline)
        candidates.append(search.state.assignment.copy_best())
        violated.append(search.records.fewest_violated[0])
        spent += search.position.steps
    if min(violated) > 0:
        return None
    weights = np.exp(-_BETA * np.array(violated) / len(formula))
    return np.asarray(np.average(candidates, axis=0, weights=weights), np.float32)
