"""Numbers that may have decimal commas and digit groups."""

import re

# For each decimal mark, the pattern of a number. The other mark may separate groups of digits.
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?([0-9]+|[1-9][0-9]{{0,2}}([{other} '\u2019\u2009][0-9]{{3}})+|(?=[.,][0-9]))"
        rf"([{mark}][0-9]*)?([eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def number_in(cell: str, decimal_mark: str) -> float | None:
    if not _SPELLINGS[decimal_mark].fullmatch(cell):
        return None
    return float(re.sub(rf"[^-+0-9eE{decimal_mark}]", "", cell).replace(",", "."))


def looks_numeric(cell: str) -> bool:
    return any(spelling.fullmatch(cell.removesuffix("%")) for spelling in _SPELLINGS.values())
