"""Parsing, and the arguments that several commands share."""

import argparse
import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from oraclesat.cli.printing import warn
from oraclesat.strategies.options import ABOUT, Options
from oraclesat.strategies.registry import ALGORITHMS, Algorithm
from oraclesat.support.errors import InputError
from oraclesat.support.files.compression import check_name
from oraclesat.support.files.destinations import check_writable
from oraclesat.support.processes.host import ignoring
from oraclesat.support.suggestions import suggestion
from oraclesat.walks.rules.registry import RuleRow

if TYPE_CHECKING:
    from decimal import Decimal

    from oraclesat.formula.reading import Reader
    from oraclesat.support.timing.deadline import Deadline

_METAVARS = {str: "NAME", int: "N", float: "X"}


class UsageError(InputError):
    """A fault of the command line itself, for exit code 2."""


@contextlib.contextmanager
def checking_usage() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise UsageError(str(error)) from None


def input_is_piped() -> bool:
    """Whether standard input is a pipe or a file, and not a terminal or the null device."""
    with ignoring(OSError, ValueError, AttributeError):
        return not stat.S_ISCHR(os.fstat(sys.stdin.fileno()).st_mode)
    return False


def number(text: str) -> "Decimal":
    from decimal import Decimal, InvalidOperation

    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError(text) from None


def integer(word: str) -> int:
    """An integer, which may be written like 1e6."""
    try:
        return int(word)
    except ValueError:
        if float(word).is_integer():
            return int(float(word))
        raise


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str) -> None:
        # No abbreviations: a new option must not change what an old command line means.
        super().__init__(f"oraclesat {command}", description=description, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments:.*? (--[\w-]+)", message)
        advice = unknown and suggestion(unknown[1], re.findall(r"--[\w-]+", self.format_help()))
        raise UsageError(message + (advice or f"; see {self.prog} --help"))

    @staticmethod
    def overview(usage: str, about: str, heading: str, entries: Mapping[str, str]) -> str:
        """The help text of a command that only lists subcommands."""
        rows = "".join(f"  {name:<13}{text}\n" for name, text in entries.items())
        return f"usage: {usage}\n\n{about}\n\n{heading}:\n{rows}"

    def option(self, flags: str, metavar: str, text: str, kind: Any = str, **more: Any) -> None:
        kind = integer if kind is int else kind
        if more.get("default") is not None:
            text += " (default: %(default)s)"
        self.add_argument(*flags.split(), metavar=metavar, help=text, type=kind, **more)

    def flag(self, flags: str, text: str) -> None:
        self.add_argument(*flags.split(), action="store_true", help=text)

    def add_formula(self) -> None:
        self.add_input("file", "FILE", "DIMACS CNF, plain or compressed")
        self.add_strictness()

    def add_input(self, name: str, metavar: str, text: str) -> None:
        """Add an input file, which may be left out if standard input is piped."""
        piped: dict[str, Any] = {"nargs": "?", "default": "-"} if input_is_piped() else {}
        self.add_argument(
            name, metavar=metavar, help=f"{text}; - or a pipe for standard input", **piped
        )

    def add_strictness(self) -> None:
        self.flag("--strict", "make warnings about the file errors")
        self.flag("--relaxed", "accept a file that may be cut short")

    def add_seed(self) -> None:
        self.add_options(["seed"])

    def add_scheduler(self) -> None:
        self.option("--scheduler", "ADDRESS", "run on this Dask cluster instead")

    def add_output(self) -> None:
        self.option("-o --output", "FILE", "where to write (default: standard output)")

    def add_oracle(self, default: str | None, shown: str | None = None) -> None:
        text = ABOUT["oracle"].help + (f" (default: {shown})" if shown else "")
        self.option("--oracle", "ORACLE", text, default=default)

    def add_options(self, names: Iterable[str], **defaults: Any) -> None:
        """Add a flag for each of these fields of `Options`."""
        for name in names:
            about, word = ABOUT[name], name.replace("_", "-")
            if about.kind is bool:
                action = "store_false" if about.default else "store_true"
                flag, text = (
                    (f"--no-{word}", f"no {about.help}")
                    if about.default
                    else (f"--{word}", about.help)
                )
                self.add_argument(flag, dest=name, action=action, help=text)
            else:
                default = defaults.get(name, about.default)
                self.option(
                    f"--{word}", about.metavar or "", about.help, about.kind, default=default
                )

    def add_algorithm_parameters(self, algorithms: Mapping[str, Algorithm | RuleRow]) -> None:
        """Add one flag for each parameter name, whose help names the algorithms that take it."""
        helps: dict[tuple[str, type], dict[str, list[str]]] = {}
        for algorithm, row in algorithms.items():
            for each in row.parameters:
                helps.setdefault((each.name, each.kind), {}).setdefault(each.help, []).append(
                    algorithm
                )
        for (name, kind), owners in helps.items():
            text = "; ".join(f"for {', '.join(names)}: {text}" for text, names in owners.items())
            flag = "--" + name.replace("_", "-")
            if kind is bool:
                self.add_argument(flag, action="store_true", default=None, help=text)
            else:
                self.option(flag, _METAVARS[kind], text, kind)


def set_once(arguments: argparse.Namespace, name: str, value: object, plural: str) -> None:
    """Set an option that has several spellings, which must not contradict each other."""
    if getattr(arguments, name) not in (None, value):
        raise UsageError(f"two different {plural} were given")
    setattr(arguments, name, value)


def algorithm_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    names = [parameter.name for entry in ALGORITHMS.values() for parameter in entry.parameters]
    return {name: getattr(arguments, name) for name in names if name in arguments}


def options_of(arguments: argparse.Namespace, names: Iterable[str], **more: Any) -> Options:
    """From the flags that `Parser.add_options` has added for these names."""
    with checking_usage():
        return Options.of({name: getattr(arguments, name) for name in names}, **more)


def reader_for(arguments: argparse.Namespace, deadline: "Deadline") -> "Reader":
    from oraclesat.formula.reading import Reader

    if arguments.strict and arguments.relaxed:
        raise UsageError("--strict and --relaxed exclude each other")
    return Reader(arguments.strict, arguments.relaxed, warn, deadline)


def check_output(output: str | None, *inputs: str | None, stream: bool = True) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input.

    `stream` says whether "-" may stand for standard output.
    """
    if output == "-" and not stream:
        raise UsageError("this output must be a file, not standard output")
    if output is None or output == "-":
        return
    check_name(output)
    # MiniSat's callers hand over an empty result file, perhaps in a folder that is not ours.
    is_empty = os.path.isfile(output) and not os.path.getsize(output)
    check_writable(output, filter(None, inputs), in_place=is_empty)
