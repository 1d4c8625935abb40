"""Every local search and its parameters. Light, so that the command line's help can list them.

A rule's module has a function `build(clauses, source, **parameters)` that returns a state and a
rule. The parameters reach it checked. If their defaults vary by formula, it also takes `profile`.
"""

from typing import NamedTuple

from oraclesat.support.parameters import Parameter
from oraclesat.walks.restarts import NEVER


class RuleRow(NamedTuple):
    module: str
    parameters: tuple[Parameter, ...] = ()
    takes_profile: bool = False


_WALK = Parameter("walk", float, "chance of a random flip (default: 0.01)", 0, 1)

RULES = {
    "moser-tardos": RuleRow("moser_tardos"),
    "oracle-walksat": RuleRow("oracle_walksat"),
    "schoening": RuleRow("schoening"),
    "walksat": RuleRow(
        "walksat", (Parameter("noise", float, "chance of a random flip (default: 0.5)", 0, 1),)
    ),
    "probsat": RuleRow(
        "probsat",
        (
            Parameter(
                "function",
                str,
                "polynomial or exponential (default: by clause width)",
                choices=("polynomial", "exponential"),
            ),
            Parameter("cb", float, "how much a break counts (default: by clause width)", 0, 1e9),
            Parameter("eps", float, "offset of the polynomial (default: 0.9)", 1e-9, 1e9),
            Parameter(
                "clause_choice",
                str,
                "uniform or cyclic (default: uniform)",
                choices=("uniform", "cyclic"),
            ),
        ),
        takes_profile=True,
    ),
    "yalsat": RuleRow(
        "yalsat",
        (Parameter("restart_unit", int, "flips to the first restart (default: 100000)", 1, NEVER),),
        takes_profile=True,
    ),
    "ddfw": RuleRow(
        "ddfw",
        (
            Parameter("random_donor", float, "chance of a random donor (default: 0.1)", 0, 1),
            Parameter("transfer_share", float, "of the donor's weight (default: 0.075)", 0, 1),
            Parameter("transfer_constant", float, "added to that share (default: 17.5)", 0, 100),
            Parameter("neighbours", int, "most donors compared for a literal (default: 512)", 1),
        ),
    ),
    "sparrow": RuleRow(
        "sparrow",
        (
            Parameter("c1", float, "how much a loss counts (default: by clause width)", 1, 1e9),
            Parameter("c2", int, "the power of the age (default: 4)", 0, 12),
            Parameter("c3", float, "the age that doubles a chance (default: by width)", 1, 1e18),
            Parameter("smoothing", float, "chance to lighten clauses (default: by width)", 0, 1),
        ),
        takes_profile=True,
    ),
    "ccanr": RuleRow(
        "ccanr",
        (
            Parameter("weight_limit", int, "the mean weight that smooths (default: 300)", 1, 10**6),
            Parameter("keep", float, "of a weight, in smoothing (default: 0.3)", 0, 1),
            Parameter("pull", float, "of the mean, added to that (default: by density)", 0, 1),
        ),
        takes_profile=True,
    ),
    "novelty+": RuleRow(
        "novelty",
        (
            Parameter("noise", float, "chance of the second best (default: 0.5)", 0, 1),
            _WALK,
            Parameter("adaptive", bool, "adapt the noise, starting from 0 unless it is given"),
        ),
    ),
    "saps": RuleRow(
        "saps",
        (
            Parameter("alpha", float, "the factor on violated weights (default: 1.3)", 1, 10),
            Parameter("keep", float, "smoothing adds 1 - keep of the mean (default: 0.8)", 0, 1),
            Parameter("smoothing", float, "chance of smoothing (default: 0.05)", 0, 1),
            _WALK,
        ),
    ),
    "metropolis": RuleRow(
        "metropolis",
        (Parameter("eta", float, "chance to accept one more violation (default: by width)", 0, 1),),
        takes_profile=True,
    ),
}
# These lower a cost, and no user names them. Their function is `build(objective, **parameters)`.
COST_RULES = {name: RuleRow(f"maxsat.{name}") for name in ("weighting", "undercut", "annealing")}
ROW_RULES = {"row weighting": RuleRow("maxsat.row_weighting")}
