"""The strategies that lower a cost, or raise its bound."""

from oraclesat.cdcl.without_bz2 import let_pysat_load

let_pysat_load()
