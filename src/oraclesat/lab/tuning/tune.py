"""The function `tune`."""

import os
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import oraclesat
from oraclesat.formula.converting import ModelLike
from oraclesat.formula.reading import Reader
from oraclesat.lab.formula_list import Listed, formula_list
from oraclesat.lab.tuning.candidates import Family, described
from oraclesat.lab.tuning.verdict import TuningVerdict, verdict_on
from oraclesat.lab.workers import workers_for
from oraclesat.portfolio.saved_plan import SavedPlan
from oraclesat.strategies.options import Options
from oraclesat.support.errors import InputError, real_number
from oraclesat.support.files.compression import check_name
from oraclesat.support.files.destinations import check_writable
from oraclesat.support.files.output import PathLike
from oraclesat.support.suggestions import suggests_keywords
from oraclesat.support.warning import with_warnings

# More formulas would get too few runs each to tell their hardness from luck.
_MAX_TUNING_FORMULAS = 20
_MAX_CHECK_FORMULAS = 12


class Settings(NamedTuple):
    budget: float
    seed: int
    threads: int | None
    client: Any


def checked_settings(budget: float, seed: int | None, threads: int | None, client: Any) -> Settings:
    options = Options.of({"seed": seed, "threads": threads})
    return Settings(real_number("budget", budget, 1, 1e8), options.seed, options.threads, client)


@suggests_keywords
def tune(
    formulas: PathLike | Iterable[PathLike] | Mapping[str, ModelLike],
    output: PathLike,
    *,
    budget: float = 600,
    seed: int | None = None,
    threads: int | None = None,
    client: Any = None,
) -> TuningVerdict:
    """Choose a plan for a family of formulas, and write it to `output`.

    `formulas` is a folder, paths, or a mapping from names to formulas. Give `output` as the `plan`
    of `solve`, `maxsat` or `Solver` afterwards. The `budget` is in seconds of wall time, and
    `client` is a Dask client or a scheduler's address. The result tells the gain.

    >>> print(tune("formulas", "plan.json", budget=120))  # doctest: +SKIP
    """
    settings = checked_settings(budget, seed, threads, client)
    given = [formulas] if isinstance(formulas, str | os.PathLike) else formulas
    return with_warnings(
        lambda *rest: run_tuning(
            given, output, settings, lambda _: None, Reader(False, False, *rest)
        )
    )


def run_tuning(
    given: Any, output: PathLike, settings: Settings, report: Callable[[str], None], reader: Reader
) -> TuningVerdict:
    from oraclesat.lab.runs.compiling import compile_for
    from oraclesat.lab.tuning.tuner import Tuner

    check_name(output)
    check_writable(output)
    formulas = formula_list(given, True, reader)
    check_writable(output, [each.name for each in formulas])
    for_tuning, for_checking = _split(formulas, settings.seed)
    count, is_weighted = len(for_tuning), for_tuning[0].has_objective
    report(f"seed {settings.seed}: {count} formulas for tuning, {len(for_checking)} set aside")
    models = [each.load() for each in for_tuning + for_checking]
    family = Family(is_weighted, any(each.constraints for each in models))
    plan, verdict = None, TuningVerdict(False)
    with workers_for(settings.threads, settings.client, in_children=True) as workers:
        compile_for(workers, reader.deadline)
        tuner = Tuner(models, family, workers, settings.seed, settings.budget, reader.deadline)
        if useful := tuner.measure(list(range(count))):
            tuner.choose_searches(useful)
            plan = tuner.fit_plan(useful)
            tried = len(tuner.selection.candidates) - 1
            report(f"{tried} searches were tried in {tuner.trial_count:,} runs, and the plan is:")
            for entry in plan.entries:
                report(f"  {entry.share:<5.3g}  {described(entry)}")
            verdict = verdict_on(tuner.check(plan, list(range(count, len(models)))))
        else:
            report("auto answers these formulas at once, or finds no solution to improve on")
    origin = f"tuned by oraclesat {oraclesat.__version__} on {count} formulas, seed {settings.seed}"
    notes, kept = (origin, *str(verdict).splitlines()), plan if verdict.is_tuned else None
    (SavedPlan(None, kept, notes) if is_weighted else SavedPlan(kept, None, notes)).write(output)
    return verdict


def _split(formulas: Sequence[Listed], seed: int) -> tuple[list[Listed], list[Listed]]:
    """The formulas for tuning, and a third for the check. Copies of one formula count once."""
    distinct = list({each.digest: each for each in formulas}.values())
    if len(distinct) < 2:
        raise InputError("tuning needs two different formulas or more, since it sets some aside")
    if len({each.has_objective for each in distinct}) > 1:
        raise InputError("tuning needs an objective in all of the formulas, or in none")
    random.Random(seed).shuffle(distinct)
    aside = min(_MAX_CHECK_FORMULAS, max(1, round(len(distinct) / 3)))
    return distinct[aside : aside + _MAX_TUNING_FORMULAS], distinct[:aside]
