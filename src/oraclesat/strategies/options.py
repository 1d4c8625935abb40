"""Every option of a search: its default, its check and its help.

The functions, the commands and the laboratory all take their options from `Options`. This module
imports little, so that the command line's help is quick.
"""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, Self, TypeVar

from oraclesat.oracles.registry import NAMES
from oraclesat.simplify.implied.options import Extension
from oraclesat.strategies.registry import ALGORITHMS, Algorithm
from oraclesat.support.errors import InputError, one_of, quoted, real_number, whole_number
from oraclesat.support.files.compression import check_name
from oraclesat.support.seeds import choose_seed
from oraclesat.support.suggestions import suggestion
from oraclesat.walks.restarts import NEVER, Schedule, parse_schedule

Function = TypeVar("Function", bound=Callable[..., Any])

MAX_THREADS = 1024


class About(NamedTuple):
    default: Any
    # From the name and what a user gave to the value that is kept, which it must accept again.
    check: Callable[[str, Any], Any]
    help: str
    # For the command line: the value's placeholder and type. With no placeholder there is no flag.
    metavar: str | None = None
    kind: type = str
    # Whether it applies to each of many runs, and so to the laboratory.
    for_runs: bool = False


def _option(*about: Any, for_runs: bool = False) -> Any:
    return dataclasses.field(
        default=about[0], metadata={"about": About(*about)._replace(for_runs=for_runs)}
    )


def _count(most: int) -> Callable[[str, Any], int | None]:
    return lambda name, value: None if value is None else whole_number(name, value, 1, most)


def _algorithm(name: str, value: Any) -> Any:
    if inspect.isfunction(getattr(value, "py_func", value)):
        return value
    return one_of(name, value, ["auto", *ALGORITHMS])


def _output(name: str, value: Any) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"{name} must be the path of a file, not {quoted(value)}")
    check_name(value)
    return os.fsdecode(value)


