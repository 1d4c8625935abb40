"""What `sample` and `count` share: their arguments, and the reading of the question."""

import argparse
from typing import TYPE_CHECKING

from oraclesat.cli.options import Parser, reader_for
from oraclesat.cli.signals import Interruption
from oraclesat.strategies.options import FOR_SAMPLE
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.sampling.question import Question

QUESTION_FLAGS = [name for name in FOR_SAMPLE if name != "progress"]


def literals(text: str) -> list[int]:
    return [int(word) for word in text.replace(",", " ").split()]


def add_question(parser: Parser) -> None:
    parser.add_input("file", "FILE", "a formula of any format")
    parser.add_strictness()
    for flag, metavar, about in (
        ("--show", "VARIABLES", "tell solutions apart only by these, such as 1,2,5"),
        ("--assume", "LITERALS", "these hold in every solution, such as --assume=-3,4"),
    ):
        parser.option(flag, metavar, about, literals, action="extend")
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
    return Question(model, arguments.show, arguments.assume or (), None, shows_support, keeps_costs)
