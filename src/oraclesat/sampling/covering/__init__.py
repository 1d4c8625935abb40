"""Few solutions that together contain every feasible pair of literals."""
