"""What runs on a formula, with what shares of the work, and why.

Each kind of formula keeps a share for each kind of search, so a wrong guess about the formula
costs a constant factor and never the answer.
"""

import dataclasses
import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from oraclesat.formula.index import no_triples
from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.portfolio.features import Features, Kind
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.options import Options
from oraclesat.strategies.registry import strategy_module
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walk, state_and_rule
from oraclesat.walks.search import order_search
from oraclesat.walks.source import COINS

Share: TypeAlias = float | Callable[[Features], float]

# Further walks, and their copies for further threads, stop at about 2 GB.
_MOST_COPIED_LITERALS, _FEWEST_WALKS = 60_000_000, 2


class Row(NamedTuple):
    name: str
    why: str
    # A module of `strategies`, and its options. One may be a function of the features.
    strategy: str
    settings: Mapping[str, Any]
    # Of the work, for each `Kind` of formula.
    shares: tuple[Share, Share, Share, Share]
    # Threads avoid running two of a kin at once.
    kin: str = ""
    # How many, for so many threads.
    copies: Callable[[int], int] = lambda _: 1

    def share(self, features: Features) -> float:
        share = self.shares[features.kind()]
        return float(_decided(share, features))


def _decided(value: Any, features: Features) -> Any:
    return value(features) if callable(value) else value


def _survey_share(formula: Features) -> float:
    most = 0.05 if formula.within_walk_reach else 20
    return min(most, formula.variables / 5000) * (formula.variables >= 1000)


