"""Every named algorithm, and every strategy that a plan may name.

This module imports little, so that the command line's help can list them. A strategy's own module
has a function `strategies(tasks)` that gives a strategy for each task.
"""

import enum
import importlib
from typing import Any, NamedTuple

from oraclesat.support.parameters import Parameter
from oraclesat.walks.rules.registry import COST_RULES, RULES


class Algorithm(NamedTuple):
    module: str
    parameters: tuple[Parameter, ...] = ()
    # The options that mean nothing to this algorithm.
    refuses: tuple[str, ...] = ()


_RADIUS = Parameter("radius", int, "of each ball search (default: by the formula)")
_FOR_WALKS = "alfa", "trajectory", "restart", "start_samples"

ALGORITHMS = {name: Algorithm("walk", rule.parameters) for name, rule in RULES.items()} | {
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
    module: str
    # Its own. The other settings of a plan's entry are options, such as `algorithm` and `cb`.
    parameters: tuple[Parameter, ...] = ()
    # Whether `complete=False` leaves it out.
    is_complete: bool = False
    side: Side = Side.SEARCH
    # Whether it takes the settings of a local search, such as `algorithm`.
    runs_walks: bool = False
    # Whether it belongs to the stage of MaxSAT that begins once there is a solution.
    lowers_cost: bool = False
    # Whether it also looks for a first solution, and so belongs to both stages.
    needs_no_solution: bool = False
    # Whether it runs on clauses alone, and whether it heeds linear and XOR constraints.
    takes_clauses: bool = True
    takes_constraints: bool = False
    # Whether a copy with another seed does other work.
    is_randomised: bool = True


_IN_BOTH_STAGES: dict[str, Any] = dict.fromkeys(
    ["lowers_cost", "needs_no_solution", "takes_constraints"], True
)
STRATEGIES = {
    "walk": StrategyRow("walk", runs_walks=True),
    "surveys": StrategyRow("surveys.strategy", runs_walks=True),
    # What speaks for CDCL against the walks says nothing against decoding or Gaussian elimination.
    "planted": StrategyRow("planted", side=Side.NEITHER, runs_walks=True),
    "network": StrategyRow("network", side=Side.NEITHER, runs_walks=True),
    "parity": StrategyRow(
        "parity.strategy", side=Side.NEITHER, is_randomised=False, takes_constraints=True
    ),
    "symmetry": StrategyRow("symmetry.strategy", runs_walks=True),
    "cdcl": StrategyRow(
        "cdcl",
        (
            Parameter("mode", str, "CaDiCaL's settings", choices=("sat", "unsat", "rephasing")),
            Parameter("adds_variables", bool, "whether it uses bounded variable addition"),
        ),
        is_complete=True,
        side=Side.CDCL,
        takes_constraints=True,
    ),
    "minisat": StrategyRow("minisat", is_complete=True, side=Side.CDCL, is_randomised=False),
    "guided cdcl": StrategyRow("guided_cdcl", is_complete=True, runs_walks=True),
    "cost walk": StrategyRow(
        "maxsat.walk",
        (
            Parameter("rule", str, "the flip rule", choices=tuple(COST_RULES)),
            Parameter("additive", bool, "whether `weighting` adds to soft weights or scales them"),
            Parameter("stall_steps", int, "steps with no improvement that end a run", 1),
        ),
        lowers_cost=True,
    ),
    "neighbourhood": StrategyRow(
        "maxsat.neighbourhood", is_complete=True, lowers_cost=True, takes_constraints=True
    ),
    "linear search": StrategyRow(
        "maxsat.linear_search",
        is_complete=True,
        lowers_cost=True,
        takes_constraints=True,
        is_randomised=False,
    ),
    "rc2": StrategyRow(
        "maxsat.rc2",
        is_complete=True,
        lowers_cost=True,
        takes_constraints=True,
        is_randomised=False,
    ),
    "highs": StrategyRow("linear.mip", is_complete=True, **_IN_BOTH_STAGES),
    "row walk": StrategyRow("linear.walk", takes_clauses=False, **_IN_BOTH_STAGES),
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
