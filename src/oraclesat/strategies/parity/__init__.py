"""Parity constraints: recovering them from clauses, and solving them by Gaussian elimination."""
