"""The function `compare`: many runs of local searches in this process, or a race of processes."""

import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Unpack

from oraclesat.formula.converting import ModelLike
from oraclesat.formula.reading import Reader
from oraclesat.lab.experiments.competitors import (
    AlgorithmLike,
    competitor_for,
    competitors_for,
    options_by_label,
    refuse_unused,
)
from oraclesat.lab.experiments.designs import comparison_design, named_guides
from oraclesat.lab.experiments.results import read_experiment
from oraclesat.lab.experiments.run_experiment import Design, run_experiment
from oraclesat.lab.experiments.store import check_store_writable
from oraclesat.lab.formula_list import Listed, formula_list, listed
from oraclesat.lab.races.contenders import Contender, outside_contender, own_contender
from oraclesat.lab.races.race import Race
from oraclesat.lab.summary.results import Results
from oraclesat.oracles.given import OracleLike
from oraclesat.strategies.keywords import RunKeywords
from oraclesat.strategies.options import FOR_RUNS, takes_options
from oraclesat.support.errors import InputError, real_number
from oraclesat.support.files.output import PathLike
from oraclesat.support.warning import with_warnings

DEFAULT_TIMEOUT = 60.0


class Lineup(NamedTuple):
    """Who is compared, and under which limits. The fields are arguments of `compare`."""

    algorithms: Sequence[AlgorithmLike] | None = None
    oracles: Sequence[OracleLike] = ("uniform",)
    plans: Sequence[PathLike] = ()
    solvers: Mapping[str, Any] | None = None
    timeout: float | None = None
    memory: float | None = None

    def checked(self) -> "Lineup":
        plans = listed("plans", self.plans, os.fspath)
        algorithms = self.algorithms
        if algorithms is not None:
            algorithms = listed("algorithms", algorithms, lambda x: competitor_for(x).label)
        if self.solvers is not None and not isinstance(self.solvers, Mapping):
            raise InputError("solvers must be a mapping from names to commands")
        return Lineup(
            algorithms,
            listed("oracles", self.oracles, _oracle_name),
            plans,
            self.solvers,
            None if self.timeout is None else real_number("timeout", self.timeout, 1e-3, 1e8),
            None if self.memory is None else real_number("memory", self.memory, 1, 1e12),
        )

    def need_a_race(self) -> bool:
        is_local = all(competitor_for(each).is_local_search() for each in self.algorithms or ())
        return bool(self.plans or self.solvers or self.timeout or self.memory or not is_local)


@takes_options(FOR_RUNS)
def compare(
    formulas: Iterable[PathLike] | Mapping[str, ModelLike],
    store: PathLike,
    *,
    algorithms: Sequence[AlgorithmLike] | None = None,
    oracles: Sequence[OracleLike] = ("uniform",),
    plans: Sequence[PathLike] = (),
    solvers: Mapping[str, str | Sequence[PathLike]] | None = None,
    timeout: float | None = None,
    memory: float | None = None,
    runs: int | None = None,
    max_steps: int | None = None,
    client: Any = None,
    **options: Unpack[RunKeywords],
) -> Results:
    """Make `runs` runs of each algorithm under each oracle on each formula, and store them.

    `formulas` are paths, or a mapping from names to formulas. An algorithm may carry its own
    settings: "probsat:cb=2.3", or `functools.partial` of your flip rule. An argument that is no
    option goes to the algorithms that have such a parameter. A set of paths, algorithms or
    oracle names is taken in sorted order. `client` is a Dask client or a scheduler's address. The
    same call resumes an unfinished store.

    Local searches alone run in this process, by default 10 times for a million steps. Anything
    more is a race of whole processes, by default one run of 60 s: other algorithms, weighted
    formulas, a `timeout`, a limit on `memory` in megabytes, files of `plans`, or outside `solvers`.
    Those map a name to a command, such as "kissat --seed={seed} {formula}".
    """
    lineup = Lineup(algorithms, oracles, plans, solvers, timeout, memory)
    given = {**options, "max_steps": max_steps}
    return with_warnings(
        lambda *rest: run_comparison(
            formulas, store, lineup, runs, given, client, Reader(False, False, *rest)
        )
    )


def run_comparison(
    given: Any,
    store: PathLike,
    lineup: Lineup,
    runs: int | None,
    options: Mapping[str, Any],
    client: Any,
    reader: Reader,
) -> Results:
    lineup = lineup.checked()
    check_store_writable(store)
    formulas = formula_list(given, lineup.need_a_race(), reader)
    only_auto, algorithms = not all(each.is_cnf for each in formulas), lineup.algorithms
    if algorithms is None:
        is_given = lineup.plans or lineup.solvers
        algorithms = [] if is_given else ["auto" if only_auto else "probsat"]
    if not (formulas and lineup.oracles and (algorithms or lineup.plans or lineup.solvers)):
        raise InputError("compare needs a formula, an algorithm and an oracle")
    refuse_unused(competitors_for(algorithms), options, inspect.signature(compare).parameters)
    design: Design
    if only_auto or lineup.need_a_race():
        contenders = _own_contenders(formulas, algorithms, lineup, options)
        for name, command in (lineup.solvers or {}).items():
            contenders.append(outside_contender(str(name), command, is_local=client is None))
        limits = lineup.timeout or DEFAULT_TIMEOUT, lineup.memory
        design = Race(formulas, contenders, 1 if runs is None else runs, *limits)
    else:
        options = {**options, "max_steps": 10**6} if options["max_steps"] is None else options
        runs = 10 if runs is None else runs
        design = comparison_design(formulas, algorithms, lineup.oracles, runs, options)
    run_experiment(store, design, options, client, reader.deadline)
    return Results(read_experiment(store))


def _own_contenders(
    formulas: Sequence[Listed],
    algorithms: Sequence[AlgorithmLike],
    lineup: Lineup,
    options: Mapping[str, Any],
) -> list[Contender]:
    shared = {x: value for x, value in options.items() if x not in ("seed", "threads")}
    competitors = competitors_for(algorithms)
    competitors += [competitor_for(os.fspath(each), is_plan=True) for each in lineup.plans]
    oracles = [None if isinstance(x, str) and x == "uniform" else x for x in lineup.oracles]
    names = [""]
    if len(oracles) > 1 or oracles[0] is not None:
        names = [each.name for each in named_guides(oracles, formulas[0].load().clauses)]
    only_auto = not all(each.is_cnf for each in formulas)
    return [
        own_contender(label, name, {"oracle": oracle} | own, only_auto)
        for label, own in options_by_label(competitors, shared).items()
        for name, oracle in zip(names, oracles, strict=True)
    ]


def _oracle_name(oracle: OracleLike) -> str:
    """Vectors and objects are told apart by their position alone, so a set cannot hold them."""
    if oracle is not None and not isinstance(oracle, str | os.PathLike):
        raise InputError("oracles with vectors or objects must be a list, not a set")
    return "uniform" if oracle is None else os.fspath(oracle)
