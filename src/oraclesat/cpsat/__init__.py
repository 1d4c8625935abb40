"""CP-SAT, the exact solver of OR-Tools, in a child process."""
