"""The function `compare`: many runs of local searches in this process, or a race of processes."""

import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Unpack

from oraclesat.formula.converting import ModelLike
from oraclesat.lab.arguments import formula_list, listed
from oraclesat.lab.experiments.competitors import AlgorithmLike, competitor_for, options_by_label
from oraclesat.lab.experiments.designs import compare_local_searches, named_guides
from oraclesat.lab.experiments.results import read_experiment
from oraclesat.lab.formula_list import Listed
from oraclesat.lab.summary.results import Results
from oraclesat.oracles.given import OracleLike
from oraclesat.strategies.keywords import RunKeywords
from oraclesat.strategies.options import FOR_RUNS, Options, takes_options
from oraclesat.support.errors import InputError, real_number, whole_number
from oraclesat.support.files.output import PathLike
from oraclesat.support.timing.deadline import Deadline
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
    lineup = Lineup(algorithms, oracles, plans, solvers, timeout, memory).checked()
    given = {**options, "max_steps": max_steps}

    def run(warn: Callable[[str], None], deadline: Deadline) -> Results:
        found = formula_list(formulas, lineup.need_a_race(), warn, deadline)
        return run_comparison(found, store, lineup, runs, given, client, deadline)

    return with_warnings(run)


def run_comparison(
    formulas: Sequence[Listed],
    store: PathLike,
    lineup: Lineup,
    runs: int | None,
    options: Mapping[str, Any],
    client: Any,
    deadline: Deadline,
) -> Results:
    only_auto, algorithms = not all(each.is_cnf for each in formulas), lineup.algorithms
    if algorithms is None:
        is_given = lineup.plans or lineup.solvers
        algorithms = [] if is_given else ["auto" if only_auto else "probsat"]
    if not (formulas and lineup.oracles and (algorithms or lineup.plans or lineup.solvers)):
        raise InputError("compare needs a formula, an algorithm and an oracle")
    lineup = lineup._replace(algorithms=algorithms)
    if only_auto or lineup.need_a_race():
        _race(formulas, store, lineup, 1 if runs is None else runs, options, client, deadline)
    else:
        given = {**options, "max_steps": 10**6} if options["max_steps"] is None else options
        settings = algorithms, lineup.oracles, 10 if runs is None else runs, given
        compare_local_searches(formulas, store, *settings, client, deadline)
    return Results(read_experiment(store))


def _race(
    formulas: Sequence[Listed],
    store: PathLike,
    lineup: Lineup,
    runs: int,
    options: Mapping[str, Any],
    client: Any,
    deadline: Deadline,
) -> None:
    from oraclesat.lab.races.contenders import outside_contender, own_contender
    from oraclesat.lab.races.race import Race, run_race
    from oraclesat.lab.races.running import Limits

    shared = {x: value for x, value in options.items() if x not in ("seed", "threads")}
    common = Options.of({name: options.get(name) for name in ("seed", "threads")})
    competitors = [competitor_for(each) for each in dict.fromkeys(lineup.algorithms or ())]
    competitors += [competitor_for(os.fspath(each), is_plan=True) for each in lineup.plans]
    oracles = [None if isinstance(x, str) and x == "uniform" else x for x in lineup.oracles]
    names = [""]
    if len(oracles) > 1 or oracles[0] is not None:
        clauses = formulas[0].load().clauses
        names = [each.name for each in named_guides(oracles, clauses)]
    only_auto = not all(each.is_cnf for each in formulas)
    contenders = [
        own_contender(label, name, {"oracle": oracle} | own, only_auto)
        for (label, own), (name, oracle) in itertools.product(
            options_by_label(competitors, shared).items(), zip(names, oracles, strict=True)
        )
    ]
    for name, command in (lineup.solvers or {}).items():
        contenders.append(outside_contender(str(name), command, is_local=client is None))
    limits = Limits(lineup.timeout or DEFAULT_TIMEOUT, lineup.memory or math.inf)
    seed = None if options.get("seed") is None else common.seed
    race = Race(formulas, contenders, whole_number("runs", runs, 1), limits, seed)
    run_race(race, store, common.threads, client, deadline)


def _oracle_name(oracle: OracleLike) -> str:
    """Vectors and objects are told apart by their position alone, so a set cannot hold them."""
    if oracle is not None and not isinstance(oracle, str | os.PathLike):
        raise InputError("oracles with vectors or objects must be a list, not a set")
    return "uniform" if oracle is None else os.fspath(oracle)
