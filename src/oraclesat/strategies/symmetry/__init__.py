"""Searching among the assignments that a symmetry of the formula leaves as they are."""
