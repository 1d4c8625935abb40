"""A type checker knows the public names and their options."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from oraclesat.learn.settings import Settings, TrainKeywords
from oraclesat.simplify.implied.options import Extension, ExtensionKeywords
from oraclesat.strategies import keywords
from oraclesat.strategies.options import ABOUT, FOR_EXPLAIN, FOR_MAXSAT, FOR_RUNS
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.walks.rules.registry import RULES

PROGRAM = """
    import oraclesat

    def rule(clause: oraclesat.ViolatedClause, greed: float = 1.0) -> int:
        return 0

    formula = [[1, 2], [-1]]
    model: list[int] | None = oraclesat.solve(formula, timeout=3, max_steps=1e6, seed=None).model
    oraclesat.solve(formula, "walksat", noise=0.4, restart="luby:10", oracle="bp")
    oraclesat.solve(formula, rule, greed=2.0)
    oraclesat.maxsat(formula, start=[2], threads=2, complete=False)
    oraclesat.run_lengths(formula, 10, "probsat", cb=2.3, oracle="bp")
    oraclesat.run_lengths(formula, algorithm=rule, runs=10, greed=2.0)
    oraclesat.lab.compare(["a.cnf"], "a.db", max_steps=100)
    oraclesat.extend(formula, method="cdcl", conflicts=10)
    oraclesat.Glucose4(formula, seed=1).solve([1])
    oraclesat.train([oraclesat.generate("hidden", variables=9)], "network", epochs=1).seconds

    oraclesat.solve(formula, timeot=3)  # wrong
    oraclesat.solve(formula, timeout="soon")  # wrong
    oraclesat.solve(formula, "walksat", noise="much")  # wrong
    oraclesat.slove(formula)  # wrong
    oraclesat.lab.compair([], "a.db")  # wrong
    oraclesat.maxsat(formula, restart=5)  # wrong
    oraclesat.run_lengths(formula, sed=1)  # wrong
    oraclesat.lab.hardness(formula, "a.db", max_step=1)  # wrong
    oraclesat.extend(formula, widht=3)  # wrong
    oraclesat.Glucose4(formula, timeot=1)  # wrong
    oraclesat.train("formulas", "network", epoch=1)  # wrong
"""


@pytest.mark.slow
def test_mypy_rejects_exactly_the_wrong_lines(tmp_path):
    (path := tmp_path / "program.py").write_text(program := textwrap.dedent(PROGRAM))
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", path]
    printed = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    rejected = set(map(int, re.findall(r"program.py:(\d+): error", printed.stdout)))
    wrong = {number for number, line in enumerate(program.split("\n"), 1) if "# wrong" in line}
    assert rejected == wrong, printed.stdout


def parameters(table):
    return {each.name: each.kind for row in table.values() for each in row.parameters}


def test_the_typed_keywords_are_the_options():
    for typed, names in [
        (keywords.SolveKeywords, {*ABOUT, *parameters(ALGORITHMS)} - {"algorithm"}),
        (keywords.MaxsatKeywords, FOR_MAXSAT),
        (keywords.ExplainKeywords, FOR_EXPLAIN),
        (keywords.RunLengthKeywords, [*FOR_RUNS, *parameters(RULES), "oracle", "progress"]),
        (ExtensionKeywords, Extension._fields),
        (TrainKeywords, Settings._fields),
    ]:
        assert set(typed.__annotations__) == set(names)
    for name, kind in parameters(ALGORITHMS).items():
        assert keywords.SolveKeywords.__annotations__[name] == kind | None
