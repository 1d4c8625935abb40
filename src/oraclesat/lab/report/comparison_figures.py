"""The figures of a summary."""

from collections.abc import Iterator, Mapping

import numpy as np

from oraclesat.lab.report.figures import STYLES, Chart, add_labels, new_axes
from oraclesat.lab.summary.pairs import Pair
from oraclesat.lab.summary.summary import VIRTUAL_BEST, Summary
from oraclesat.support.arrays import Array

# Enough for all pairs of eight solvers. With more, the best-ranked ones' pairs are drawn.
MAX_SCATTER_PLOTS = 28
# The formulas that get a figure of their cost against time.
MAX_COST_CHARTS = 24
_MAX_DENSITY_BINS = 15
# The densities get a figure if the greatest is this many times the least.
_MIN_DENSITY_RANGE = 1.02
# A logarithmic axis reaches this factor beyond its data.
_MARGIN = 1.5
_MIN_SECONDS = 1e-3
_COLOURS = 10


def summary_charts(summary: Summary, densities: Mapping[str, float]) -> Iterator[Chart]:
    """`densities` has each formula's clauses per variable."""
    if summary.weighted:
        yield score_chart(summary)
    for number, formula in enumerate(summary.weighted[:MAX_COST_CHARTS], 1):
        if summary.least_cost(formula, True) is not None:
            yield _cost_chart(summary, formula, f"cost-{number}")
    yield from (cactus_plot(summary, measure) for measure in reversed(summary.measures))
    own = np.array([densities[formula] for formula in summary.formulas])
    if not summary.limit and own.max() > _MIN_DENSITY_RANGE * own.min():
        yield _density_chart(summary, own)
    for number, pair in enumerate(summary.pairs[:MAX_SCATTER_PLOTS], 1):
        yield _scatter_plot(summary, pair, f"pair-{number}")


