"""python-sat's CaDiCaL: in this process, or in a child because nothing can interrupt it."""

from oraclesat.cdcl.without_bz2 import let_pysat_load

let_pysat_load()
