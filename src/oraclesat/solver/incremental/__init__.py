"""`Solver`, which takes the place of PySAT's solvers."""
