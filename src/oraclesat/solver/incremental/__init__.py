"""The stand-in for PySAT's solvers."""

from oraclesat.cdcl.without_bz2 import let_pysat_load

let_pysat_load()
