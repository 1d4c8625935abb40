"""256 bits in a vector register, or in two where the processor has only narrower ones.

The Python bodies here define the operations; `lane_lowering` emits their instructions. Lanes also
take `&`, `|`, `^` and `~`. Arrays of them hold int64 words.
"""

from typing import TypeAlias

from oraclesat.support.arrays import Array

Lanes: TypeAlias = int
WORDS = 4
LANES = 64 * WORDS


def no_lanes() -> Lanes:
    return 0


def lanes_at(words: Array, start: int) -> Lanes:
    return int.from_bytes(words[start : start + WORDS].tobytes(), "little")


def store_lanes(words: Array, start: int, lanes: Lanes) -> None:
    words[start : start + WORDS] = memoryview((lanes % 2**LANES).to_bytes(32, "little")).cast("q")


def any_lane(lanes: Lanes) -> bool:
    return lanes != 0


def tallied(tally: Lanes, lanes: Lanes) -> Lanes:
    """Add the number of set bits to a tally that starts as `no_lanes` and is read by `total`."""
    return tally + (lanes % (1 << LANES)).bit_count()


def total(tally: Lanes) -> int:
    return tally
