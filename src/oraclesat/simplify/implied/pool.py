"""A pool of implied clauses, and Alfa's random extensions of a formula by it."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from oraclesat.formula.formula import Formula, FormulaLike, as_formula, concatenated, selected
from oraclesat.simplify.implied.options import (
    DEFAULT_CONFLICTS,
    DEFAULT_WIDTH,
    MAX_CLOSURE_CLAUSES,
    METHODS,
    Extension,
    ExtensionKeywords,
)
from oraclesat.support.errors import InputError, one_of, quoted, real_number, whole_number
from oraclesat.support.seeds import choose_seed
from oraclesat.support.suggestions import suggestion
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work

_OWN_OPTIONS = {
    "resolution": ("method", "width", "rounds", "max_clauses"),
    "cdcl": ("method", "width", "conflicts"),
    "pool": ("pool",),
}


def checked_extension(options: Mapping[str, Any]) -> Extension:
    """The checked options with their defaults filled in, so that equal extensions compare equal."""
    given = {name: value for name, value in options.items() if value is not None}
    source = (
        "pool" if "pool" in given else one_of("method", given.get("method", METHODS[0]), METHODS)
    )
    for name, value in given.items():
        if name == "probability":
            given[name] = real_number(name, value, 0, 1)
        elif name == "expected":
            given[name] = real_number(name, value, 0, 1e18)
        elif name not in _OWN_OPTIONS[source]:
            advice = suggestion(name, ["probability", "expected", *_OWN_OPTIONS[source]])
            raise InputError(f"clauses from {source} take no option {quoted(name)}{advice}")
        elif name != "method":
            given[name] = as_formula(value) if name == "pool" else whole_number(name, value)
    if "probability" in given and "expected" in given:
        raise InputError("give the probability or the expected number of clauses, not both")
    defaults: dict[str, dict[str, Any]] = {
        "resolution": {"method": source, "width": DEFAULT_WIDTH},
        "cdcl": {"conflicts": DEFAULT_CONFLICTS},
    }
    return Extension(**defaults.get(source, {}) | given)


def _implied_clauses(
    formula: Formula, extension: Extension, deadline: Deadline, threads: int | None
) -> Formula:
    if extension.method == "resolution":
        from oraclesat.simplify.implied.closure import resolvents

        assert extension.width is not None
        limit = MAX_CLOSURE_CLAUSES if extension.max_clauses is None else extension.max_clauses
        return resolvents(formula, extension.width, extension.rounds, limit, deadline, threads)

    from oraclesat.simplify.implied.learned import check_implied, learned_clauses

    if extension.conflicts is not None:
        return learned_clauses(formula, extension.conflicts, extension.width, deadline)
    pool: Formula = extension.pool
    if (largest := np.abs(pool.literals).max(initial=0)) > formula.variable_count:
        raise InputError(f"the pool names variable {largest}, which the formula does not have")
    check_implied(formula, pool, deadline)
    return pool


class Pool:
    def __init__(
        self, formula: Formula, extension: Extension, deadline: Deadline, threads: int | None = None
    ) -> None:
        self._formula = formula
        implied = _implied_clauses(formula, extension, deadline, threads)
        self.clauses = Formula(implied, formula.variable_count)
        # The empty clause is never drawn: no search accepts it, and a variant should not hinge on
        # one draw.
        self._usable = np.flatnonzero(np.diff(self.clauses.offsets))
        expected = len(formula) / 10 if extension.expected is None else extension.expected
        self.probability = min(1.0, expected / max(1, len(self._usable)))
        if extension.probability is not None:
            self.probability = extension.probability

    def extended(self, seed: int) -> Formula:
        """The formula, followed by each clause of the pool with the pool's probability."""
        generator = np.random.default_rng(seed)
        count = generator.binomial(len(self._usable), self.probability)
        chosen = self._usable[np.sort(generator.choice(len(self._usable), count, replace=False))]
        return concatenated(self._formula, selected(self.clauses, chosen))


def extend(
    formula: FormulaLike, *, seed: int | None = None, **options: Unpack[ExtensionKeywords]
) -> Formula:
    """The formula followed by a random sample of the clauses that it implies.

    They come from `method="resolution"` (with `width`, `rounds`, `max_clauses`), from
    `method="cdcl"` (with `width`, `conflicts`), or from your own `pool`. Each is added with a
    `probability`, or so that `expected` clauses are added on average: by default, a tenth as many
    as the formula has.

    >>> list(extend([[1, 2], [-2, 3]], probability=1))
    [[1, 2], [-2, 3], [1, 3]]
    """
    extension, seed = checked_extension(options), choose_seed(seed)
    with long_work() as deadline:
        return Pool(as_formula(formula), extension, deadline).extended(seed)
