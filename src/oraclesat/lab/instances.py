"""Generated formulas that record how to make them again, satisfiable ones if asked."""

import importlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import oraclesat
from oraclesat.formula.formula import Formula
from oraclesat.generators.registry import FAMILIES
from oraclesat.lab.runs.trials import solve_quietly
from oraclesat.support.errors import InputError, one_of, quoted
from oraclesat.support.seeds import choose_seed, derived_seed
from oraclesat.support.suggestions import suggestion
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work

MAX_DRAWS = 1000


class Instance(NamedTuple):
    formula: Formula
    comments: list[str]


def generate(
    family: str, *, seed: int | None = None, satisfiable: bool = False, **options: Any
) -> Formula:
    """The formula that `oraclesat generate` writes for the same family, options and seed.

    The `options` are that command's, with underscores, such as `variables` and `density`. With
    `satisfiable`, formulas are drawn until one has a model.

    >>> generate("hidden", variables=100, density=5, keep=[0.4, 0.1, 0.5], seed=1)
    <Formula: 100 variables, 500 clauses>
    """
    known = {each.name(): each for each in FAMILIES[one_of("family", family, FAMILIES)].options}
    for name in options.keys() - known.keys():
        advice = suggestion(name, known) or f", only {', '.join(known)}"
        raise InputError(f"family {family} has no option {quoted(name)}{advice}")
    for name in known.keys() - options.keys():
        if known[name].default is ...:
            raise InputError(f"family {family} needs the option {name}")
    with long_work() as deadline:
        return draw_instance(family, options, choose_seed(seed), satisfiable, deadline).formula


def draw_instance(
    family: str, options: Mapping[str, Any], seed: int, satisfiable: bool, deadline: Deadline
) -> Instance:
    make = importlib.import_module(f"oraclesat.generators.{FAMILIES[family].module}").generate
    formula = None
    for draw in range(MAX_DRAWS):
        given = {**options, "seed": derived_seed(seed, 0, draw) if draw else seed}
        refused, formula = formula, make(**given)
        if formula == refused and formula == make(**given | {"seed": given["seed"] + 1}):
            raise InputError("the formula is unsatisfiable, and the seed does not change it")
        # The search has no limit, so that the filter does not favour easy formulas.
        if not satisfiable or solve_quietly(formula, deadline, seed=0):
            comments = [_command(family, given), f"version {oraclesat.__version__}"]
            if satisfiable:
                comments.append(f"satisfiable: draw {draw + 1} from seed {seed}")
            return Instance(formula, comments)
    raise InputError(f"none of {MAX_DRAWS} formulas was satisfiable; lower the density")


def _command(family: str, options: Mapping[str, Any]) -> str:
    words = ["oraclesat generate", family]
    for name, value in options.items():
        if value is not None and value is not False:
            words.append(f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}"))
    return " ".join(words)
