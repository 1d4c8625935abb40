"""A race in words and tables."""

import collections
import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from oraclesat.lab.experiments.comparison import Comparison, comparison_of
from oraclesat.lab.experiments.results import Experiment
from oraclesat.lab.runs.record import FAULTS, Outcome
from oraclesat.lab.summary.summary import VIRTUAL_BEST, Run, Standings
from oraclesat.lab.summary.verdicts import figure

Table: TypeAlias = list[list[str]]

_FAULT_WORDS = {
    Outcome.WRONG: "gave a wrong answer",
    Outcome.CRASH: "crashed",
    Outcome.FLOOD: "flooded its output",
    Outcome.MEMOUT: "ran out of memory",
    Outcome.UNVERIFIED: "claimed an answer that cannot be verified",
}


def main_table(standings: Standings) -> Table:
    """After the results, the counts of the runs that ended without an answer, by cause."""
    counts = collections.Counter((run.solver, run.ending.outcome) for run in standings.runs)
    causes = [x for x in (Outcome.TIMEOUT, Outcome.UNKNOWN, *FAULTS) if any(x in y for y in counts)]
    scores = {"score": False} if standings.weighted else {}
    scores |= {"score as claimed": True} if scores and standings.has_unverified_costs() else {}
    rows = [["solver", "solved", "PAR-2", *scores, *(f"{cause} runs" for cause in causes)]]
    for solver in standings.names():
        rows.append(
            [
                solver,
                f"{standings.solved(solver)} of {len(standings.formulas)}",
                figure(standings.par2(solver)),
                *(f"{standings.score(solver, each):.4f}" for each in scores.values()),
                *("" if solver == VIRTUAL_BEST else str(counts[solver, x]) for x in causes),
            ]
        )
    return rows


def family_table(standings: Standings) -> Table:
    """A cell has the solved formulas and PAR-2, or for a weighted family the score."""
    rows = [["family", "formulas", *standings.names()]]
    for family, own in standings.families().items():
        is_weighted = set(own) <= set(standings.weighted)
        cells = [
            f"{standings.score(solver, formulas=own):.4f}"
            if is_weighted
            else f"{standings.solved(solver, own)} ({figure(standings.par2(solver, own))})"
            for solver in standings.names()
        ]
        rows.append([family, str(len(own)), *cells])
    return rows


def formula_table(standings: Standings) -> Table:
    return [["formula", *standings.solvers]] + [
        [formula, *(cell(standings.medians[solver][formula]) for solver in standings.solvers)]
        for formula in standings.formulas
    ]


def cell(run: Run) -> str:
    outcome, cost = run.ending.outcome, run.ending.cost
    if cost is not None:
        return f"{cost:,}" + ("" if outcome is Outcome.FEASIBLE else f" ({outcome})")
    if not run.is_solved():
        return str(outcome)
    return figure(run.seconds) + " (unsatisfiable)" * (outcome is Outcome.UNSATISFIABLE)


def fault_table(standings: Standings) -> Table:
    return [["solver", "formula", "outcome", "cause"]] + [
        [run.solver, run.formula, str(run.ending.outcome), run.ending.detail or run.ending.dispute]
        for run in standings.runs
        if run.ending.outcome in FAULTS or run.ending.dispute
    ]


def fault_lines(standings: Standings) -> Iterator[str]:
    groups = collections.defaultdict(list)
    for run in standings.runs:
        if run.ending.outcome in FAULTS:
            groups[f"{run.solver} {_FAULT_WORDS[run.ending.outcome]}"].append(run)
        elif run.ending.dispute:
            groups[f"{run.solver} and another solver disagree"].append(run)
    for words, (first, *others) in groups.items():
        cause = first.ending.detail or first.ending.dispute
        more = f" The same holds for {len(others):,} more of its runs." if others else ""
        yield f"Warning: {words} on {first.formula}{f': {cause}' if cause else ''}.{more}"
    if standings.left_out:
        yield f"Note: {standings.left_out:,} formulas lack some solver's run, and are left out."


def score_lines(standings: Standings) -> Iterator[str]:
    if not standings.weighted:
        return
    best, *others = standings.solvers
    for other in others:
        wins, ties, losses = wins_ties_losses(standings, best, other)
        claimed = ", as claimed," if standings.has_unverified_costs() else ""
        yield (
            f"The cost of [{best}]{claimed} is below that of [{other}] on {wins} formulas, "
            f"equal on {ties}, and above it on {losses}."
        )


def wins_ties_losses(
    standings: Standings, first: str, second: str, seconds: float = math.inf
) -> tuple[int, int, int]:
    counts = [0, 0, 0]
    for formula in standings.weighted:
        costs = (standings.cost(each, formula, True, seconds) for each in (first, second))
        own, other = (math.inf if each is None else each for each in costs)
        counts[(own >= other) + (own > other)] += 1
    return counts[0], counts[1], counts[2]


def paired_times(experiment: Experiment, standings: Standings) -> Comparison | None:
    """Of the formulas without weights. A run that failed early is charged the whole limit."""
    names = set(standings.formulas) - set(standings.weighted)
    kept = np.flatnonzero([case.formula in names for case in experiment.cases])
    if not len(kept):
        return None
    runs = experiment.runs[np.isin(experiment.runs["case"], kept)]
    runs["seconds"][~runs["solved"]] = standings.limit
    cases = [experiment.cases[place] for place in kept]
    return comparison_of(experiment._replace(cases=cases, runs=runs, endings=()))
