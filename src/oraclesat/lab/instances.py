"""Generated formulas that record how to make them again, satisfiable ones if asked."""

import importlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import oraclesat
from oraclesat.formula.formula import Formula
from oraclesat.generators.registry import FAMILIES
from oraclesat.solver.solve import run_sat
from oraclesat.strategies.options import Options
from oraclesat.support.errors import InputError
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline

MOST_DRAWS = 1000


class Instance(NamedTuple):
    formula: Formula
    comments: list[str]


def draw_instance(
    family: str, options: Mapping[str, Any], seed: int, satisfiable: bool, deadline: Deadline
) -> Instance:
    generate = importlib.import_module(f"oraclesat.generators.{FAMILIES[family].module}").generate
    formula = None
    for draw in range(MOST_DRAWS):
        given = {**options, "seed": derived_seed(seed, 0, draw) if draw else seed}
        refused, formula = formula, generate(**given)
        if formula == refused and formula == generate(**given | {"seed": given["seed"] + 1}):
            raise InputError("the formula is unsatisfiable, and the seed does not change it")
        if not satisfiable or _is_satisfiable(formula, deadline):
            comments = [_command(family, given), f"version {oraclesat.__version__}"]
            if satisfiable:
                comments.append(f"satisfiable: draw {draw + 1} from seed {seed}")
            return Instance(formula, comments)
    raise InputError(f"none of {MOST_DRAWS} formulas was satisfiable; lower the density")


def _command(family: str, options: Mapping[str, Any]) -> str:
    words = ["oraclesat generate", family]
    for name, value in options.items():
        if value is not None and value is not False:
            words.append(f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}"))
    return " ".join(words)


def _is_satisfiable(formula: Formula, deadline: Deadline) -> bool:
    """Decided without a limit, so that the filter does not favour easy formulas."""
    result = run_sat(lambda: formula, Options(seed=0, threads=1), deadline)
    deadline.check()
    return bool(result)
