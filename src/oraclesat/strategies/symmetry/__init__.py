"""Symmetries of a formula: searching among the assignments that one fixes, and breaking them."""
