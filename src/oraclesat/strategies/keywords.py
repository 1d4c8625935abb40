"""The options as typed keyword arguments, for type checkers and editors.

`Options` checks the values at run time, and a test keeps the two lists of names equal.
"""

import os
from collections.abc import Mapping
from typing import Any, TypedDict


class RuleKeywords(TypedDict, total=False):
    """The parameters of the named local searches."""

    adaptive: bool | None
    alpha: float | None
    c1: float | None
    c2: int | None
    c3: float | None
    cb: float | None
    clause_choice: str | None
    eps: float | None
    eta: float | None
    function: str | None
    keep: float | None
    neighbours: int | None
    noise: float | None
    pull: float | None
    random_donor: float | None
    restart_unit: int | None
    smoothing: float | None
    transfer_constant: float | None
    transfer_share: float | None
    walk: float | None
    weight_limit: int | None


class _CommonKeywords(TypedDict, total=False):
    seed: int | None
    threads: int | None


class _StepKeywords(TypedDict, total=False):
    # A whole float is taken too, since people write limits as 1e6.
    max_steps: float | None


class RunKeywords(_CommonKeywords, RuleKeywords, total=False):
    """Those that apply to each of many runs, but for `max_steps`, whose default varies."""

    oracle_use: str
    restart: float | str | None
    start_samples: int


class RunLengthKeywords(RunKeywords, _StepKeywords, total=False):
    oracle: Any
    progress: bool


class ExplainKeywords(_CommonKeywords, total=False):
    timeout: float | None
    progress: bool


class SampleKeywords(ExplainKeywords, total=False):
    oracle: Any


class SolverKeywords(_CommonKeywords, _StepKeywords, total=False):
    timeout: float | None
    complete: bool
    progress: bool
    plan: str | os.PathLike[str] | Mapping[str, Any] | None


class MaxsatKeywords(SolverKeywords, total=False):
    oracle: Any
    client: Any
    gap: float | None


class SolveKeywords(RunKeywords, MaxsatKeywords, total=False):
    alfa: bool | Mapping[str, Any] | None
    trajectory: int | None
    proof: str | os.PathLike[str] | None
    # The lanes' own parameter.
    rise: float | None
    # The parameters of the searches of Hamming balls.
    max_samples: int | None
    max_searches: int | None
    preset: str | None
    radius: int | None
    threshold: float | None
