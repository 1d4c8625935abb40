"""Many solutions: samples of them, their count, and sets that cover all pairs."""
