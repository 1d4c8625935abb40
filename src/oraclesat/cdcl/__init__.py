"""Conflict-driven clause learning (CDCL), by the solvers that python-sat ships.

The rest of the package uses `solver.CdclSolver` alone. It drives a back end (`backend.py`) through
a transport (`transports.py`), which puts the back end in this process or in a child.
"""