def _extension(_name: str, value: Any) -> Extension | None:
    if isinstance(value, Extension) or not (value or isinstance(value, Mapping)):
        return value or None
    if isinstance(value, Collection) and not isinstance(value, Mapping):
        raise InputError(f"alfa must be True or a mapping of options, not {quoted(value)}")
    from oraclesat.simplify.implied.pool import checked_extension

    return checked_extension(value if isinstance(value, Mapping) else {})


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """Checked when it is made, before any formula is read. The types are those after the check."""

    algorithm: str | Callable[..., int] = _option(
        "auto", _algorithm, ", ".join(["auto", *ALGORITHMS]), "NAME"
    )
    oracle: Any = _option(
        None,
        lambda _, value: value,  # Only a formula can tell whether it fits.
        f"{', '.join(NAMES)}, the path of a network or of probabilities, or module:name",
        "ORACLE",
    )
    oracle_use: str = _option(
        "both",
        lambda _, value: one_of("oracle use", value, ("init", "both")),
        "whether the oracle chooses the start alone, or the steps too",
        "init|both",
        for_runs=True,
    )
    seed: int = _option(
        None,
        lambda _, value: choose_seed(value),
        "the random seed (default: a fresh one)",
        *("N", int),
        for_runs=True,
    )
    max_steps: int = _option(
        None,
        lambda name, value: NEVER if value is None else min(NEVER, whole_number(name, value)),
        "give up after this many steps",
        *("N", int),
        for_runs=True,
    )
    timeout: float | None = _option(
        None,
        lambda name, value: None if value is None else real_number(name, value),
        "give up after this many seconds",
        *("S", float),
    )
    threads: int | None = _option(
        None,
        _count(MAX_THREADS),
        "the number of threads (default: all cores, but one for a single run of a named algorithm)",
        *("N", int),
        for_runs=True,
    )
    restart: Schedule = _option(
        None,
        lambda _, value: parse_schedule(value),
        "steps between restarts: none, a number N, or luby:N",
        "none|N|luby:N",
        for_runs=True,
    )
    start_samples: int = _option(
        1,
        lambda name, value: whole_number(name, value, 1),
        "each start is the best of this many samples",
        *("N", int),
        for_runs=True,
    )
    complete: bool = _option(
        True, lambda _, value: bool(value), "exact solvers beside the local search", "", bool
    )
    alfa: Extension | None = _option(
        False, _extension, "True or the options of `extend`: implied clauses, new at each restart"
    )
    trajectory: int | None = _option(
        None, _count(2**60), "record the count of violated clauses at this interval of steps"
    )
    progress: bool = _option(
        True, lambda _, value: bool(value), "allow a progress line, if stderr is a terminal"
    )
    proof: str | None = _option(
        None, _output, "where auto writes DRAT, if the formula is unsatisfiable", "FILE"
    )
    plan: Any = _option(
        None,
        lambda _, value: value,  # The portfolio, which is a layer above, reads and checks it.
        "a file from `tune`, which auto follows in place of its default plan",
        "FILE",
    )
    client: Any = _option(
        None, lambda _, value: value, "a Dask client or a scheduler's address, whose workers search"
    )
    gap: float = _option(
        0.0,
        lambda name, value: real_number(name, 0 if value is None else value),
        "stop once the cost is within this share of itself from the proved bound",
        *("G", float),
    )
    # The algorithm's own parameters, such as `noise` or `cb`.
    parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    # The options that the caller takes, of which one may be meant by an unknown parameter.
    offered: dataclasses.InitVar[Collection[str]] = ()

    def __post_init__(self, offered: Collection[str]) -> None:
        keep = functools.partial(object.__setattr__, self)
        for name, about in ABOUT.items():
            keep(name, about.check(name, getattr(self, name)))
        if self.alfa and self.algorithm == "auto":
            keep("algorithm", "probsat")
        for name in self._named_row().refuses:
            if getattr(self, name) != ABOUT[name].check(name, ABOUT[name].default):
                raise InputError(f"{self.name()} takes no {name.replace('_', ' ')}")
        if self.proof and self.algorithm != "auto":
            raise InputError(f"{self.name()} cannot give a proof; only auto can")
        if self.plan is not None and self.algorithm != "auto":
            raise InputError(f"{self.name()} follows no plan; only auto does")
        if self.client is not None and (self.proof or self.trajectory):
            raise InputError("a search on a cluster gives no proof and no trajectory")
        if self.alfa and self.trajectory:
            raise InputError("a trajectory cannot follow Alfa from one formula to the next")
        keep("parameters", self._checked_parameters(offered))

    @classmethod
    def of(
        cls, given: Mapping[str, Any], allowed: Collection[str] | None = None, **fixed: Any
    ) -> Self:
        """From keyword arguments. Those that are not `allowed` options go to the algorithm."""
        offered = ABOUT if allowed is None else allowed
        own = {name: value for name, value in given.items() if name in offered}
        parameters = {name: value for name, value in given.items() if name not in offered}
        return cls(**own | fixed, parameters=parameters, offered=offered)

    def name(self) -> str:
        return self.algorithm if isinstance(self.algorithm, str) else self.algorithm.__name__

    def strategy(self) -> str:
        """The module that runs a named algorithm or a user's rule."""
        return "alfa" if self.alfa else self._named_row().module

    def _named_row(self) -> Algorithm:
        """`auto` has no parameters, since what it runs may change."""
        row = ALGORITHMS.get(self.algorithm) if isinstance(self.algorithm, str) else None
        return row or Algorithm("walk")

    def _checked_parameters(self, offered: Collection[str]) -> dict[str, Any]:
        given = {name: value for name, value in self.parameters.items() if value is not None}
        if callable(self.algorithm):
            from oraclesat.walks.rules.custom import checked_parameters

            return checked_parameters(self.algorithm, given, offered)
        known = {parameter.name: parameter for parameter in self._named_row().parameters}
        for name in given.keys() - known.keys():
            advice = suggestion(name, [*known, *offered])
            raise InputError(f"algorithm {self.algorithm} has no parameter {quoted(name)}{advice}")
        return {name: known[name].checked(value) for name, value in given.items()}


ABOUT: dict[str, About] = {
    field.name: field.metadata["about"] for field in dataclasses.fields(Options) if field.metadata
}
FOR_RUNS = [name for name, about in ABOUT.items() if about.for_runs]
FOR_EXPLAIN = ["seed", "timeout", "threads", "progress"]
FOR_SAMPLE = [*FOR_EXPLAIN, "oracle"]
FOR_MAXSAT = ["oracle", "seed", "max_steps", "timeout", "threads", "complete", "progress"]
FOR_MAXSAT += ["plan", "client", "gap"]


def takes_options(names: Collection[str]) -> Callable[[Function], Function]:
    """Show these options in the signature and the help of a function that takes them as `**`."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        added = [name for name in names if name not in signature.parameters]
        named += [
            inspect.Parameter(name, rest.KEYWORD_ONLY, default=ABOUT[name].default)
            for name in added
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*named, rest])
        lines = "".join(f"\n    {name}: {ABOUT[name].help}" for name in added)
        function.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n\nOptions:{lines}\n"
        return function

    return decorate
