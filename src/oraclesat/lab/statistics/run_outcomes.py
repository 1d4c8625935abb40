"""How the runs of a table ended, from the headings of its columns or else from their values."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from oraclesat.lab.experiments.endings import ANSWERS, Outcome
from oraclesat.lab.statistics.run_table import RunTable
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted

_YES = {"1", "true", "yes", "y", "wahr", "vrai", "verdadero"}
_NO = {"0", "false", "no", "n", "falsch", "faux", "falso"}
# Besides each outcome's own name. A word may have a remark in brackets, as BenchExec's do.
_WORDS = {
    Outcome.SATISFIABLE: "sat",
    Outcome.UNSATISFIABLE: "unsat",
    Outcome.OPTIMUM: "optimum found|optimal|opt",
    Outcome.SOLVED: r"ok|success(ful)?|done|finished|completed?|false ?\(.*\)",
    Outcome.UNKNOWN: "unsolved|indet(erminate)?|killed|sigkill|sigterm|terminated|dnf",
    Outcome.TIMEOUT: "timed?[ _-]?out|time[ _-]?limit( exceeded)?|t/?o|tle|censored|cut[ _-]?off"
    "|cputime(-soft)?|walltime|sigxcpu|sigalrm",
    Outcome.MEMOUT: "out[ _-]of[ _-](java |native )?memory|mem[ _-]out|memory( limit)?"
    "|m/?o|oom|mle",
    Outcome.CRASH: "crashed|error|abort(ed)?|exception|assertion|fail(ed|ure)|segfault"
    "|segmentation fault|killed by signal.*|sig(segv|abrt|bus|fpe|ill)",
    Outcome.WRONG: "incorrect",
}
_PATTERNS = {
    outcome: re.compile(rf"(s )?({outcome}|{_WORDS.get(outcome, outcome)})( ?\(.*\))?")
    for outcome in Outcome
}
_ANSWER_CODES = {10: Outcome.SATISFIABLE, 20: Outcome.UNSATISFIABLE, 30: Outcome.OPTIMUM}
# SIGKILL, SIGALRM, SIGTERM and SIGXCPU, which end a run at a limit.
_LIMIT_SIGNALS = 9, 14, 15, 24
# As timeout(1), a shell and Python give them.
_LIMIT_CODES = {124, *(128 + x for x in _LIMIT_SIGNALS), *(-x for x in _LIMIT_SIGNALS)}
_USUAL_CODES = {0, 1, 134, 139, -6, -11, *_ANSWER_CODES, *_LIMIT_CODES}

_SAYS_SOLVED, _SAYS_CUT_OFF = (
    ("solved", "success"),
    ("censored", "timeout", "timed_out", "timed out"),
)
_SAYS_STATUS = "status", "result"
_EXIT_CODE = re.compile(r"(exit|return|ret)[ _-]?(code|status|val(ue)?)?|rc")
_SIGNAL = re.compile(r"((exit|term)[ _-]?)?sig(nal)?")
# Such a column tells what is known of the formula, and not how the run ended.
_EXPECTATION = re.compile(r".*(expect|known|truth|category).*")
# A column with up to this many values, one of which marks the longest runs, gets a warning.
_MOST_MARKS, _LIMIT_SPREAD = 6, 1.1


def tells_the_outcome(key: str) -> bool:
    is_worded = key in (*_SAYS_SOLVED, *_SAYS_CUT_OFF, *_SAYS_STATUS)
    return is_worded or bool(_EXIT_CODE.fullmatch(key) or _SIGNAL.fullmatch(key))


class RunOutcomes:
    def __init__(
        self, table: RunTable, columns: Sequence[int], warn: Callable[[str], None]
    ) -> None:
        self._table, self._warn = table, warn
        # For each column that tells how runs ended, the outcome of each row.
        self.columns: dict[int, list[Outcome]] = {}
        for column in columns:
            cells = (cell.lower().lstrip("'") for cell in table.cells(column))
            words = [re.sub(r"(?<=\d)[.,]0+$", "", cell) for cell in cells]
            if outcomes := self._by_heading(column, words) or self._by_values(column, words):
                self.columns[column] = outcomes

    def of_rows(self) -> list[Outcome]:
        """A run is solved only if every column says so. The graver or more exact word stands."""
        order = [Outcome.SOLVED, *Outcome]
        rows = zip([Outcome.SOLVED] * len(self._table.rows), *self.columns.values(), strict=True)
        return [max(row, key=order.index) for row in rows]

    def _by_heading(self, column: int, words: list[str]) -> list[Outcome] | None:
        key, kinds = self._table.keys[column], set(words)
        if _SIGNAL.fullmatch(key):
            return list(map(_by_signal, words))
        are_codes = all(re.fullmatch(r"-?\d{1,9}", word) for word in kinds - {""})
        if are_codes and (
            _EXIT_CODE.fullmatch(key) or (key in _SAYS_STATUS and kinds - _YES - _NO)
        ):
            return _by_exit_codes(words)
        if key not in (*_SAYS_SOLVED, *_SAYS_CUT_OFF, *_SAYS_STATUS):
            return None
        if key == "timeout" and kinds - _YES - _NO and len(kinds) == 1:
            return None  # It holds the limit.
        yes, no = Outcome.SOLVED, Outcome.UNKNOWN
        if key in _SAYS_CUT_OFF:
            yes, no = Outcome.TIMEOUT, Outcome.SOLVED
        meanings = dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no) | _meanings(kinds)
        if key in _SAYS_STATUS:
            del meanings["0"], meanings["1"]
            # Beside a word for a limit, BenchExec's "false" is an answer.
            if Outcome.TIMEOUT in _meanings(kinds).values():
                meanings["false"] = Outcome.SOLVED
        for row, word in enumerate(words):
            if word not in meanings:
                fault = f"{key} {quoted(word)} says neither solved nor cut off"
                raise InputError(f"{self._table.place(row)}: {fault}")
        return [meanings[word] for word in words]

    def _by_values(self, column: int, words: list[str]) -> list[Outcome] | None:
        key, kinds = self._table.keys[column], set(words) - {""}
        if _EXPECTATION.fullmatch(key) or len(kinds) > len(_USUAL_CODES):
            return None
        meanings, name = _meanings(kinds), quoted(key or column + 1)
        if Outcome.TIMEOUT in meanings.values():
            meanings |= dict.fromkeys(kinds & {"true", "false"}, Outcome.SOLVED)
        has_answers = any(each in ANSWERS for each in meanings.values())
        if kinds <= set(map(str, _USUAL_CODES)) and kinds & set(map(str, _LIMIT_CODES)):
            outcomes = _by_exit_codes(words) if len(kinds) > 1 else None
        elif kinds and kinds <= meanings.keys():
            blank = Outcome.UNKNOWN if has_answers else Outcome.SOLVED
            outcomes = [meanings.get(word, blank) for word in words]
        else:
            return None
        if outcomes:
            self._warn(f"{self._table.name}: took column {name} to tell how the runs ended")
        return outcomes

    def warn_of_unread_marks(self, columns: Sequence[int], lengths: Array) -> None:
        """For lengths that all count as solved: name a column that may say otherwise."""
        for column in columns:
            cells = np.array(self._table.cells(column))
            if not 1 < len(kinds := set(cells.tolist())) <= _MOST_MARKS:
                continue
            is_marked = cells == (mark := cells[lengths.argmax()])
            marked, others = lengths[is_marked], lengths[~is_marked]
            is_limit = len(marked) > 1 and marked.max() < _LIMIT_SPREAD * marked.min()
            words = _meanings({each.lower() for each in kinds}).values()
            if (is_limit and marked.min() > others.max()) or Outcome.TIMEOUT in words:
                self._warn(
                    f"{self._table.name}: column {quoted(self._table.keys[column] or column + 1)} "
                    f"has {quoted(mark)} for the longest runs, which count as solved; "
                    "if they were cut off, say so with --limit"
                )


def _meanings(words: set[str]) -> dict[str, Outcome]:
    pairs = ((word, outcome) for word in words for outcome in Outcome)
    return {word: outcome for word, outcome in pairs if _PATTERNS[outcome].fullmatch(word)}


def _by_exit_codes(words: list[str]) -> list[Outcome]:
    """Among the competitions' codes, 0 says that the solver gave up. Elsewhere it is success."""
    codes = [int(word or _LIMIT_SIGNALS[0] + 128) for word in words]  # A killed run has none.
    zero = Outcome.UNKNOWN if _ANSWER_CODES.keys() & codes else Outcome.SOLVED
    meanings = {0: zero, **_ANSWER_CODES}
    meanings |= dict.fromkeys(_LIMIT_CODES, Outcome.TIMEOUT)
    return [meanings.get(code, Outcome.CRASH) for code in codes]


def _by_signal(word: str) -> Outcome:
    if word in ("", "0", "-", "none", "na", "n/a"):
        return Outcome.SOLVED
    names = "kill", "alrm", "term", "xcpu"
    is_limit = word.lstrip("-").removeprefix("sig") in (*names, *map(str, _LIMIT_SIGNALS))
    return Outcome.TIMEOUT if is_limit else Outcome.CRASH
