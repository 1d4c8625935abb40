"""The two experiments on local searches in this process: `hardness`, and their comparison."""

import collections
import dataclasses
import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, Unpack

from oraclesat.formula.formula import Formula, FormulaLike, as_formula, formula_digest
from oraclesat.formula.index import index_clauses
from oraclesat.formula.model import Model
from oraclesat.lab.experiments.competitors import (
    AlgorithmLike,
    competitor_for,
    competitors_for,
    options_by_label,
    refuse_unused,
)
from oraclesat.lab.experiments.run_experiment import Design, Task, run_experiment
from oraclesat.lab.experiments.store import Case, Store, check_store_writable
from oraclesat.lab.formula_list import Listed, listed_model
from oraclesat.lab.runs.walks import MAX_RUNS, Walks, run_options
from oraclesat.lab.summary.pairs import MIN_FORMULAS, batch_size
from oraclesat.lab.workers import Workers
from oraclesat.oracles.given import OracleLike, guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.implied.pool import Pool, checked_extension
from oraclesat.strategies.keywords import RunKeywords
from oraclesat.strategies.options import ABOUT, FOR_RUNS, Options, takes_options
from oraclesat.support.errors import InputError, printable, quoted, whole_number
from oraclesat.support.files.output import PathLike
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work
from oraclesat.walks.rules.building import state_and_rule
from oraclesat.walks.rules.profile import Profile, profile_of

_MAX_TASK_RUNS = 1000
# Even an experiment of few cases is split into about this many tasks, for the workers to share.
_MIN_TASKS = 64
# Before resuming a store that other code may have begun, this many runs of each algorithm and
# oracle are repeated and compared.
_REPEATED_RUNS = 10
# In the stores of these versions, `gnn` is a network that the package no longer has.
_VERSIONS_OF_ANOTHER_GNN = "0.1.0", "0.2.0"


# A case, its formula, its oracle, and the profile that sets its algorithm's defaults.
CaseParts: TypeAlias = tuple[Case, Formula, Guide, Profile | None]


