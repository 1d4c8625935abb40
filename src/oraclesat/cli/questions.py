"""What `sample` and `count` share: their arguments, and the reading of the question."""

import argparse
import re
from typing import TYPE_CHECKING

from oraclesat.cli.options import Parser, reader_for
from oraclesat.cli.signals import Interruption
from oraclesat.strategies.options import FOR_SAMPLE
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.formula.model import Model
    from oraclesat.sampling.question import Question

_NUMBERS = re.compile(r"[-+]?\d{1,30}(\s+[-+]?\d{1,30})*")
QUESTION_FLAGS = [name for name in FOR_SAMPLE if name != "progress"]


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _literals(words: list[str], model: "Model") -> list[int]:
    """A word is a name, perhaps after a minus sign, or else one or more numbers."""
    from oraclesat.formula.remarks import Remarks
    from oraclesat.formula.variable_names import names_of

    numbers: dict[str, int] = {}
    if not all(map(_NUMBERS.fullmatch, words)):
        variables = range(1, model.shown_count + 1)
        commented = Remarks(model.remarks, model.shown_count).names()
        numbers = dict(zip(names_of(model, variables), variables, strict=True))
        numbers |= {name: x for x, name in commented.items()}
    literals: list[int] = []
    for word in words:
        if _NUMBERS.fullmatch(word):
            literals += map(int, word.split())
        elif (name := word.removeprefix("-")) in numbers:
            literals.append(numbers[name] if name == word else -numbers[name])
        else:
            raise InputError(f"the formula has no variable {quoted(name)}")
    return literals


def add_question(parser: Parser) -> None:
    parser.add_input("file", "FILE", "a formula of any format")
    parser.add_strictness()
    for flag, metavar, about in (
        ("--show", "VARIABLES", "tell solutions apart only by these, such as 1,2,5 or Radio,Wifi"),
        ("--assume", "LITERALS", "these hold in every solution, such as --assume=-3,Radio"),
    ):
        parser.option(flag, metavar, about, _words, action="extend")
    parser.add_options(QUESTION_FLAGS)


def read_question(
    arguments: argparse.Namespace,
    deadline: Deadline,
    interruption: Interruption,
    shows_support: bool,
    keeps_costs: bool = False,
) -> "Question":
    from oraclesat.sampling.question import Question

    with interruption.raising_on_signal():
        model = reader_for(arguments, deadline).model(arguments.file)
    shown = arguments.show and _literals(arguments.show, model)
    assumed = _literals(arguments.assume, model) if arguments.assume else ()
    return Question(model, shown, assumed, None, shows_support, keeps_costs)
