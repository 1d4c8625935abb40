"""The tables of the page on parameters, made from the code's own registries and plans."""

import collections
import math
from collections.abc import Iterable, Iterator, Sequence

from oraclesat.portfolio.balance import Balance
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.features import Features, LinearFeatures, SoftFeatures
from oraclesat.portfolio.structure import Structure
from oraclesat.strategies.parameters import PARAMETERS
from oraclesat.strategies.registry import ALGORITHMS, STRATEGIES
from oraclesat.support.parameters import Parameter

_RANDOM = Features(
    variables=500,
    random_like=True,
    relative_density=1.0,
    sign_bias=0.0,
    binary_share=0.0,
    size_for_cdcl=2.0,
    degree=13.0,
)
_STRUCTURED = _RANDOM._replace(variables=2000, random_like=False)
_CIRCUIT = _STRUCTURED._replace(binary_share=0.5, structure=Structure(gates=0.8))
_UNITS = SoftFeatures(literal_share=0.0, auxiliary_share=0.0)
_ROWS = LinearFeatures(
    row_share=1.0, xor_share=0.0, equation_share=0.0, costless_variables=1000, size=10_000
)
# The features of typical formulas, for each stage of the search.
_TYPICAL = {
    "Finding a model": {
        "small random": _RANDOM,
        "large random": _RANDOM._replace(variables=100_000),
        "colouring": _STRUCTURED._replace(binary_share=0.9, structure=Structure(exactly_ones=1.0)),
        "dense puzzle": _STRUCTURED._replace(degree=500.0),
        "circuit": _CIRCUIT,
    },
    "Lowering a cost": {
        "covering": _STRUCTURED._replace(soft=_UNITS),
        "cut": _STRUCTURED._replace(soft=SoftFeatures(literal_share=1.0, auxiliary_share=1.0)),
        "encoding": _CIRCUIT._replace(soft=_UNITS._replace(auxiliary_share=0.9)),
        "pseudo-Boolean": _STRUCTURED._replace(soft=_UNITS, linear=_ROWS),
        "integer": _STRUCTURED._replace(soft=_UNITS, linear=_ROWS._replace(integer_share=0.5)),
    },
}
# A greater bound only keeps a number within its type.
_MAX_SHOWN_BOUND = 1e12


def parameter_tables() -> Iterator[str]:
    yield "## Named algorithms"
    yield _parameter_table("Algorithm", {name: row.parameters for name, row in ALGORITHMS.items()})
    yield "## Strategies"
    yield (
        "A strategy that runs a walk takes the settings `algorithm` with its parameters, "
        "`restart`, `oracle`, `oracle_use` and `start_samples`."
    )
    yield _table(["Strategy", "Stages", "Runs a walk"], _strategy_rows())
    yield _parameter_table("Strategy", PARAMETERS)
    yield "## Shares"
    yield "These are percentages of one thread's work at the start. They then move with progress."
    for stage, formulas in _TYPICAL.items():
        yield f"### {stage}"
        shares = [_shares(each) for each in formulas.values()]
        names = dict.fromkeys(name for own in shares for name in own)
        rows = ([x, *(f"{100 * own[x]:.1f}" if x in own else "" for own in shares)] for x in names)
        yield _table(["Entry", *formulas], rows)


def _strategy_rows() -> Iterator[list[str]]:
    for name, row in STRATEGIES.items():
        if not (row.continues_prelude or row.needs_network):
            stages = {"`sat`": row.finds_first, "`maxsat`": row.lowers_cost}
            own = ", ".join(stage for stage, is_in in stages.items() if is_in)
            yield [f"`{name}`", own, "yes" if row.runs_walks else ""]


def _shares(formula: Features) -> dict[str, float]:
    plan = default_plan(formula, threads=1)
    shares = [each.total_share for each in plan.entries]
    if plan.cdcl_log_odds is not None:
        shares = Balance(plan.cdcl_log_odds).applied(shares, [x.traits.side for x in plan.entries])
    found: dict[str, float] = collections.defaultdict(float)
    for entry, share in zip(plan.entries, shares, strict=True):
        found[entry.name] += share / sum(shares)
    return found


def _parameter_table(title: str, owners: dict[str, Sequence[Parameter]]) -> str:
    rows = (
        ["" if place else f"`{owner}`", f"`{each.name}`", _values(each), _meaning(each)]
        for owner, parameters in owners.items()
        for place, each in enumerate(parameters)
    )
    return _table([title, "Parameter", "Values", "Meaning"], rows)


def _values(parameter: Parameter) -> str:
    if parameter.kind is bool:
        return "true, false"
    if parameter.choices:
        return ", ".join(parameter.choices)
    if parameter.upper > _MAX_SHOWN_BOUND:
        return "any" if math.isinf(parameter.lower) else f"from {parameter.lower:g}"
    return f"{parameter.lower:g} to {parameter.upper:g}"


def _meaning(parameter: Parameter) -> str:
    default = "" if parameter.default is None else f" (default: {parameter.default})".lower()
    return parameter.help + default


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
