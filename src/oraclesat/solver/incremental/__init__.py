"""The stand-in for PySAT's solvers."""
