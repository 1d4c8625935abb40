"""Importance sampling: 256 assignments at once from a product oracle, with unit propagation."""
