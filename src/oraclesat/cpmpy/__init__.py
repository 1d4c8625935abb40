"""oraclesat as a solver for CPMpy, which gives names, integers and global constraints.

It needs the extra `cpmpy`. Importing this module adds the name "oraclesat" to CPMpy's solvers.

>>> import cpmpy
>>> x = cpmpy.intvar(1, 3, shape=3)
>>> model = cpmpy.Model(cpmpy.AllDifferent(x), maximize=5 * x[0] + 2 * x[1])
>>> model.solve(solver="oraclesat"), x.value().tolist()
(True, [3, 2, 1])
"""

from oraclesat.support.errors import require_extra

require_extra("cpmpy", "oraclesat.cpmpy", "cpmpy")

from cpmpy import SolverLookup  # noqa: E402

from oraclesat.cpmpy.solver import NAME, CPM_oraclesat  # noqa: E402

__all__ = ["CPM_oraclesat"]

# CPMpy has no way to register a solver, so its own list is extended.
_others = SolverLookup.base_solvers
SolverLookup.base_solvers = classmethod(lambda _: [*_others(), (NAME, CPM_oraclesat)])
