"""How the runs of a table ended, from the columns that are headed so."""

import re

from oraclesat.lab.runs.record import ANSWERS, Outcome
from oraclesat.lab.statistics.run_headings import ENDINGS
from oraclesat.lab.statistics.run_table import RunTable
from oraclesat.support.errors import InputError, quoted

_YES = {"1", "true", "yes", "y", "wahr", "vrai", "verdadero"}
_NO = {"0", "false", "no", "n", "falsch", "faux", "falso"}
# The words for an outcome besides its own name. A remark in brackets may follow, as in BenchExec.
_WORDS = {
    Outcome.SATISFIABLE: "sat",
    Outcome.UNSATISFIABLE: "unsat",
    Outcome.OPTIMUM: "optimum found|optimal|opt",
    Outcome.SOLVED: r"ok|correct|success(ful)?|done|finished|completed?|false ?\(.*\)",
    Outcome.UNKNOWN: "unsolved|indet(erminate)?|killed|sigkill|sigterm|terminated|dnf",
    Outcome.TIMEOUT: "timed?[ _-]?out|time[ _-]?limit( exceeded)?|t/?o|tle|censored|cut[ _-]?off"
    "|cputime(-soft)?|walltime|sigxcpu|sigalrm",
    Outcome.MEMOUT: "out[ _-]of[ _-](java |native )?memory|mem[ _-]out|memory( limit)?"
    "|m/?o|oom|mle",
    Outcome.CRASH: "crashed|error|abort(ed)?|exception|assertion|fail(ed|ure)|segfault"
    "|segmentation fault|killed by signal.*|sig(segv|abrt|bus|fpe|ill)",
    Outcome.WRONG: "incorrect",
}
_ANSWER_CODES = {10: Outcome.SATISFIABLE, 20: Outcome.UNSATISFIABLE, 30: Outcome.OPTIMUM}
# SIGKILL, SIGALRM, SIGTERM and SIGXCPU, which end a run at a limit.
_LIMIT_SIGNALS = 9, 14, 15, 24
# The exit codes of such runs, as timeout(1), a shell and Python give them.
_LIMIT_CODES = {124, *(128 + x for x in _LIMIT_SIGNALS), *(-x for x in _LIMIT_SIGNALS)}


def outcomes_of(table: RunTable) -> list[Outcome] | None:
    """A run is solved only if every column says so. The graver or more exact word stands."""
    columns = [found for at in table.columns(*ENDINGS) if (found := _column_outcomes(table, at))]
    order = [Outcome.SOLVED, *Outcome]
    return [max(row, key=order.index) for row in zip(*columns, strict=True)] or None


def _column_outcomes(table: RunTable, column: int) -> list[Outcome] | None:
    words = [re.sub(r"(?<=\d)[.,]0+$", "", cell.lower()) for cell in table.cells(column)]
    meanings = _meanings(set(words), table.roles[column], table.is_benchexec)
    if table.keys[column] == "timeout" and len(set(words)) == 1 and words[0] not in meanings:
        return None  # The column holds the limit.
    for row, word in enumerate(words):
        if word not in meanings:
            label = table.labels([column])
            raise InputError(
                f"{table.place(row)}: {quoted(word)} in column {label} says neither solved nor cut "
                f"off; correct it, or give --heading {label}=solved, =exit_code or =ignore"
            )
    return [meanings[word] for word in words]


def _meanings(words: set[str], role: str | None, is_benchexec: bool) -> dict[str, Outcome]:
    """The outcome for each word that is understood in a column of this role."""
    worded = {
        word: outcome
        for word in words
        for outcome in Outcome
        if re.fullmatch(rf"(s )?({outcome}|{_WORDS.get(outcome, outcome)})( ?\(.*\))?", word)
    }
    codes = {word: int(word) for word in words if re.fullmatch(r"-?\d{1,9}", word)}
    if role == "signal":
        killed = _by_exit_code({word: -abs(code) for word, code in codes.items()})
        return worded | killed | dict.fromkeys(("", "-", "none", "na", "n/a"), Outcome.SOLVED)
    # Under "status", 0 and 1 alone may be flags as well as exit codes.
    if role == "exit_code" or (role == "status" and set(codes.values()) - {0, 1}):
        return worded | _by_exit_code(codes) | {"": Outcome.TIMEOUT}  # A killed run has no code.
    if role == "censored":
        return worded | dict.fromkeys(_YES, Outcome.TIMEOUT) | dict.fromkeys(_NO, Outcome.SOLVED)
    meanings = worded | dict.fromkeys(_YES, Outcome.SOLVED) | dict.fromkeys(_NO, Outcome.UNKNOWN)
    if role == "status":
        del meanings["0"], meanings["1"]
        if is_benchexec or Outcome.TIMEOUT in worded.values():
            meanings["false"] = Outcome.SOLVED
        if any(meanings.get(word) in ANSWERS for word in words):
            meanings[""] = Outcome.UNKNOWN
    return meanings


def _by_exit_code(codes: dict[str, int]) -> dict[str, Outcome]:
    """Among the competitions' codes, 0 says that the solver gave up. Elsewhere it is success."""
    zero = Outcome.UNKNOWN if _ANSWER_CODES.keys() & codes.values() else Outcome.SOLVED
    meanings = {0: zero, **_ANSWER_CODES} | dict.fromkeys(_LIMIT_CODES, Outcome.TIMEOUT)
    return {word: meanings.get(code, Outcome.CRASH) for word, code in codes.items()}
