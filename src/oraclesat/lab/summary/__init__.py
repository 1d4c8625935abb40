"""The one summary of runs, with its tables and verdicts."""