def _style(summary: Summary, solver: str) -> dict[str, object]:
    if solver == VIRTUAL_BEST:
        return {"label": solver, "color": "black", "linestyle": ":"}
    place = summary.solvers.index(solver)
    return {
        "label": solver,
        "color": f"C{place}",
        "linestyle": STYLES[place // _COLOURS % len(STYLES)],
    }


def _medians(summary: Summary, solver: str, measure: str) -> tuple[Array, Array]:
    """For each formula, what its median run spent, and whether that one was solved."""
    spent = [summary.spent(solver, formula, measure) for formula in summary.formulas]
    return np.array([x.median() for x in spent]), np.array([x.is_solved() for x in spent])


def cactus_plot(summary: Summary, measure: str = "seconds") -> Chart:
    unit = measure.replace("seconds", summary.unit)
    figure, axes = new_axes(xscale="log", xlabel=unit, ylabel="formulas solved")
    medians = {solver: _medians(summary, solver, measure) for solver in summary.names()}
    everything = np.concatenate([spent for spent, _ in medians.values()])
    left, right = everything.min() / _MARGIN, summary.limit or everything.max() * _MARGIN
    if summary.limit:  # A table of runs may round a time to 0.
        left = max(left, _MIN_SECONDS / _MARGIN)
    for solver, (spent, solved) in medians.items():
        places = [left, *np.sort(spent[solved]).clip(left), right]
        counts = [*range(solved.sum() + 1), solved.sum()]
        axes.step(places, counts, where="post", **_style(summary, solver))
    axes.yaxis.get_major_locator().set_params(integer=True)
    add_labels(axes)
    name = "cactus" if summary.limit else f"solved-{measure}".removesuffix("-steps")
    return Chart(name, f"Formulas whose median run is solved within so many {unit}.", figure)


def _density_chart(summary: Summary, densities: Array) -> Chart:
    measure = summary.measures[-1]
    figure, axes = new_axes(yscale="log", xlabel="clauses per variable", ylabel=measure)
    bins = np.digitize(densities, np.histogram_bin_edges(densities, _MAX_DENSITY_BINS)[1:-1])
    groups = [np.flatnonzero(bins == number) for number in np.unique(bins)]
    places = np.array([densities[group].mean() for group in groups])
    for solver in summary.solvers:
        spent, solved = _medians(summary, solver, measure)
        middles = [x[np.lexsort((spent[x], ~solved[x]))[len(x) // 2]] for x in groups]
        heights, is_known, style = spent[middles], solved[middles], _style(summary, solver)
        axes.plot(places, heights, marker="o", markevery=is_known.tolist(), markersize=4, **style)
        axes.plot(
            places[~is_known], heights[~is_known], "^", color=style["color"], fillstyle="none"
        )
    add_labels(axes)
    return Chart("density", f"Median {measure} by density. A triangle is a lower bound.", figure)


def _scatter_plot(summary: Summary, pair: Pair, name: str) -> Chart:
    unit = summary.measures[-1].replace("seconds", summary.unit)
    labels = {"xlabel": f"{pair.first}: {unit}", "ylabel": f"{pair.second}: {unit}"}
    figure, axes = new_axes(xscale="log", yscale="log", **labels)
    paired = summary.paired(pair.first, pair.second, summary.measures[-1])
    totals = np.array([[np.sum(spent, axis=1) for spent in two] for two in paired])
    costs, is_solved = totals[..., 0] / np.maximum(1, totals[..., 1]), totals[..., 1] > 0
    costs = costs.clip(_MIN_SECONDS if summary.limit else 0)
    ends = costs.min() / _MARGIN, costs.max() * _MARGIN
    axes.plot(ends, ends, color="black", linewidth=0.8, label="equal")
    for solved, marker, label in [
        ((True, True), "o", "both solve it"),
        ((True, False), "^", "only the first solves it"),
        ((False, True), ">", "only the second solves it"),
        ((False, False), "x", "neither solves it"),
    ]:
        if (shown := (is_solved == solved).all(axis=1)).any():
            axes.plot(*costs[shown].T, marker, markersize=4, alpha=0.7, label=label)
    axes.set(xlim=ends, ylim=ends)
    add_labels(axes)
    caption = f"Mean {unit} for a solution of each formula. Above the line, the first is faster."
    return Chart(name, caption, figure)


def score_chart(summary: Summary) -> Chart:
    assert summary.limit
    figure, axes = new_axes(xscale="log", xlabel=summary.unit, ylabel="1 - mean score")
    firsts = [run.history[0][0] if run.history else run.seconds for *_, run in summary.all_runs()]
    earliest = max(_MIN_SECONDS, min(*firsts, summary.limit / 5)) / _MARGIN
    times, least = np.geomspace(earliest, summary.limit, 150).tolist(), 1.0
    for solver in summary.solvers:
        excess = [1 - summary.score(solver, True, seconds) for seconds in times]
        axes.plot(times, excess, **_style(summary, solver))
        least = min(least, *excess)
    axes.set_yscale("symlog", linthresh=1e-3)
    # The axis starts at the power of ten below the best curve, or just below a perfect score.
    axes.set_ylim(10 ** np.floor(np.log10(0.9 * least)) if least > 2e-3 else -1e-4, 1.3)
    add_labels(axes)
    caption = "The excess cost against time, from the costs that the solvers announced."
    return Chart("score", caption, figure)


def _cost_chart(summary: Summary, formula: str, name: str) -> Chart:
    least = summary.least_cost(formula, True) or 0
    figure, axes = new_axes(xscale="log", xlabel=summary.unit, ylabel=f"cost above {least:,}")
    for solver in summary.solvers:
        run = summary.medians[solver][formula]
        if run.cost is not None:
            history = run.history or [(run.seconds, run.cost)]
            times = [max(_MIN_SECONDS, when) for when, _ in history]
            excess = [float(cost - least) for _, cost in history]
            style = _style(summary, solver)
            axes.step([*times, summary.limit], [*excess, excess[-1]], where="post", **style)
    axes.axhline(0, color="black", linewidth=0.8, label="least cost")
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(bottom=-0.2)
    add_labels(axes)
    return Chart(name, f"The cost against time on {formula}.", figure)
