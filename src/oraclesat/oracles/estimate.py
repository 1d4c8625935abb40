"""What a built-in oracle computes."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from oraclesat.support.arrays import Array


class Estimate(NamedTuple):
    probabilities: Array
    # The oracle's own guess at the local lemma's weight of each indexed clause, if it makes one.
    mu: Array | None = None
    # Statistics for the result, from an oracle that learns parameters from the formula.
    report: Mapping[str, float] = MappingProxyType({})
