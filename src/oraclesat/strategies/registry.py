"""Every named algorithm, and every strategy that a plan may name.

This module imports little, so that the command line's help can list them. A strategy's own module
has a function `strategies(tasks)` that gives a strategy for each task.
"""

import enum
import importlib
from typing import Any, NamedTuple

from oraclesat.strategies.parameters import PARAMETERS
from oraclesat.support.parameters import Parameter
from oraclesat.walks.rules.registry import RULES


class Algorithm(NamedTuple):
    module: str
    parameters: tuple[Parameter, ...] = ()
    # The options that mean nothing to this algorithm.
    refuses: tuple[str, ...] = ()


_RADIUS = Parameter("radius", int, "of each ball search (default: by the formula)")
_FOR_WALKS = "alfa", "trajectory", "restart", "start_samples"

ALGORITHMS = {name: Algorithm("walk", rule.parameters) for name, rule in RULES.items()} | {
    "lanes": Algorithm("lanes", PARAMETERS["lanes"], _FOR_WALKS),
    "sample-and-test": Algorithm(
        "balls.sample_and_test",
        (
            _RADIUS,
            Parameter(
                "threshold", float, "satisfied clauses to pass (default: by a cost model)", 0, 1e18
            ),
            Parameter("max_samples", int, "give up after this many (default: by that model)"),
            Parameter("max_searches", int, "give up after this many"),
            Parameter(
                "preset",
                str,
                "paper, or paper-constants without its turn to dantsin",
                choices=("paper", "paper-constants"),
            ),
        ),
        _FOR_WALKS,
    ),
    "dantsin": Algorithm("balls.dantsin", (_RADIUS,), _FOR_WALKS),
}


class Side(enum.Enum):
    """The two sides between which the balance moves work."""

    SEARCH, CDCL, NEITHER = range(3)


class StrategyRow(NamedTuple):
    """A strategy's module, and the traits by which the planner treats it."""

    module: str
    # Whether `complete=False` leaves it out.
    is_complete: bool = False
    side: Side = Side.SEARCH
    # Whether it takes the settings of a local search, such as `algorithm`.
    runs_walks: bool = False
    # Whether it belongs to the stage that looks for a first solution, and to the one after it.
    finds_first: bool = True
    lowers_cost: bool = False
    # Whether it runs on clauses alone, and whether it heeds linear and XOR constraints.
    takes_clauses: bool = True
    takes_constraints: bool = False
    # Whether it gets the form in which integers are whole, if the problem has any.
    takes_integers: bool = False
    # Whether it always gets that form, which is not simplified.
    needs_whole_form: bool = False
    # Whether it needs a normal form, which plain clauses get only with an objective.
    needs_form: bool = False
    # Whether a copy with another seed does other work.
    is_randomised: bool = True
    # Whether it is the prover of its stage, for which every saved plan keeps some work.
    is_prover: bool = False
    # Whether it runs a CaDiCaL, which a caller's own solver replaces.
    uses_cadical: bool = False
    # Whether it is a local search that heeds constraints. No plan for those can do without one.
    walks_constraints: bool = False
    # Whether it goes on from the prelude, and so has one copy and no settings.
    continues_prelude: bool = False
    # Whether it comes from the option `oracle`, and never from a plan.
    needs_network: bool = False
    # Whether it is left out if a DRAT proof is wanted, since its reasoning has none.
    defeats_proof: bool = False
    # Whether it removes solutions, and so is left out beside a caller's own solver.
    removes_solutions: bool = False
    # A library that some platforms lack.
    library: str | None = None


_AFTER_A_SOLUTION: dict[str, Any] = {"finds_first": False, "lowers_cost": True, "needs_form": True}
_EXACT_AFTER_A_SOLUTION: dict[str, Any] = _AFTER_A_SOLUTION | {
    "is_complete": True,
    "takes_constraints": True,
}
_IN_BOTH_STAGES: dict[str, Any] = {"lowers_cost": True, "takes_constraints": True}
_CDCL: dict[str, Any] = {"is_complete": True, "side": Side.CDCL}

STRATEGIES = {
    "first walk": StrategyRow("walk", continues_prelude=True),
    "walk": StrategyRow("walk", runs_walks=True),
    "lanes": StrategyRow("lanes"),
    "surveys": StrategyRow("surveys.strategy", runs_walks=True),
    # What speaks for CDCL against the walks says nothing against decoding or Gaussian elimination.
    "planted": StrategyRow("planted", side=Side.NEITHER, runs_walks=True),
    "network": StrategyRow("network", side=Side.NEITHER, runs_walks=True, needs_network=True),
    "parity": StrategyRow(
        "parity.strategy", side=Side.NEITHER, is_randomised=False, takes_constraints=True
    ),
    "symmetry": StrategyRow("symmetry.strategy", runs_walks=True),
    "cdcl": StrategyRow("cdcl", takes_constraints=True, is_prover=True, uses_cadical=True, **_CDCL),
    "minisat": StrategyRow("minisat", is_randomised=False, **_CDCL),
    "guided cdcl": StrategyRow("guided_cdcl", is_complete=True, runs_walks=True, uses_cadical=True),
    "cost walk": StrategyRow("maxsat.walk", **_AFTER_A_SOLUTION),
    "cost lanes": StrategyRow("maxsat.lanes", **_AFTER_A_SOLUTION),
    "neighbourhood": StrategyRow("maxsat.neighbourhood", **_EXACT_AFTER_A_SOLUTION),
    "linear search": StrategyRow(
        "maxsat.linear_search", is_randomised=False, **_EXACT_AFTER_A_SOLUTION
    ),
    "rc2": StrategyRow(
        "maxsat.rc2", is_randomised=False, is_prover=True, **_EXACT_AFTER_A_SOLUTION
    ),
    "first cores": StrategyRow("maxsat.rc2", continues_prelude=True, **_EXACT_AFTER_A_SOLUTION),
    "cp-sat": StrategyRow(
        "cp_sat",
        takes_integers=True,
        defeats_proof=True,
        library="ortools",
        **_CDCL,
        **_IN_BOTH_STAGES,
    ),
    "symmetry breaking": StrategyRow(
        "symmetry.breaking",
        is_randomised=False,
        defeats_proof=True,
        removes_solutions=True,
        **_CDCL,
        **_IN_BOTH_STAGES,
    ),
    "highs": StrategyRow(
        "linear.mip", takes_integers=True, is_complete=True, needs_form=True, **_IN_BOTH_STAGES
    ),
    "row walk": StrategyRow(
        "linear.walk", takes_clauses=False, walks_constraints=True, **_IN_BOTH_STAGES
    ),
    "jump walk": StrategyRow(
        "linear.jumps",
        takes_clauses=False,
        needs_whole_form=True,
        walks_constraints=True,
        **_IN_BOTH_STAGES,
    ),
    "subset sums": StrategyRow(
        "linear.subset_sums",
        is_complete=True,
        takes_clauses=False,
        is_randomised=False,
        **_IN_BOTH_STAGES,
    ),
}


def strategy_module(name: str) -> Any:
    """Imported only now, so that a formula pays for no strategy that it does not need."""
    return importlib.import_module(f"oraclesat.strategies.{name}")
