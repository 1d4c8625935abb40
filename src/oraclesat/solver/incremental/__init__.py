"""The incremental layer, `Session`, and its face for PySAT's programs, `Solver`."""
