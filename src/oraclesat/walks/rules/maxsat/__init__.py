"""Rules that lower a cost. Each has a function `build(objective)`."""
