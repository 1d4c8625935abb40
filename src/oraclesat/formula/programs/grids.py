"""Proves that continuous variables lose nothing if they are whole multiples of some fraction.

Fix the integers at any values. If the continuous variables then have a totally unimodular matrix,
and all bounds are multiples of 1 / d, every vertex is a multiple of 1 / d. That covers slacks,
maxima, stocks and flows. Failing that, a variable that an equation defines from others on a grid is
on a grid itself, and counts as an integer for the rest.
"""

import collections
import math
from collections.abc import Iterable
from fractions import Fraction

from oraclesat.formula.programs.parts import Column, Row
from oraclesat.formula.units import Exact, common_denominator
from oraclesat.support.errors import UnsupportedError, quoted
from oraclesat.support.timing.deadline import check_entered

# A finer grid would leave the sums no room in 63 bits.
_MAX_DENOMINATOR = 10**9

# For each line of a matrix, its entries, which are 1 or -1, by their places.
_Signs = dict[int, dict[int, int]]


def grids_of(columns: list[Column], rows: list[Row]) -> tuple[list[int], list[tuple[int, int]]]:
    """A denominator for each column, and each variable whose denominator rests on a row."""
    grids = _Grids(columns, rows)
    grids.settle_parts()
    if grids.open:
        grids.settle_defined()
        grids.settle_parts()
    unproved = grids.open or {x for x, d in enumerate(grids.denominators) if d > _MAX_DENOMINATOR}
    if unproved:
        raise UnsupportedError(
            f"{quoted(columns[min(unproved)].name)} is continuous, and an optimum may need any "
            "fraction for it; declare it an integer, or use a MIP solver"
        )
    return grids.denominators, grids.definitions


class _Grids:
    def __init__(self, columns: list[Column], rows: list[Row]) -> None:
        self._columns, self._rows = columns, rows
        self.denominators, self.definitions = [1] * len(columns), list[tuple[int, int]]()
        self.open = {place for place, each in enumerate(columns) if not each.is_integer}
        for place in sorted(self.open):
            lower, upper = columns[place].lower, columns[place].upper
            if lower is not None and lower == upper:
                self._settle([place], lower.denominator)
        # For each row, the coefficients of its open columns; and the rows of each such column.
        self._entries: dict[int, dict[int, Exact]] = collections.defaultdict(dict)
        self._rows_of: dict[int, list[int]] = collections.defaultdict(list)
        for number, row in enumerate(rows if self.open else ()):
            for column, coefficient in zip(row.columns, row.coefficients, strict=True):
                if coefficient and column in self.open:
                    self._entries[number][column] = coefficient
                    self._rows_of[column].append(number)

    def _settle(self, columns: Iterable[int], denominator: int) -> None:
        for column in columns:
            self.denominators[column] = min(denominator, _MAX_DENOMINATOR + 1)
            self.open.remove(column)

    def _row_denominator(self, number: int, divisor: Exact) -> int:
        """Of the row's bounds less its settled terms, over the divisor."""
        row = self._rows[number]
        parts = [each for each in (row.lower, row.upper) if each is not None]
        for column, coefficient in zip(row.columns, row.coefficients, strict=True):
            if column not in self.open:
                parts.append(Fraction(coefficient, self.denominators[column]))
        return common_denominator(Fraction(each, divisor) for each in set(parts))

    def settle_parts(self) -> None:
        """Each connected part of the open columns whose matrix is totally unimodular."""
        seen: set[int] = set()
        for first in sorted(self.open):
            if first in seen:
                continue
            columns, rows = self._part_of(first)
            seen.update(columns)
            sizes: dict[int, set[Exact]] = {
                x: {max(each, -each) for each in self._entries[x].values()} for x in rows
            }
            signs = {x: {y: 1 if c > 0 else -1 for y, c in self._entries[x].items()} for x in rows}
            if all(len(each) == 1 for each in sizes.values()) and _is_unimodular(signs):
                bounds = (
                    x for y in columns for x in self._columns[y][1:3] if isinstance(x, Fraction)
                )
                by_rows = (self._row_denominator(x, sizes[x].pop()) for x in rows)
                self._settle(columns, math.lcm(common_denominator(bounds), *by_rows))

    def _part_of(self, first: int) -> tuple[set[int], set[int]]:
        columns, rows, waiting = {first}, set[int](), [first]
        while waiting:
            check_entered()
            for row in self._rows_of[waiting.pop()]:
                if row not in rows:
                    rows.add(row)
                    waiting += self._entries[row].keys() - columns
                    columns.update(self._entries[row])
        return columns, rows

    def settle_defined(self) -> None:
        """Each open column that is the only one in an equation, and so on."""
        waiting = list(self._entries)
        while waiting:
            check_entered()
            number = waiting.pop()
            row, entries = self._rows[number], self._entries[number]
            if len(entries) != 1 or row.lower is None or row.lower != row.upper:
                continue
            ((column, coefficient),) = entries.items()
            if column in self.open:
                self._settle([column], self._row_denominator(number, coefficient))
                self.definitions.append((column + 1, number))
                for each in self._rows_of[column]:
                    del self._entries[each][column]
                    waiting.append(each)


def _transposed(lines: _Signs) -> _Signs:
    crossing: _Signs = collections.defaultdict(dict)
    for line, entries in lines.items():
        for place, sign in entries.items():
            crossing[place][line] = sign
    return crossing


def _is_unimodular(rows: _Signs) -> bool:
    """A sufficient test. A line with one entry, or a repeated line, never changes the answer."""
    lines = rows
    # Each round looks at the rows and then at the columns. Few are needed for usual models.
    for _ in range(8):
        distinct: dict[frozenset[tuple[int, int]], int] = {}
        for line, entries in lines.items():
            if len(entries) > 1:
                first_sign = entries[min(entries)]
                distinct[frozenset((x, sign * first_sign) for x, sign in entries.items())] = line
        lines = {line: lines[line] for line in distinct.values()}
        if all(len(each) == 2 for each in lines.values()) and _has_two_sides(lines):
            return True
        lines = _transposed(lines)
    return False


def _has_two_sides(pairs: _Signs) -> bool:
    """Whether negating some places gives each pair opposite signs (Heller and Tompkins)."""
    crossing, sides = _transposed(pairs), dict[int, int]()
    for first in crossing:
        waiting = [] if first in sides else [first]
        sides.setdefault(first, 1)
        while waiting:
            place = waiting.pop()
            for line, sign in crossing[place].items():
                other = next(each for each in pairs[line] if each != place)
                side = -sides[place] * sign * pairs[line][other]
                if other not in sides:
                    waiting.append(other)
                if sides.setdefault(other, side) != side:
                    return False
    return True
