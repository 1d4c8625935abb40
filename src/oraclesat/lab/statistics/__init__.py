"""Statistics of run lengths. A run that a limit cut off is censored: it counts as a lower bound."""