class WalkDesign(Design):
    commit_seconds = 0.5

    def __init__(
        self,
        record: Mapping[str, Any],
        case_count: int,
        make_case: Callable[[int, int], CaseParts],
        algorithms: Sequence[AlgorithmLike],
        guides: Sequence[Guide],
        runs: int,
        given: Mapping[str, Any],
    ) -> None:
        """`make_case` takes a case's number and the experiment's seed."""
        runs = whole_number("runs", runs, 1, MAX_RUNS)
        whole_number("the number of runs", case_count * runs, 1, 10**10)
        self._case_count, self._make_case = case_count, make_case
        self.task_runs = max(1, min(_MAX_TASK_RUNS, case_count * runs // _MIN_TASKS))
        given = {name: value for name, value in given.items() if value is not None}
        self.common = common = Options.of({name: given[name] for name in given.keys() & FOR_RUNS})
        self._options: dict[str, Options] = {}
        for label, own in options_by_label(competitors_for(algorithms), given).items():
            options = self._options[label] = run_options(own.pop("algorithm"), own, FOR_RUNS)
            # The options are tried on a trivial formula, so that no wrong one gets into a store.
            state_and_rule(options.algorithm, options.parameters, index_clauses(Formula([[1]])))
        # A user's rule or oracle object may have changed while its name has not.
        self._has_user_code = any(map(callable, algorithms)) or not all(x.identity for x in guides)
        self.record = {
            **record,
            "runs": runs,
            "oracle_use": common.oracle_use,
            "restart": common.restart.text(),
            "max_steps": common.max_steps,
            "parameters": {name: each.parameters for name, each in self._options.items()},
        }
        # Any other option is recorded only if it is set, so that stores older than it still match.
        for name in FOR_RUNS - self.record.keys() - {"seed", "threads"}:
            if getattr(common, name) != ABOUT[name].default:
                self.record[name] = getattr(common, name)

    def batches(self) -> Iterable[tuple[int, range]]:
        runs = range(self.record["runs"])
        spans = [runs[first : first + self.task_runs] for first in runs[:: self.task_runs]]
        return itertools.product(range(self._case_count), spans)

    def task(self, case: int, numbers: range, seed: int) -> Task:
        made, formula, guide, profile = self._make_case(case, seed)
        options = dataclasses.replace(self._options[made.algorithm], seed=int(made.seed), threads=1)
        walks = Walks(formula, numbers, options, guide, profile)
        return Task(
            made, numbers, walks.timed_runs if self.record["kind"] == "compare" else walks.runs
        )

    def prepare(self, store: Store, cases: set[int], workers: Workers, deadline: Deadline) -> None:
        """Runs of two programs may share a store only if a seed means the same in both."""
        stored = store.options()
        if not stored or not (self._has_user_code or (cases and not store.is_current())):
            return
        origin = f"oraclesat {stored['version']}"
        if self._has_user_code and store.is_current():
            origin = "another rule or oracle of that name"
        for case in {case.label(): case for case in store.cases()}.values():
            if case.oracle == "gnn" and stored["version"] in _VERSIONS_OF_ANOTHER_GNN:
                raise store.refusal(origin, "whose gnn was another network")
            for number, *lengths in store.first_lengths(case.id, _REPEATED_RUNS):
                (run,) = self.task(case.id, range(number, number + 1), stored["seed"])(deadline)
                if [run.steps, run.flips] != lengths:
                    raise store.refusal(
                        origin, f"whose runs of {case.label()} this one does not repeat"
                    )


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
    refuse_unused([competitor_for(algorithm)], options, inspect.signature(hardness).parameters)
    check_store_writable(store)
    given, extension = listed_model(name, Model(as_formula(formula))), checked_extension(alfa or {})
    clauses, variants = given.load().clauses, whole_number("variants", variants, 1, MAX_RUNS)
    (guide,), label = named_guides([oracle], clauses), competitor_for(algorithm).label
    pool_digest = None if extension.pool is None else formula_digest(extension.pool)
    record = {"kind": "hardness", "formula": given.digest, "variants": variants, "algorithm": label}
    record |= {"oracle": guide.identity or guide.name}
    record |= extension._replace(pool=pool_digest)._asdict()

    @functools.cache
    def as_given() -> tuple[Pool, Profile]:
        guide.source(index := index_clauses(clauses), 0, deadline)
        return Pool(clauses, extension, deadline, design.common.threads), profile_of(index)

    def make_case(variant: int, seed: int) -> CaseParts:
        pool, profile = as_given()
        extended = pool.extended(seed := derived_seed(seed, variant))
        case = Case.of(variant, given, label, guide.name, seed)
        case = case._replace(variant=variant, added_clauses=len(extended) - len(clauses))
        return case, extended, guide, profile

    settings = {**options, "max_steps": max_steps}
    design = WalkDesign(record, variants, make_case, [algorithm], [guide], runs, settings)
    with long_work() as deadline:
        run_experiment(store, design, settings, client, deadline)


def comparison_design(
    formulas: Sequence[Listed],
    algorithms: Sequence[AlgorithmLike],
    oracles: Sequence[OracleLike],
    runs: int,
    options: Mapping[str, Any],
) -> WalkDesign:
    labels = list(dict.fromkeys(competitor_for(each).label for each in algorithms))
    clauses = [each.load().clauses for each in formulas]
    guides = [named_guides(oracles, each) for each in clauses]
    record = {"kind": "compare", "formulas": [x.digest for x in formulas], "algorithms": labels}
    record["oracles"] = [guide.identity or guide.name for guide in guides[0]]
    grid = list(itertools.product(range(len(formulas)), labels, range(len(oracles))))

    def make_case(number: int, seed: int) -> CaseParts:
        place, label, oracle = grid[number]
        guide = guides[place][oracle]
        case = Case.of(number, formulas[place], label, guide.name, derived_seed(seed, place))
        return case, clauses[place], guide, None

    design = WalkDesign(record, len(grid), make_case, algorithms, guides[0], runs, options)
    if len(formulas) < MIN_FORMULAS:
        design.task_runs = min(design.task_runs, batch_size(design.record["runs"]))
    return design


def named_guides(oracles: Sequence[OracleLike], formula: Formula) -> list[Guide]:
    """The oracles' guides, with distinct names: a name that repeats gets a number."""
    guides, counts = [guide_for(oracle, formula) for oracle in oracles], collections.Counter[str]()
    for guide in guides:
        counts[name := printable(guide.name)] += 1
        guide.name = name if counts[name] == 1 else f"{name} #{counts[name]}"
    return guides
