"""Compiles clauses into a graph of decisions and components, which counts and samples exactly."""
