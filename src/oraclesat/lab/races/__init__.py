"""Races: solvers as whole processes under limits, with every answer checked."""
