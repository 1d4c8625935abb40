"""The built-in oracles. This module imports nothing, so the command line's help can list them.

An oracle's module has a function `estimate(clauses, deadline)` that computes its probabilities;
or, if it needs more than that, a function `guide(name)` that returns a `Guide`.
"""

COMPUTED = {
    "bp": "belief",
    "lll": "local_lemma",
    "gnn": "network.guide",
    "sp": "surveys.oracle",
    "lp": "relaxation",
    "planted": "planted.guide",
}
NAMES = ("uniform", *COMPUTED)
