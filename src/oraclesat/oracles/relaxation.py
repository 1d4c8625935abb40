"""The oracle `lp`: the values of the linear relaxation, taken as probabilities.

Resampling violated constraints from them is the algorithm of Moser and Tardos for integer programs
(Harris and Srinivasan, 2013).
"""

import contextlib

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.index import Clauses, signed
from oraclesat.mip.solver import MipSolver
from oraclesat.oracles.estimate import Estimate
from oraclesat.simplify.normal_form import NormalForm, normal_form
from oraclesat.simplify.program import Program
from oraclesat.simplify.reduction import Reduction
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# No probability is nearer than this to 0 or 1, so that resampling can reach every assignment.
_FLOOR = 0.02


def as_probabilities(values: Array) -> Array:
    return values.clip(_FLOOR, 1 - _FLOOR)


def relaxed_values(form: NormalForm, deadline: Deadline) -> Array:
    """For the objective's variables. They are all 1/2 if the relaxation has no solution."""
    with contextlib.closing(MipSolver(Program.of(form.relaxed), deadline)) as solver:
        slices = solver.relaxation()
        try:
            while True:
                next(slices)
                show_progress("solving the linear relaxation")
                deadline.check()
        except StopIteration as end:
            values: Array = end.value.values[: form.soft.variable_count]
        except ChildProcessError as error:
            reraise_if_from_handler(error)
            raise InputError(f"the oracle lp needs a process for HiGHS ({error})") from None
    return values


def estimate(clauses: Clauses, deadline: Deadline) -> Estimate:
    """With no objective, the values are those of some vertex of the clauses' polytope."""
    formula = unchecked_formula(signed(clauses.literals), clauses.starts, clauses.variable_count)
    form = normal_form(Reduction(formula), None, None, deadline)
    return Estimate(as_probabilities(np.asarray(relaxed_values(form, deadline))))
