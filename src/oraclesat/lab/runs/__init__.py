"""The one record of a run, and the making of runs in this process."""
