"""`oraclesat count`."""

from oraclesat.cli.options import Parser, options_of
from oraclesat.cli.printing import emit, tell
from oraclesat.cli.questions import QUESTION_FLAGS, add_question, read_question
from oraclesat.cli.signals import Interruption
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work

# Python writes and reads no integer of many more digits than this.
_MAX_DIGITS = 4000


def run(words: list[str]) -> int:
    parser = Parser(
        "count", "Count the solutions exactly, or estimate them, or say it cannot tell."
    )
    add_question(parser)
    parser.flag("--ind", "tell solutions apart only by the variables of the `c ind` lines")
    parser.flag("--json", "print one JSON object")
    arguments = parser.parse_intermixed_args(words)
    options = options_of(arguments, QUESTION_FLAGS)
    deadline = Deadline(options.timeout)
    with (interruption := Interruption(deadline)).installed(), long_work(deadline):
        from oraclesat.sampling.count import count_of
        from oraclesat.sampling.question import Question

        def read() -> Question:
            question = read_question(arguments, deadline, interruption, arguments.ind)
            if question.hint and len(question.variables) == question.stated.shown_count > len(
                question.hint
            ):
                tell(
                    "whole models are counted; with --ind, only the values of the `c ind` variables"
                )
            return question

        found = count_of(read, options, deadline)
        if arguments.json:
            import json

            content = vars(found).copy()
            if found.count == 0:  # JSON has no infinity.
                content |= dict.fromkeys(["log10", "low", "high"])
            elif (found.log10 or 0) > _MAX_DIGITS:
                content["count"] = None
            emit([json.dumps(content) + "\n"])
        else:
            emit([f"{found}\n"])
    return interruption.exit_with(0)
