"""What the comments of a DIMACS file say about sampling: shown variables, weights and names."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from oraclesat.support.errors import InputError, quoted

# Feature models that come from Kconfig have the option's type after its name.
_NAME = re.compile(
    r"(?m)^c[ \t]+(\d{1,10})\$?[ \t]+(\S.*?)(?:[ \t]+(?:bool|nonbool|tristate)\b.*)?[ \t]*$"
)


class Remarks(NamedTuple):
    text: str
    variable_count: int

    def _lines(self, start: str) -> Iterator[list[str]]:
        pattern = r"(?mi)^c[ \t]+" + r"[ \t]+".join(start.split()) + r"((?:[ \t].*)?)$"
        return (line.split() for line in re.findall(pattern, self.text))

    def _literal(self, start: str, word: str) -> int:
        if not re.fullmatch(r"[-+]?\d{1,10}", word) or abs(int(word)) > self.variable_count:
            raise InputError(f"a line `c {start}` has {quoted(word)}, which is no variable")
        return int(word)

    def _variables(self, start: str) -> list[int] | None:
        # A line that goes on with a word is prose.
        lines = [words for words in self._lines(start) if not (words and words[0][0].isalpha())]
        numbers = {abs(self._literal(start, word)) for words in lines for word in words}
        return sorted(numbers - {0}) if lines else None

    def projection(self) -> list[int] | None:
        return self._variables("p show")

    def support(self) -> list[int] | None:
        """The variables that the file says define all others."""
        return self._variables("ind") or None

    def weights(self) -> dict[int, float]:
        """A weight below 1 leaves the rest to the negation, unless that has a line of its own."""
        weights: dict[int, float] = {}
        for words in self._lines("p weight"):
            try:
                above, _, below = words[1].partition("/")
                weight = float(above) / float(below or 1)
            except (IndexError, ValueError, ZeroDivisionError):
                weight = math.nan
            if (
                math.isnan(weight)
                or words[2:] not in ([], ["0"])
                or not self._literal("p weight", words[0])
            ):
                raise InputError(
                    f"expected `c p weight LITERAL WEIGHT 0`, found {quoted(' '.join(words))}"
                )
            weights[int(words[0])] = weight
        return {-x: 1 - weight for x, weight in weights.items() if 0 < weight < 1} | weights

    def names(self) -> dict[int, str]:
        """Of two lines for a variable the later counts, since the first may be `c 3 colours`."""
        return {int(number): name for number, name in _NAME.findall(self.text)}
