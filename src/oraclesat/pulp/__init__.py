"""A solver for PuLP: `problem.solve(oraclesat.pulp.ORACLESAT(timeLimit=10))`."""

from oraclesat.support.errors import require_extra

require_extra("pulp", "oraclesat.pulp", "pulp")

from oraclesat.pulp.solver import ORACLESAT  # noqa: E402
from oraclesat.pulp.translation import formula_of  # noqa: E402

__all__ = ["ORACLESAT", "formula_of"]
