"""The strategies for linear constraints, and those that treat any problem as linear."""
