import numpy as np
from hypothesis import given, strategies

from oraclesat.formula.digits import lines_of

NEAR_POWERS = [10**power + step for power in range(1, 10) for step in (-1, 0, 1)]
VARIABLES = strategies.integers(1, 2**31 - 1) | strategies.sampled_from([1, *NEAR_POWERS])
CLAUSES = strategies.lists(VARIABLES | VARIABLES.map(int.__neg__), max_size=5)


@given(strategies.lists(strategies.tuples(strategies.booleans(), CLAUSES)), strategies.booleans())
def test_lines_are_what_python_prints(steps, is_proof):
    literals = np.array([literal for _, clause in steps for literal in clause], np.int32)
    offsets = np.cumsum([0, *(len(clause) for _, clause in steps)], dtype=np.int32)
    is_deleted = np.array([each for each, _ in steps], bool) if is_proof else None
    lines = (["d"] * (deleted and is_proof) + [*map(str, clause), "0"] for deleted, clause in steps)
    expected = "".join(" ".join(words) + "\n" for words in lines)
    assert lines_of(literals, offsets, is_deleted).decode() == expected