def _hasty_share(formula: Features) -> float:
    # On an easier formula the first walk is done before another has been set up.
    return (
        min(15, formula.variables // 20_000) * formula.within_walk_reach * (formula.pressure > 0.87)
    )


def _planted_share(formula: Features) -> float:
    if formula.kind() is not Kind.RANDOM:
        return 1.5 if formula.random_like else 0.003
    seems_planted = formula.lean > 3.5 or formula.pressure > 1.02
    return (1 + _survey_share(formula)) * (1 if seems_planted else 0.04)


def _restarting_share(formula: Features) -> float:
    return 0.1 * formula.random_like


def _complete_share(formula: Features) -> float:
    if formula.kind() is Kind.RANDOM:
        return 1 if formula.within_complete_reach else 0.02
    # Without binary clauses there are no gates, and little to propagate.
    return 0.3 if formula.binary_share > 0.1 and formula.kind() is not Kind.DENSE else 0.12


_FOCUSED, _WEIGHTED, _COMPLETE = "focused", "weighted", "complete"
_QUICK_DDFW = {"algorithm": "ddfw", "neighbours": 16, "random_donor": 0.03}

LUCKY_WALK = Row(
    "first probsat",
    "Alone it decides easy formulas, before anything else is loaded. It then goes on as it was.",
    "walk",
    {"algorithm": "probsat"},
    (1, 0.01, 0.01, 0.01),
    _FOCUSED,
)
# The walks whose shares on structured formulas come from benchmarks/choose_shares.py.
FITTED = (
    Row(
        "ddfw",
        "The best single search on structured formulas. Few donors make its step much cheaper.",
        "walk",
        _QUICK_DDFW,
        (0.02, 0.11, 0.23, 0.22),
        _WEIGHTED,
        lambda threads: max(1, threads // 2),
    ),
    Row(
        "saps",
        "Weights that multiply suit grids and counters.",
        "walk",
        {"algorithm": "saps"},
        (0, 0.11, 0.08, 0.15),
        _WEIGHTED,
        lambda threads: max(1, threads // 4),
    ),
    Row(
        "sparrow",
        "Good on colourings, ciphers and wide clauses.",
        "walk",
        {"algorithm": "sparrow"},
        (0, 0.11, 0.18, 0.07),
        _WEIGHTED,
        lambda threads: max(1, threads // 4),
    ),
    Row(
        "ccanr",
        "Its weights follow chains of implications.",
        "walk",
        {"algorithm": "ccanr"},
        (0, 0.08, 0.08, 0.11),
        _WEIGHTED,
    ),
    Row(
        "novelty+",
        "It finds its own noise. Good on quasigroups and counters.",
        "walk",
        {"algorithm": "novelty+", "adaptive": True},
        (0, 0.06, 0.25, 0.22),
        _FOCUSED,
    ),
    Row(
        "probsat",
        "The fastest steps. Good on colourings of random graphs.",
        "walk",
        {"algorithm": "probsat"},
        (0, 0.34, 0.06, 0.07),
        _FOCUSED,
    ),
    Row(
        "greedy probsat",
        "Colourings with many colours want a very greedy walk.",
        "walk",
        {"algorithm": "probsat", "function": "exponential", "cb": 16, "clause_choice": "cyclic"},
        (0, 0.11, 0.06, 0.07),
        _FOCUSED,
    ),
    Row(
        "yalsat",
        "It changes its settings at each restart. Alone it gets far on matrix products.",
        "walk",
        {"algorithm": "yalsat"},
        (0, 0.08, 0.06, 0.07),
        _FOCUSED,
    ),
)
COMPLETE = Row(
    "cadical",
    "It refutes, and is best on long chains of implications.",
    "cdcl",
    {},
    (_complete_share,) * 4,
    _COMPLETE,
)
# These work on the simplified formula, unless they say otherwise.
PLAN = (
    Row(
        "further probsat",
        "The best walk on random formulas, for each further thread.",
        "walk",
        {"algorithm": "probsat"},
        (lambda formula: not _hasty_share(formula), 0, 0, 0),
        _FOCUSED,
        lambda threads: threads - 1,
    ),
    Row(
        "hasty probsat",
        "Well under the threshold, more greed saves a third of the flips.",
        "walk",
        {"algorithm": "probsat", "cb": 2.3},
        (_hasty_share, 0, 0, 0),
        _FOCUSED,
        lambda threads: max(1, threads - 1),
    ),
    Row(
        "surveys",
        "The larger a random formula, the surer the surveys, and the slower plain search.",
        "surveys.strategy",
        {"algorithm": "probsat"},
        (_survey_share, 0, 0, 0),
    ),
    Row(
        "planted",
        "Inference decodes a planted formula. Leaning signs or a high density suggest one.",
        "planted",
        {"algorithm": "probsat"},
        (_planted_share,) * 4,
    ),
    Row(
        "parity",
        "Elimination solves equations modulo 2, which defeat all search. Without any it ends.",
        "parity.strategy",
        {},
        (0.02, 0.02, 0.1, 0.3),
    ),
    Row(
        "symmetry",
        "A symmetric model has half the variables or fewer. Without a symmetry it ends.",
        "symmetry.strategy",
        _QUICK_DDFW,
        (0.005, 0.01, 0.08, 0.02),
    ),
    *FITTED,
    Row(
        "restarting probsat",
        "A solution hidden past the threshold traps a walk, and restarts halve its time.",
        "walk",
        {"algorithm": "probsat", "restart": lambda formula: f"luby:{100 * formula.variables}"},
        (0, 0, _restarting_share, _restarting_share),
        _FOCUSED,
    ),
    Row(
        "probsat from bp",
        "Belief propagation may start a walk near a solution that it would never reach.",
        "walk",
        {"algorithm": "probsat", "oracle": "bp"},
        (0.03, 0.015, 0.015, 0.02),
        _FOCUSED,
    ),
    COMPLETE,
    Row(
        "guided_cdcl",
        "CaDiCaL mends the walks' best assignment, and a walk goes on from what it has learned.",
        "guided_cdcl",
        {"algorithm": "ccanr"},
        (0, 0.05, 0.03, 0.05),
        _COMPLETE,
    ),
)


def lucky_walk(task: Task) -> tuple[Strategy, float]:
    """With the user's oracle, restarts and trajectory; and the work that it gets alone."""
    options = dataclasses.replace(task.options, proof=None, **LUCKY_WALK.settings)
    work = SLICE_WORK + 5 * len(task.reduction.formula.literals)
    return Walk(options.name(), task._replace(options=options)), work


def foresee_lucky_walk() -> None:
    """Before the formula is read. Most of the compiler's work on this guess serves any formula."""
    order_search(*state_and_rule(Options.of(LUCKY_WALK.settings), no_triples(), COINS))


def planned(
    task: Task, lucky: Strategy, simplified: Reduction, features: Features, threads: int
) -> list[Strategy]:
    """The strategies of `auto`, each with its share, and charged in advance for setting up."""
    lucky.share, strategies, runs = LUCKY_WALK.share(features), [lucky], itertools.count(1)
    lucky.kin = LUCKY_WALK.kin
    room = _MOST_COPIED_LITERALS // (1 + len(simplified.formula.literals))
    copied = max(1, min(threads, room))
    crowded_out = sorted(FITTED, key=lambda row: -row.share(features))[max(_FEWEST_WALKS, room) :]
    known = task.guide.known
    users_guide = Guide(task.guide.name, None if known is None else simplified.projected(known))
    for row in PLAN:
        is_barred = row.kin == _COMPLETE and not task.options.complete
        if is_barred or row in crowded_out or not row.share(features):
            continue
        # A minor strategy may not take a major one's core.
        cores = threads if row.share(features) >= 1 else 1
        settings = {name: _decided(each, features) for name, each in row.settings.items()}
        options = Options.of(settings, seed=task.options.seed, threads=cores)
        guide = guide_for(options.oracle, simplified.formula) if options.oracle else users_guide
        own = task._replace(options=options, reduction=simplified, guide=guide)
        tasks = [own._replace(run=next(runs)) for _ in range(row.copies(copied))]
        for strategy in strategy_module(row.strategy).strategies(tasks):
            strategy.share, strategy.kin = row.share(features), row.kin
            strategy.spent = strategy.entry_cost()
            strategies.append(strategy)
    return strategies


def as_published(task: Task, threads: int) -> list[Strategy]:
    """A named algorithm, alone on the formula as given: a copy for each thread."""
    budgets = task.budget.split(threads)
    tasks = [task._replace(budget=budget, run=run) for run, budget in enumerate(budgets)]
    return list(strategy_module(task.options.strategy()).strategies(tasks))
