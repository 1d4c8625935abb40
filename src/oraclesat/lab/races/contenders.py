"""The solvers of a race: outside commands, and oraclesat with some options."""

import json
import math
import os
import pickle
import re
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from oraclesat.portfolio.saved_plan import saved_plan
from oraclesat.strategies.options import ABOUT, Options
from oraclesat.support.errors import InputError, printable, quoted, require_extra
from oraclesat.support.origin import FOLDER
from oraclesat.support.processes.system import IS_WINDOWS

_PLACES = re.compile(r"\{(formula|old_wcnf|seed|timeout)\}")
_QUOTED = re.compile(r"""\\.|'[^']*'|"(\\.|[^"\\])*\"""", re.DOTALL)


def python_command(module: str) -> list[str]:
    """Runs the module's `main` from this very package, whatever the current folder holds."""
    program = (
        f"import sys; sys.path.append(sys.argv.pop(1)); from {module} import main; sys.exit(main())"
    )
    return [sys.executable, "-P", "-c", program, os.path.dirname(FOLDER)]


class Contender(NamedTuple):
    algorithm: str
    # Empty, unless the race compares oracles.
    oracle: str = ""
    # An outside solver's words, with places in braces.
    command: Sequence[str] = ()
    # For oraclesat: the flags of its command, and the content of its plan.
    flags: Sequence[str] = ()
    plan: Mapping[str, Any] | None = None
    # Or, where flags cannot express them, the pickled arguments of `solve`.
    arguments: bytes | None = None
    has_own_rule: bool = False

    def is_own(self) -> bool:
        return not self.command

    def record(self) -> Any:
        """What a store must find unchanged to resume."""
        return (
            shlex.join(self.command or self.flags) if self.plan is None else [self.flags, self.plan]
        )

    def wants_old_wcnf(self) -> bool:
        return any("{old_wcnf}" in word for word in self.command)

    def words(
        self, path: Path, has_objective: bool, seed: int, limit: float
    ) -> tuple[list[str], str]:
        """The command and its `credit_file`. Further files go beside the formula."""
        if self.command:
            places = {"formula": path, "old_wcnf": path, "seed": seed, "timeout": math.ceil(limit)}
            return [_PLACES.sub(lambda place: str(places[place[1]]), x) for x in self.command], ""
        if self.arguments is not None:
            (file := Path(f"{path}.arguments")).write_bytes(self.arguments)
            credit = f"{path}.credit" if self.has_own_rule else ""
            program = python_command("oraclesat.lab.races.with_objects")
            return [*program, str(file), str(path), str(seed), credit], credit
        # The race has already accepted the file, perhaps with --relaxed.
        words = ["maxsat" if has_objective else "solve", str(path), "--relaxed", f"--seed={seed}"]
        if self.plan is not None:
            (file := Path(f"{path}.json")).write_text(json.dumps(self.plan))
            words.append(f"--plan={file}")
        return [*python_command("oraclesat.cli.main"), *words, *self.flags], ""


def outside_contender(name: str, command: str | Sequence[Any], is_local: bool) -> Contender:
    """A command in one string is split as a shell would, but no shell runs it."""
    try:
        is_text = isinstance(command, str)
        words = _words_of(str(command)) if is_text else list(map(os.fspath, command))
    except (ValueError, TypeError) as error:
        raise InputError(f"the command of {quoted(name)} cannot be read: {error}") from None
    if not any(place in word for word in words for place in ("{formula}", "{old_wcnf}")):
        raise InputError(f"the command of {quoted(name)} needs {{formula}} for the file")
    if sign := _shell_sign(command, words):
        raise InputError(
            f"the command of {quoted(name)} has {quoted(sign)}, but no shell runs it; "
            "write it like sh -c 'solver < \"$0\"' {formula}"
        )
    if any("\0" in word for word in words):
        raise InputError(f"the command of {quoted(name)} holds a null character")
    words[0] = os.path.expanduser(words[0])
    if is_local and not shutil.which(words[0]):
        raise InputError(f"solver {quoted(name)}: {printable(words[0])} is no program")
    return Contender(printable(name), command=tuple(words))


def _words_of(command: str) -> list[str]:
    """On Windows a backslash separates folders, and escapes nothing."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "" if IS_WINDOWS else "\\"
    return list(lexer)


def _shell_sign(command: object, words: Sequence[str]) -> str | None:
    """A redirection, pipe or substitution, which the solver would get as a plain word."""
    if isinstance(command, str):
        return next(iter(re.findall(r"[<>|&;$`]", _QUOTED.sub("", command))), None)
    return next((word for word in words if re.fullmatch(r"\d?[<>|]+(&\d)?|&&", word)), None)


def own_contender(label: str, oracle: str, given: Mapping[str, Any], only_auto: bool) -> Contender:
    """`given` has arguments of `solve`. They are checked here, before any run."""
    given = {"threads": 1} | {
        name: value
        for name, value in given.items()
        if value is not None and not (name in ABOUT and _is_default(name, value))
    }
    for name in given.keys() & {"timeout", "client", "proof", "trajectory", "progress"}:
        raise InputError(f"{quoted(label)} cannot have a {name} of its own in a race")
    options = Options.of(given)
    for name in given.keys() - {"oracle", "max_steps", "threads", "complete", "plan"}:
        if only_auto:
            raise InputError(
                f"{quoted(label)}: weights and constraints need auto alone, with no {name}"
            )
    plan = saved_plan(given.pop("plan")).as_json() if "plan" in given else None
    if all(isinstance(x, bool | int | float | str | os.PathLike) for x in given.values()):
        given |= {"restart": options.restart.text()} if "restart" in given else {}
        return Contender(label, oracle, flags=_flags(given), plan=plan)
    require_extra("lab", "a race with your own objects", "cloudpickle")
    import cloudpickle

    # The objects' modules must be found before they are unpickled.
    arguments = list(map(os.path.abspath, sys.path)), cloudpickle.dumps(given | {"plan": plan})
    has_own_rule = callable(options.algorithm)
    return Contender(label, oracle, arguments=pickle.dumps(arguments), has_own_rule=has_own_rule)


def _is_default(name: str, value: Any) -> bool:
    return isinstance(value, str | int) and value == ABOUT[name].default


def _flags(options: Mapping[str, Any]) -> list[str]:
    flags = []
    for name, value in sorted(options.items()):
        word = name.replace("_", "-")
        if not isinstance(value, bool):
            flags.append(f"--{word}={value}")
        elif value or name == "complete":
            flags.append(f"--{word}" if value else f"--no-{word}")
    return flags
