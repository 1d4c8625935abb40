"""Errors, files, processes and timing: what every other layer needs."""
