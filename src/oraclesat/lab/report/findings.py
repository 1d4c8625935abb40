"""What a report says: its conclusions, tables and figures."""

import collections
import json
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from oraclesat.lab.experiments.comparison import Comparison, comparison_of
from oraclesat.lab.experiments.results import Experiment
from oraclesat.lab.report.comparison_figures import MAX_SCATTER_PLOTS, comparison_charts
from oraclesat.lab.report.figures import Chart, distribution_charts, restart_chart
from oraclesat.lab.report.race_figures import MAX_COST_CHARTS, race_charts
from oraclesat.lab.report.table_race import race_of
from oraclesat.lab.statistics.analysis import analyse
from oraclesat.lab.statistics.datasets import Dataset, datasets_of
from oraclesat.lab.statistics.run_files import RunFile
from oraclesat.lab.summary import tables
from oraclesat.lab.summary.summary import Standings
from oraclesat.lab.summary.tables import Table
from oraclesat.lab.summary.verdicts import pair_table, ranking_table, verdicts
from oraclesat.support.errors import InputError, quoted

# The family that the bootstrap tests, its rounds, and its seed.
TestOptions: TypeAlias = tuple[str, int, int]


class Findings(NamedTuple):
    title: str
    conclusions: list[str]
    # The tables above the figures, and those below them.
    tables: dict[str, Table]
    charts: list[Chart]
    appendix: dict[str, Table]


def findings_of_store(experiment: Experiment, test_options: TestOptions) -> Findings:
    datasets = datasets_of(experiment)
    if experiment.endings:
        findings = _of_race(experiment)
    elif experiment.options["kind"] == "compare":
        findings = Findings(_title(len({case.seed for case in experiment.cases})), [], {}, [], {})
        findings.tables["Results"] = ranking_table(comparison := comparison_of(experiment))
        findings.charts.extend(comparison_charts(comparison))
        _add_pairs(findings, comparison)
    else:
        findings = Findings(f"Hardness of {datasets[0].name}", [], {}, [], {})
    if len(datasets) == 1:
        _add_distribution(findings, datasets[0], test_options)
    if (done := len(experiment.runs)) < (planned := experiment.planned_runs()):
        findings.conclusions.insert(0, f"Unfinished: the store has {done:,} of {planned:,} runs.")
    findings.appendix["The experiment"] = [["option", "value"], *_options(experiment)]
    return findings


def findings_of_table(
    file: RunFile, limit: float | None, warn: Callable[[str], None], test_options: TestOptions
) -> Findings:
    """One solver on one formula gets its distribution, and any other table is a race."""
    if len({*zip(file.solvers, file.formulas, strict=True)}) > 1:
        findings = _of_race(race_of(file, limit, warn))
        findings.conclusions.append("Note: the answers are those of the table, and are unchecked.")
    else:
        (dataset,) = file.datasets()
        findings = Findings(f"Run lengths of {dataset.name}", [], {}, [], {})
        _add_distribution(findings, dataset, test_options)
    return findings


def _title(formulas: int) -> str:
    return f"A comparison on {formulas:,} formula{'s' * (formulas != 1)}"


def _of_race(experiment: Experiment) -> Findings:
    if not (standings := Standings(experiment)).formulas:
        counts = collections.Counter(run.solver for run in standings.runs)
        rarest = "".join(f"; {quoted(x)} has the fewest runs" for x, _ in counts.most_common()[-1:])
        raise InputError(f"there is no formula yet on which every solver has a run{rarest}")
    conclusions = [*tables.fault_lines(standings), *tables.score_lines(standings)]
    charts = list(race_charts(standings))
    findings = Findings(_title(len(standings.formulas)), conclusions, {}, charts, {})
    findings.tables[f"Results, with a limit of {standings.limit:g} {standings.unit}"] = (
        tables.main_table(standings)
    )
    if len(standings.families()) > 1:
        findings.tables["By family: solved (PAR-2), or the score"] = tables.family_table(standings)
    if comparison := tables.paired_times(experiment, standings):
        _add_pairs(findings, comparison, standings.unit)
    if len(standings.weighted) > MAX_COST_CHARTS:
        conclusions.append(f"Note: only the first {MAX_COST_CHARTS} formulas' costs are drawn.")
    if len(faults := tables.fault_table(standings)) > 1:
        findings.appendix["Faults and disagreements"] = faults
    findings.appendix["The median run on each formula"] = tables.formula_table(standings)
    return findings


def _add_pairs(findings: Findings, comparison: Comparison, unit: str = "seconds") -> None:
    findings.conclusions.extend(verdicts(comparison, unit))
    if comparison.pairs:
        findings.tables["Paired ratios, with 95% intervals"] = pair_table(comparison, unit)
    if len(comparison.pairs) > MAX_SCATTER_PLOTS:
        findings.conclusions.append(f"Note: only the first {MAX_SCATTER_PLOTS} pairs are drawn.")


def _add_distribution(findings: Findings, dataset: Dataset, test_options: TestOptions) -> None:
    try:
        analysis = analyse(dataset, *test_options)
    except InputError as error:
        findings.conclusions.append(f"No distribution was fitted: {error}.")
        return
    findings.conclusions.extend(analysis.conclusions())
    findings.charts.extend([*distribution_charts(analysis), restart_chart(analysis)])
    findings.tables[f"Fits to {analysis.size()}"] = analysis.table()


def _options(experiment: Experiment) -> Iterator[list[str]]:
    options = dict(experiment.options)
    # The record has digests where a reader wants names.
    oracles = list(dict.fromkeys(case.oracle for case in experiment.cases))
    options |= {name: oracles for name in ("oracle", "oracles") if name in options}
    if "formulas" in options:
        options["formulas"] = len(options["formulas"])
    options.pop("weighted", None)
    for solver, command in options.pop("commands", {}).items():
        options[f"command or options of {solver}"] = (
            command if isinstance(command, str) else json.dumps(command)
        )
    for algorithm, parameters in options.pop("parameters", {}).items():
        options[f"parameters of {algorithm}"] = [
            f"{x} = {y}" for x, y in parameters.items()
        ] or None
    for name, value in options.items():
        if isinstance(value, list):
            yield [name, "; ".join(map(str, value))]
        elif value is not None:
            is_count = isinstance(value, int) and name != "seed"
            yield [name, f"{value:,}" if is_count else str(value)]
