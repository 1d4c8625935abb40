"""The two experiments: `hardness` and `compare`."""

import collections
import functools
import itertools
import os
from collections.abc import Callable, Iterable, Mapping, MappingView, Sequence, Set
from typing import Any, Unpack

from oraclesat.formula.dimacs import read
from oraclesat.formula.formula import Formula, FormulaLike, as_formula, formula_digest
from oraclesat.formula.index import index_clauses
from oraclesat.lab.experiments.competitors import AlgorithmLike, competitor_for
from oraclesat.lab.experiments.ratios import batch_size
from oraclesat.lab.experiments.run_experiment import Design, SearchSettings, run_experiment
from oraclesat.lab.experiments.store import Case, is_store, open_store
from oraclesat.lab.intervals import LEAST_UNITS
from oraclesat.lab.runs import MAX_RUNS
from oraclesat.oracles.given import FIRST_GNN, OracleLike, guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.implied.pool import Pool, checked_extension
from oraclesat.strategies.keywords import RunKeywords
from oraclesat.strategies.options import FOR_RUNS, takes_options
from oraclesat.support.containers import refuse_mapping
from oraclesat.support.errors import InputError, printable, quoted, whole_number
from oraclesat.support.files.output import PathLike
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline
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
    (guide,), (label,) = _guides([_as_stored(oracle, store)], formula), settings.by_algorithm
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
    with Deadline(progress=True) as deadline:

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


@takes_options(FOR_RUNS)
def compare(
    formulas: Iterable[PathLike] | Mapping[str, FormulaLike],
    store: PathLike,
    *,
    algorithms: Sequence[AlgorithmLike] = ("probsat",),
    oracles: Sequence[OracleLike] = ("uniform",),
    runs: int = 10,
    max_steps: int = 10**6,
    client: Any = None,
    **options: Unpack[RunKeywords],
) -> None:
    """Make `runs` runs of each algorithm under each oracle on each formula, and store them.

    `formulas` are paths, or a mapping from names to formulas. An algorithm may carry its own
    settings: "probsat:cb=2.3", or `functools.partial` of your flip rule. An argument that is no
    option goes to the algorithms that have such a parameter. A set of paths, algorithms or
    oracle names is taken in sorted order. The rest is as for `hardness`.
    """
    algorithms = _listed("algorithms", algorithms, lambda each: competitor_for(each).label)
    oracles = _listed("oracles", oracles, _oracle_name)
    settings = SearchSettings(algorithms, runs, {**options, "max_steps": max_steps})
    labels = list(settings.by_algorithm)
    if not isinstance(formulas, Mapping):
        formulas = {_path(path): read(path) for path in _listed("formulas", formulas, _path)}
    named = [(printable(str(name)), as_formula(formula)) for name, formula in formulas.items()]
    if not (named and labels and oracles):
        raise InputError("compare needs a formula, an algorithm and an oracle")
    digests = [formula_digest(formula) for _, formula in named]
    oracles = [_as_stored(oracle, store) for oracle in oracles]
    guides = [_guides(oracles, formula) for _, formula in named]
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
        most_task_runs=batch_size(settings.runs) if len(named) < LEAST_UNITS else settings.runs,
    )
    with Deadline(progress=True) as deadline:
        run_experiment(store, design, settings, client, deadline)


def _listed(name: str, given: Any, sort_key: Callable[[Any], str]) -> list[Any]:
    """The items in an order that is the same in every process.

    The order numbers the cases and so chooses their seeds. A set of strings iterates differently
    in each process, so a store made from it in that order could not be repeated or resumed.
    """
    # `dict.fromkeys` makes an ordered set, which has no values to lose.
    if isinstance(given, Mapping) and any(value is not None for value in given.values()):
        refuse_mapping(name, given)
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        raise InputError("formulas, algorithms and oracles must each be a list")
    is_unordered = isinstance(given, Set) and not isinstance(given, MappingView | Sequence)
    items = list(given)
    return sorted(items, key=sort_key) if is_unordered and len(items) > 1 else items


def _path(given: Any) -> str:
    if not isinstance(given, str | bytes | os.PathLike):
        raise InputError(
            "formulas must be paths, or a mapping from names to formulas; "
            f"{quoted(given)} is no path"
        )
    return os.fsdecode(given)


def _oracle_name(oracle: OracleLike) -> str:
    """Vectors and objects are told apart by their position alone, so a set cannot hold them."""
    if oracle is not None and not isinstance(oracle, str | os.PathLike):
        raise InputError("oracles with vectors or objects must be a list, not a set")
    return "uniform" if oracle is None else os.fspath(oracle)


def _as_stored(oracle: OracleLike, store: PathLike) -> OracleLike:
    """In a store that an earlier release began, `gnn` stays the network of that release."""
    if isinstance(oracle, str) and oracle == "gnn" and is_store(store):
        with open_store(store, create=True) as opened:
            if (opened.options() or {}).get("version") in ("0.1.0", "0.2.0"):
                return FIRST_GNN
    return oracle


def _guides(oracles: Sequence[OracleLike], formula: Formula) -> list[Guide]:
    """The oracles' guides, with distinct names: a name that repeats gets a number."""
    guides, counts = [guide_for(oracle, formula) for oracle in oracles], collections.Counter[str]()
    for guide in guides:
        counts[name := printable(guide.name)] += 1
        guide.name = name if counts[name] == 1 else f"{name} #{counts[name]}"
    return guides
