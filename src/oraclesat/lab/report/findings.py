"""What a report says: its conclusions, tables and figures."""

import json
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from oraclesat.lab.experiments.results import Experiment
from oraclesat.lab.report.comparison_figures import (
    MAX_COST_CHARTS,
    MAX_SCATTER_PLOTS,
    summary_charts,
)
from oraclesat.lab.report.figures import Chart, distribution_charts, restart_chart
from oraclesat.lab.report.table_race import race_of
from oraclesat.lab.statistics.analysis import analyse
from oraclesat.lab.statistics.datasets import Dataset, datasets_of
from oraclesat.lab.statistics.run_files import RunFile
from oraclesat.lab.summary import tables
from oraclesat.lab.summary.tables import Table
from oraclesat.lab.summary.verdicts import verdicts
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.showing import counted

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
    if experiment.options["kind"] == "hardness":
        findings = Findings(f"Hardness of {datasets[0].name}", [], {}, [], {})
    else:
        findings = _of_comparison(experiment)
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
        findings = _of_comparison(race_of(file, limit, warn))
        findings.conclusions.append("Note: the answers are those of the table, and are unchecked.")
    else:
        (dataset,) = file.datasets()
        findings = Findings(f"Run lengths of {dataset.name}", [], {}, [], {})
        _add_distribution(findings, dataset, test_options)
    return findings


def _of_comparison(experiment: Experiment) -> Findings:
    if not (summary := experiment.summary()).formulas:
        rarest = quoted(min(summary.solvers, key=lambda solver: len(summary.runs[solver])))
        raise InputError(
            f"there is no formula yet on which every solver has a run; {rarest} has the fewest runs"
        )
    named = zip(experiment.formula_names(), experiment.cases, strict=True)
    densities = {name: case.clauses / max(1, case.variables) for name, case in named}
    title = f"A comparison on {counted(len(summary.formulas), 'formula')}"
    findings = Findings(
        title, list(verdicts(summary)), {}, list(summary_charts(summary, densities)), {}
    )
    limit = f", with a limit of {summary.limit:g} {summary.unit}" if summary.limit else ""
    findings.tables[f"Results{limit}"] = tables.main_table(summary)
    if tables.has_family_table(summary):
        findings.tables["By family: solved (PAR-2), or the score"] = tables.family_table(summary)
    if summary.pairs:
        findings.tables["Paired ratios, with 95% intervals"] = tables.pair_table(summary)
    if len(summary.pairs) > MAX_SCATTER_PLOTS:
        findings.conclusions.append(f"Note: only the first {MAX_SCATTER_PLOTS} pairs are drawn.")
    if len(summary.weighted) > MAX_COST_CHARTS:
        findings.conclusions.append(
            f"Note: only the first {MAX_COST_CHARTS} formulas' costs are drawn."
        )
    if len(faults := tables.fault_table(summary)) > 1:
        findings.appendix["Faults and disagreements"] = faults
    if summary.limit:
        findings.appendix["The median run on each formula"] = tables.formula_table(summary)
    return findings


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
