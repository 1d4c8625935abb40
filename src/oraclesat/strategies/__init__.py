"""The strategies that take turns on a formula, one file or folder for each, and their store."""
