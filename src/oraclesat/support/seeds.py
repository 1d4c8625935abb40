"""Seeds: fresh ones, and those derived from another."""

import os

from oraclesat.support.errors import whole_number

MAX_SEED = 2**64 - 1


def choose_seed(seed: int | None) -> int:
    """The given seed, checked, or a fresh one that is short enough to type."""
    if seed is None:
        return int.from_bytes(os.urandom(4)) >> 1
    return whole_number("seed", seed, 0, MAX_SEED)


def derived_seed(seed: int, *path: int) -> int:
    """The seed of the item that `path` numbers. Neighbouring seeds give unrelated results."""
    import numpy as np

    return int(np.random.SeedSequence(seed, spawn_key=path).generate_state(1, np.uint64)[0] >> 1)
