"""The headings that give a column of a table of runs its meaning."""

import re

from oraclesat.walks.rules.registry import RULES

_PARAMETERS = {each.name.replace("_", "") for rule in RULES.values() for each in rule.parameters}
# For each role of a column, the pattern of its headings, without blanks, hyphens and underscores.
ROLES = {
    "flips": "flips",
    "steps": "steps",
    "cputime": "cputimes?",
    "time": "(run|wall)?(time|length)s?",
    "seconds": "seconds",
    "solver": "(solver|alg|algo|algorithm|oracle|method|heuristic|strategy|rule|program|tool"
    "|approach|config|configuration|settings?|params|parameters|version|restart)(name|id|version)?",
    "parameter": "|".join(["parameter", *_PARAMETERS]),
    "formula": "(formula|instance|file|benchmark|problem|cnf)(name|id)?",
    "variant": "variant",
    "cost": "cost",
    "status": "status|result|outcome|answer",
    "solved": "solved|success",
    "censored": "censored|timeout|timedout",
    "exit_code": "(exit|return|ret)(code|status|val|value)?|rc",
    "signal": "(exit|term)?sig(nal)?|terminationreason",
    "ignore": "ignore|run|seed|trial|date|host|memory"
    "|formulasha256|variables|clauses|addedclauses|detail|megabytes",  # The columns of `export`.
}
# The roles of run lengths, in order of preference.
TIMES = "cputime", "time", "seconds"
LENGTHS = "flips", "steps", *TIMES
ENDINGS = "status", "solved", "censored", "exit_code", "signal"


def key_of(heading: str) -> str:
    """The heading in lower case, and without a unit in brackets."""
    return re.sub(r"\s*[(\[].*", "", heading).strip().lower()


def role_of(heading: str) -> str | None:
    word = re.sub(r"[\s_-]", "", key_of(heading))
    return next((role for role, pattern in ROLES.items() if re.fullmatch(pattern, word)), None)
