"""What a user may have meant by a name that does not exist."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from oraclesat.support.errors import InputError, quoted

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

# Our names, each with those that other solvers have for it, without case and punctuation.
_SYNONYMS = {
    "timeout": "timelimit maxtime maxtimeinseconds maxseconds seconds time",
    "budget": "timeout timelimit seconds",
    "threads": "workers numworkers numsearchworkers njobs jobs cores parallel",
    "seed": "randomseed randomstate rng",
    "gap": "gaprel mipgap miprelgap relativegaplimit",
    "maxsteps": "maxflips maxiter maxiterations cutoff",
    "progress": "verbose msg log",
    "start": "warmstart hint initial",
    "onimprovement": "callback",
    "variables": "n projection show",
    "show": "projection variables",
    "assume": "assumptions",
    "cover": "pairwise",
    "gaprel": "gapabs",
    "count": "n samples size",
    "atleast": "lb lower ge min",
    "atmost": "ub upper le max",
}


class KeywordError(InputError, TypeError):
    """A keyword argument that a function does not take."""


def _plain(name: str) -> str:
    return re.sub("[-_]", "", name.lower())


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message that names the likeliest of the known names; empty if none is near."""
    import difflib

    plain, names = _plain(word), {_plain(each): each for each in known}
    meant = [each for each in names if plain in [each, *_SYNONYMS.get(each, "").split()]]
    meant += difflib.get_close_matches(plain, names, 1, 0.7)
    if meant:
        return f"; did you mean {names[meant[0]]}?"
    return "; Solver, maxsat and sample take those" if plain == "assumptions" else ""


def suggests_keywords(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Refuse a keyword that the function's signature does not name, with a suggestion."""
    parameters = inspect.signature(function).parameters.values()
    known = dict.fromkeys(each.name for each in parameters if each.kind is not each.VAR_KEYWORD)
    owner = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        for name in keywords:
            if name not in known:
                advice = suggestion(name, known)
                raise KeywordError(f"{owner} has no keyword {quoted(name)}{advice}")
        return function(*arguments, **keywords)

    return checked
