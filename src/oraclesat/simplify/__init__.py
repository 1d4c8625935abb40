"""From one formula to another: simplification, the mapping of models back, and implied clauses."""
