"""Choosing a plan for one family of formulas."""
