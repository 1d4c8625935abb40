"""Size limits. The first three keep every index of the search state within 32 bits."""

MAX_VARIABLES = 250_000_000
MAX_CLAUSES = 1_000_000_000
MAX_LITERALS = 2_000_000_000
# The MaxSAT Evaluation's limits on one weight and on the sum of all weights.
MAX_WEIGHT, MAX_TOTAL_WEIGHT = 2**63 - 1, 2**64 - 2
# Of a linear constraint's or an objective's coefficients without their signs, and of a bound.
MAX_SUM = 2**63 - 1
