"""From one formula to another: the simplifier, its reduction, and implied clauses."""
