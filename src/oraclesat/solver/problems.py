"""From a formula of any kind, and the options of a search, to its `Problem`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from oraclesat.formula.formula import Formula, checked_model, concatenated
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.given import guide_for
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.formula.constrained import ConstrainedFormula
    from oraclesat.formula.weighted import WeightedFormula


def sat_problem(
    formula: "Formula | ConstrainedFormula", options: Options, deadline: Deadline
) -> Problem:
    """An objective plays no part."""
    if isinstance(formula, Formula):
        return Problem(formula)
    _refuse_options_for_clauses(options)
    problem = constrained_problem(formula, has_costs=False)
    if problem.constraints and options.oracle is not None:
        problem.start = problem.oracle = _oracle_probabilities(problem, options, deadline)
    return problem


def maxsat_problem(
    formula: "WeightedFormula | ConstrainedFormula",
    start: Iterable[int] | None,
    options: Options,
    deadline: Deadline,
) -> Problem:
    """The search starts by the literals of `start`, else by the oracle, else by the soft units."""
    from oraclesat.formula.weighted import WeightedFormula

    if isinstance(formula, WeightedFormula):
        problem = Problem(formula.hard, formula)
    else:
        problem = constrained_problem(formula, has_costs=True)
    assert problem.weighted is not None
    soft, count = problem.weighted.soft, formula.variable_count
    if options.oracle is None:
        is_unit = np.diff(soft.offsets) == 1
        units, weights = (
            soft.literals[soft.offsets[:-1][is_unit]],
            problem.weighted.weights[is_unit],
        )
        problem.start = (
            1 + np.sign(np.bincount(np.abs(units) - 1, np.sign(units) * weights, count))
        ) / 2
    else:
        problem.oracle = _oracle_probabilities(problem, options, deadline)
        problem.start = problem.oracle.copy()
    if start is not None:
        literals = checked_model(start, count, "the start")
        problem.start[np.abs(literals) - 1] = literals > 0
    return problem


def constrained_problem(formula: "ConstrainedFormula", has_costs: bool) -> Problem:
    from oraclesat.formula.weighted import WeightedFormula
    from oraclesat.simplify.linear import normalised

    given = formula._clauses
    hard, constraints = normalised(given.hard, formula._constraints)
    weighted = WeightedFormula(hard, given.soft, given.weights) if has_costs else None
    return Problem(hard, weighted, stated=formula, constraints=constraints)


def _refuse_options_for_clauses(options: Options) -> None:
    kinds = "linear or XOR constraints"
    if options.proof:
        raise InputError(f"there is no DRAT proof for a formula with {kinds}")
    if options.algorithm != "auto":
        raise InputError(f"{options.name()} takes only clauses; a formula with {kinds} needs auto")
    if options.trajectory:
        raise InputError(f"there is no trajectory for a formula with {kinds}")


def _oracle_probabilities(problem: Problem, options: Options, deadline: Deadline) -> Array:
    """Only the oracle `lp` sees weights, and constraints that are not clauses."""
    if isinstance(options.oracle, str) and options.oracle == "lp":
        from oraclesat.oracles.relaxation import as_probabilities, relaxed_values

        return as_probabilities(relaxed_values(problem.unsimplified_objective(deadline), deadline))
    clauses = problem.formula
    clauses = concatenated(clauses, problem.weighted.soft) if problem.weighted else clauses
    return guide_for(options.oracle, clauses).probabilities(index_clauses(clauses), deadline).copy()
