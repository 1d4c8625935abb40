"""Clauses split by width, as unit propagation is fastest on them."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import Clauses, chosen_clauses, index_clauses
from oraclesat.support.arrays import Array


class Split(NamedTuple):
    """Literals are those of the index: twice the variable, plus 1 for a negation."""

    units: Array
    # For each literal, the other literals of its binary clauses.
    partners: Array
    partner_starts: Array
    # The clauses of three literals or more.
    long: Clauses


def split_of(formula: Formula) -> Split:
    """The formula must have no empty clause."""
    clauses = index_clauses(formula)
    widths = clauses.widths()
    binary = chosen_clauses(clauses, widths == 2)
    counts = np.diff(binary.occurrence_starts)
    owners = np.repeat(np.arange(len(counts), dtype=np.uint32), counts)
    partners = (binary.literals[0::2] ^ binary.literals[1::2])[binary.occurrences] ^ owners
    units = clauses.literals[clauses.starts[:-1][widths == 1]]
    long = chosen_clauses(clauses, widths > 2).of_any_width()
    return Split(np.unique(units), partners, binary.occurrence_starts, long)
