"""Local search over whole integer variables, which moves each by jumps."""
