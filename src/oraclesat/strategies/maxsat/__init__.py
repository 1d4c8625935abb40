"""The strategies that lower the cost of a solution, or raise the bound under it."""
