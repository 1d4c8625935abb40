"""The file that a solver of a race is given: the user's own, wherever that is possible."""

import re
from typing import NamedTuple

from oraclesat.formula.model import Model
from oraclesat.formula.parsing import DIMACS_HEADER
from oraclesat.formula.writing import model_text
from oraclesat.lab.formula_list import Listed
from oraclesat.support.files.compression import SUFFIXES

# File systems take names of up to 255 bytes.
_MAX_NAME_BYTES = 200


class Input(NamedTuple):
    name: str
    text: bytes
    # What the text holds, with the names by which a solver of it knows the variables.
    model: Model


def input_for(formula: Listed, wants_old_wcnf: bool) -> Input:
    """Only an object is written anew, and WCNF for a solver that wants its other form."""
    text, model = formula.read() if formula.read else (None, formula.load())
    name = re.split(r"[/\\:]", formula.name)[-1].encode()[-_MAX_NAME_BYTES:].decode(errors="ignore")
    name = (
        re.sub(rf"(?i)({'|'.join(map(re.escape, SUFFIXES))})\Z", "", name).rstrip(".") or "formula"
    )
    ending, pieces = model_text(model, wants_old_wcnf)
    if text is None or (ending == "wcnf" and (wants_old_wcnf or DIMACS_HEADER.search(text))):
        stem = re.sub(r"(?i)\.(w?cnf|opb|dimacs)\Z", "", name)
        # Our OPB calls the variables x1, x2 and so on.
        model = model.replaced(variable_names=()) if model.variable_names else model
        return Input(f"{stem}.{ending}", b"".join(pieces), model)
    # SATLIB's files end at a `%`, for which strict solvers would refuse them.
    if ending == "cnf" and (end := re.search(rb"(?m)^[ \t]*%", text)):
        text = text[: end.start()]
    return Input(name, text, model)
