"""What `auto` knows of a formula: cheap counts that a few odd clauses or variables hardly move."""

import enum
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses, dominant_width, index_clauses
from oraclesat.generators.uniform import THRESHOLDS
from oraclesat.portfolio.structure import Structure, find_structure

if TYPE_CHECKING:
    from oraclesat.simplify.normal_form import NormalForm

# By width, the variables up to which CaDiCaL refutes a threshold formula within minutes.
_CDCL_REACH = {3: 350, 4: 140, 5: 90, 6: 70}
_MIN_REACH = 55
# By width, the relative density up to which the surveys only delay probSAT. Measured at n = 10^6.
_WALK_REACH = {3: 0.945}
_MAX_WIDTH = 30
# This share of the variables, those with the most occurrences, is left out of the spread.
_HUB_SHARE = 0.01
# A formula with a greater `Structure.overlap` is not random-like. Variable elimination can leave a
# circuit with even degrees and no short clause, but its overlap stays above this.
_MAX_RANDOM_OVERLAP = 0.25


class Kind(enum.IntEnum):
    """The kinds of formula for which the default plan has shares."""

    # Random-like, up to the threshold. Far past it, such a formula is planted or unsatisfiable.
    RANDOM = 0
    # Nearly all clauses are binary: colourings, cliques, plans.
    BINARY = 1
    # A variable is in very many clauses: Ramsey theory, ciphers, hashing.
    DENSE = 2
    # Circuits, counters and the rest.
    SPARSE = 3


class SoftFeatures(NamedTuple):
    # The share of the literals that are in soft clauses, leaving out soft units.
    literal_share: float
    # The share of the variables that have no soft unit. These mostly serve an encoding.
    auxiliary_share: float
    # The number of literals and variables.
    size: int = 0
    # The share of the variables that soft clauses define as gates, as when a circuit is diagnosed.
    soft_gates: float = 0
    # The literals that a sweep of the lanes reads in the soft clauses: in all, and for a variable.
    sweep_size: int = 0
    visit_size: float = 0


class LinearFeatures(NamedTuple):
    # Of all hard literals: the share in linear constraints, and the share in XOR constraints.
    row_share: float
    xor_share: float
    # The share of the linear terms that are in equations with a coefficient above 1.
    equation_share: float
    # The variables that have no soft unit.
    costless_variables: int
    # The number of literals and variables.
    size: int = 0
    # The share of the variables that are integers with more than two values.
    integer_share: float = 0


class Features(NamedTuple):
    variables: int
    # Variables occur about as evenly as by chance, and few clauses are short.
    random_like: bool
    # The density over that of the satisfiability threshold.
    relative_density: float
    # By how many standard deviations a variable's signs agree more often than by chance.
    sign_bias: float
    binary_share: float
    # The number of variables, divided by the most with which CDCL refutes a random formula of the
    # same width and density within minutes.
    size_for_cdcl: float
    # A typical variable's occurrences.
    degree: float
    within_walk_reach: bool = False
    structure: Structure = Structure()
    # Only while a cost is being lowered. The other features are then those of the hard clauses.
    soft: SoftFeatures | None = None
    # Only if there are constraints other than clauses.
    linear: LinearFeatures | None = None

    def kind(self) -> Kind:
        if self.random_like and self.relative_density < 1.1:
            return Kind.RANDOM
        if self.binary_share > 0.8:
            return Kind.BINARY
        return Kind.DENSE if self.degree > 40 else Kind.SPARSE


def measure(
    clauses: Clauses, form: "NormalForm | None" = None, lowers_cost: bool = True
) -> Features:
    features = _measure_clauses(clauses)
    if form is None:
        return features
    soft, hard = len(form.soft.literals), len(form.reduction.formula.literals)
    costless = form.soft.variable_count - len(form.soft_units)
    if form.constraints:
        (rows, xors), hard = form.constraints, hard + form.constraints.size()
        widths = np.diff(rows.terms.offsets)
        is_equation = (rows.lower == rows.upper) & (rows.sums(np.ones(1, bool)) > widths)
        equation_share = int(widths[is_equation].sum()) / max(1, len(rows.coefficients))
        shares = len(rows.coefficients) / hard, len(xors.literals) / hard, equation_share
        features = features._replace(linear=LinearFeatures(*shares, costless, form.size()))
    if not lowers_cost:
        return features
    auxiliary_share = costless / form.soft.variable_count
    gates = find_structure(index_clauses(form.soft)).gates if soft > hard else 0
    widths = np.diff(form.soft.offsets)
    widths = widths[widths <= _MAX_WIDTH]
    sweep_size = int(widths @ (widths - 1))
    sizes = sweep_size, sweep_size / form.soft.variable_count
    literal_share = soft / max(1, soft + hard)
    return features._replace(
        soft=SoftFeatures(literal_share, auxiliary_share, form.size(), gates, *sizes)
    )


def with_integers(features: Features, whole: "NormalForm") -> Features:
    """From the form in which integers are whole."""
    if features.linear is None or whole.bits is None:
        return features
    share = len(whole.bits.lower) / int(whole.is_column.sum())
    return features._replace(
        linear=features.linear._replace(size=whole.size(), integer_share=share)
    )


def _measure_clauses(clauses: Clauses) -> Features:
    degrees = clauses.degrees()
    degrees = degrees[degrees > 0]
    if not len(degrees):
        return Features(0, False, 0.0, 0.0, 0.0, 0.0, 0.0)
    usual = len(degrees) - int(_HUB_SHARE * len(degrees))
    typical = np.partition(degrees, usual - 1)[:usual]
    spread = typical.var() / typical.mean()
    counts = np.bincount(np.minimum(clauses.widths(), _MAX_WIDTH + 1), minlength=3)
    shares, width = counts / counts.sum(), int(counts.argmax())
    # With a mix of widths, degrees that are more even than by chance tell of structure.
    is_even_enough = spread <= 1.5 and (spread >= 0.5 or dominant_width(clauses) is not None)
    relative_density = sum(count / _threshold(each) for each, count in enumerate(counts.tolist()))
    # Past the threshold, refutations get shorter about as the square of the density.
    reach = _CDCL_REACH.get(width, _MIN_REACH) * max(1, relative_density / len(degrees)) ** 2
    structure = find_structure(clauses)
    is_even_enough &= structure.overlap <= _MAX_RANDOM_OVERLAP
    return Features(
        variables=len(degrees),
        random_like=bool(is_even_enough and shares[:3].sum() <= 0.1 and width <= _MAX_WIDTH),
        relative_density=relative_density / len(degrees),
        sign_bias=_sign_bias(clauses),
        binary_share=float(shares[2]),
        size_for_cdcl=len(degrees) / reach,
        degree=float(typical.mean()),
        within_walk_reach=relative_density <= _WALK_REACH.get(width, 0) * len(degrees),
        structure=structure,
    )


def _threshold(width: int) -> float:
    return THRESHOLDS.get(max(2, width), 2**width * math.log(2) - 0.85)


def _sign_bias(clauses: Clauses) -> float:
    counts = np.diff(clauses.occurrence_starts).astype(np.float32)
    degrees, excess = counts[0::2] + counts[1::2], counts[0::2] - counts[1::2]
    # Each term is a chi-square of one degree of freedom, cut off so that no hub decides.
    squares = np.minimum(excess[degrees > 1] ** 2 / degrees[degrees > 1], 16)
    return float((squares - 1).sum(dtype=float) / math.sqrt(2 * len(squares) + 1))
