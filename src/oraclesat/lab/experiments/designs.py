"""The two experiments on local searches: `hardness`, and their comparison in one process."""

import collections
import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from oraclesat.formula.formula import Formula, FormulaLike, as_formula, formula_digest
from oraclesat.formula.index import index_clauses
from oraclesat.lab.experiments.competitors import AlgorithmLike
from oraclesat.lab.experiments.run_experiment import Design, SearchSettings, run_experiment
from oraclesat.lab.experiments.store import Case, is_store, open_store
from oraclesat.lab.formula_list import Listed
from oraclesat.lab.runs.walks import MAX_RUNS
from oraclesat.lab.summary.pairs import MIN_FORMULAS, batch_size
from oraclesat.oracles.given import FIRST_GNN, OracleLike, guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.implied.pool import Pool, checked_extension
from oraclesat.strategies.keywords import RunKeywords
from oraclesat.strategies.options import FOR_RUNS, takes_options
from oraclesat.support.errors import InputError, printable, quoted, whole_number
from oraclesat.support.files.output import PathLike
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work
from oraclesat.walks.rules.profile import Profile, profile_of


@takes_options(FOR_RUNS)
def hardness(
    formula: FormulaLike,
    store: PathLike,
    *,
    variants: int = 1000,
    runs: int = 100,
    algorithm: AlgorithmLike = "schoening",
    oracle: OracleLike = None,
    max_steps: int = 10**8,
    alfa: Mapping[str, Any] | None = None,
    name: str = "formula",
    client: Any = None,
    **options: Unpack[RunKeywords],
) -> None:
    """Make `runs` runs on each of `variants` random extensions of a formula, and store them.

    `alfa` has the options of `extend`. The oracle and the algorithm's defaults are those of the
    formula as given. `client` is a Dask client or a scheduler's address. The same call resumes an
    unfinished store.
    """
    if alfa and not isinstance(alfa, Mapping):
        raise InputError(f"alfa must be a mapping with the options of extend, not {quoted(alfa)}")
    formula, extension = as_formula(formula), checked_extension(alfa or {})
    settings = SearchSettings([algorithm], runs, {**options, "max_steps": max_steps})
    (guide,), (label,) = named_guides([_as_stored(oracle, store)], formula), settings.by_algorithm
    digest = formula_digest(formula)
    pool_digest = None if extension.pool is None else formula_digest(extension.pool)
    record = {
        "kind": "hardness",
        "formula": digest,
        "variants": (variants := whole_number("variants", variants, 1, MAX_RUNS)),
        "algorithm": label,
        "oracle": guide.identity or guide.name,
        **extension._replace(pool=pool_digest)._asdict(),
    }
    with long_work() as deadline:

        @functools.cache
        def as_given() -> tuple[Pool, Profile]:
            guide.source(clauses := index_clauses(formula), 0, deadline)
            return Pool(formula, extension, deadline, settings.common.threads), profile_of(clauses)

        def make_case(variant: int, seed: int) -> tuple[Case, Formula, Guide, Profile]:
            pool, profile = as_given()
            extended = pool.extended(seed := derived_seed(seed, variant))
            sizes = formula.variable_count, len(formula), variant, len(extended) - len(formula)
            case = Case(variant, printable(name), digest, *sizes, label, guide.name, str(seed))
            return case, extended, guide, profile

        design = Design(record, variants, make_case, has_user_oracle=guide.identity is None)
        run_experiment(store, design, settings, client, deadline)


def compare_local_searches(
    formulas: Sequence[Listed],
    store: PathLike,
    algorithms: Sequence[AlgorithmLike],
    oracles: Sequence[OracleLike],
    runs: int,
    options: Mapping[str, Any],
    client: Any,
    deadline: Deadline,
) -> None:
    settings = SearchSettings(algorithms, runs, options)
    labels, digests = list(settings.by_algorithm), [each.digest for each in formulas]
    named = [(each.name, each.load().clauses) for each in formulas]
    oracles = [_as_stored(oracle, store) for oracle in oracles]
    guides = [named_guides(oracles, formula) for _, formula in named]
    record = {
        "kind": "compare",
        "formulas": digests,
        "algorithms": labels,
        "oracles": [guide.identity or guide.name for guide in guides[0]],
    }
    grid = list(itertools.product(range(len(named)), labels, range(len(oracles))))

    def make_case(number: int, seed: int) -> tuple[Case, Formula, Guide, None]:
        place, algorithm, oracle = grid[number]
        (name, formula), guide = named[place], guides[place][oracle]
        about = name, digests[place], formula.variable_count, len(formula), 0, 0
        own_seed = str(derived_seed(seed, place))
        return Case(number, *about, algorithm, guide.name, own_seed), formula, guide, None

    design = Design(
        record,
        len(grid),
        make_case,
        is_timed=True,
        has_user_oracle=any(guide.identity is None for guide in guides[0]),
        max_task_runs=batch_size(settings.runs) if len(named) < MIN_FORMULAS else settings.runs,
    )
    run_experiment(store, design, settings, client, deadline)


def _as_stored(oracle: OracleLike, store: PathLike) -> OracleLike:
    """In a store that an earlier release began, `gnn` stays the network of that release."""
    if isinstance(oracle, str) and oracle == "gnn" and is_store(store):
        with open_store(store, create=True) as opened:
            if (opened.options() or {}).get("version") in ("0.1.0", "0.2.0"):
                return FIRST_GNN
    return oracle


def named_guides(oracles: Sequence[OracleLike], formula: Formula) -> list[Guide]:
    """The oracles' guides, with distinct names: a name that repeats gets a number."""
    guides, counts = [guide_for(oracle, formula) for oracle in oracles], collections.Counter[str]()
    for guide in guides:
        counts[name := printable(guide.name)] += 1
        guide.name = name if counts[name] == 1 else f"{name} #{counts[name]}"
    return guides
