"""Small numbers in bit planes: each lane has its own, and a vector holds one binary digit of all.

A count has two or four digits, as `is_deep` says. Past those it stays at 4 or 16.
"""

from typing import NamedTuple, TypeAlias

from oraclesat.native.kernel import inline
from oraclesat.native.lanes import Lanes, no_lanes

# The ones, twos, fours and eights. With two digits, the last two stay empty.
Digits: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]


class Count(NamedTuple):
    ones: Lanes
    twos: Lanes
    fours: Lanes
    eights: Lanes
    # In these lanes the count has passed the digits, which then mean nothing.
    overflow: Lanes


@inline
def no_count() -> Count:
    return Count(no_lanes(), no_lanes(), no_lanes(), no_lanes(), no_lanes())


@inline
def full_adder(one: Lanes, two: Lanes, three: Lanes) -> tuple[Lanes, Lanes]:
    """The carry and the sum."""
    either = one ^ two
    return (one & two) | (either & three), either ^ three


@inline
def chosen(mask: Lanes, where_set: Lanes, elsewhere: Lanes) -> Lanes:
    return elsewhere ^ ((where_set ^ elsewhere) & mask)


@inline
def plus_two_bits(count: Count, one: Lanes, other: Lanes, is_deep: bool) -> Count:
    to_twos, ones = full_adder(one, other, count.ones)
    to_fours, twos = count.twos & to_twos, count.twos ^ to_twos
    if not is_deep:
        return Count(ones, twos, count.fours, count.eights, count.overflow | to_fours)
    to_eights, fours = count.fours & to_fours, count.fours ^ to_fours
    overflow = count.overflow | (count.eights & to_eights)
    return Count(ones, twos, fours, count.eights ^ to_eights, overflow)


@inline
def chosen_count(mask: Lanes, where_set: Count, elsewhere: Count) -> Count:
    return Count(
        chosen(mask, where_set.ones, elsewhere.ones),
        chosen(mask, where_set.twos, elsewhere.twos),
        chosen(mask, where_set.fours, elsewhere.fours),
        chosen(mask, where_set.eights, elsewhere.eights),
        chosen(mask, where_set.overflow, elsewhere.overflow),
    )


@inline
def above_zero(count: Count) -> Lanes:
    return count.ones | count.twos | count.fours | count.eights | count.overflow


@inline
def at_most_sum(count: Count, addend: Count, digits: Digits, bit: Lanes, is_deep: bool) -> Lanes:
    """The lanes in which count <= addend + digits + bit."""
    carry, total = full_adder(addend.ones, digits[0], bit)
    within = total | ~count.ones
    carry, total = full_adder(addend.twos, digits[1], carry)
    within = chosen(total ^ count.twos, total, within)
    if is_deep:
        carry, total = full_adder(addend.fours, digits[2], carry)
        within = chosen(total ^ count.fours, total, within)
        carry, total = full_adder(addend.eights, digits[3], carry)
        within = chosen(total ^ count.eights, total, within)
    return carry | addend.overflow | (within & ~count.overflow)
