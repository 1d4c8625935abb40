"""How many samples are wanted, and of what kind."""

import dataclasses
from typing import Self

from oraclesat.formula.units import Exact, exact_number
from oraclesat.sampling.question import Question
from oraclesat.support.errors import InputError, UnsupportedError, quoted, real_number, whole_number

# With this many shown variables, the tables of pairs take about a gigabyte.
_MAX_COVERED_VARIABLES = 8000


@dataclasses.dataclass(frozen=True)
class Request:
    # None for a cover, which has as many as it needs.
    count: int | None
    is_fast: bool
    # With any of these, the samples come from the optimiser, and all differ.
    distance: int | None
    target: Exact | None
    gap: float | None

    @classmethod
    def of(
        cls,
        count: object,
        cover: object,
        fast: object,
        distance: object,
        target: object,
        gap: object,
    ) -> Self:
        """From a user's arguments."""
        if cover is None:
            return cls(
                1 if count is None else whole_number("count", count, 1),
                bool(fast),
                None if distance is None else whole_number("distance", distance, 1),
                None if target is None else exact_number("target", target),
                None if gap is None else real_number("gap", gap),
            )
        if cover != 2:
            raise InputError(f"cover must be 2, for pairs, and not {quoted(cover)}")
        if fast or any(each is not None for each in (count, distance, target, gap)):
            raise InputError("a cover takes no count, fast, distance, target or gap")
        return cls(None, False, None, None, None)

    def limits_cost(self) -> bool:
        return self.target is not None or self.gap is not None

    def needs_optimiser(self) -> bool:
        return self.limits_cost() or self.distance is not None

    def check(self, question: Question) -> None:
        if self.limits_cost() and question.stated.objective is None:
            raise InputError("a target or a gap needs an objective")
        if question.weights and self.needs_optimiser():
            raise InputError("weights on literals do not go with a distance, a target or a gap")
        if self.count is None and question.stated.has_integers():
            raise UnsupportedError("a cover is for Boolean variables, and this model has integers")
        if self.count is None and len(question.variables) > _MAX_COVERED_VARIABLES:
            raise UnsupportedError(
                f"a cover takes up to {_MAX_COVERED_VARIABLES:,} shown variables"
            )
