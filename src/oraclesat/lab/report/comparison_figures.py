"""The figures of a comparison."""

from collections.abc import Iterator

import numpy as np

from oraclesat.lab.experiments.comparison import Comparison, Configuration, Pair, spent_and_solved
from oraclesat.lab.report.figures import STYLES, Chart, add_labels, new_axes
from oraclesat.support.arrays import Array

# Enough for all pairs of eight configurations. With more, the best-ranked ones' pairs are drawn.
MAX_SCATTER_PLOTS = 28
_MAX_DENSITY_BINS = 15
_MIN_DENSITY_RANGE = 1.02
_COLOURS = 10


def comparison_charts(comparison: Comparison) -> Iterator[Chart]:
    ranked, measure = comparison.ranked, comparison.measures[-1]
    for each in reversed(comparison.measures):
        yield _solved_chart(ranked, each)
    densities = np.concatenate([_densities(each) for each in ranked])
    if densities.max() > _MIN_DENSITY_RANGE * densities.min():
        yield _density_chart(ranked, measure, densities)
    for number, pair in enumerate(comparison.pairs[:MAX_SCATTER_PLOTS], 1):
        if pair.runs:
            yield _scatter_plot(f"pair-{number}", pair, measure)


def line_style(place: int) -> str:
    return STYLES[place // _COLOURS % len(STYLES)]


def _densities(configuration: Configuration) -> Array:
    return np.array(
        [case.clauses / max(1, case.variables) for case in configuration.cases.values()]
    )


def _solved_chart(ranked: list[Configuration], measure: str) -> Chart:
    figure, axes = new_axes(xscale="log", xlabel=measure, ylabel="share of formulas solved")
    medians = [each.medians(measure) for each in ranked]
    everything = np.concatenate([spent for spent, _ in medians])
    least, most = everything.min() / 1.5, everything.max() * 1.5
    for place, (each, (spent, solved)) in enumerate(zip(ranked, medians, strict=True)):
        shares = np.append(np.arange(solved.sum() + 1), solved.sum()) / len(solved)
        places = [least, *np.sort(spent[solved]), most]
        axes.step(places, shares, line_style(place), where="post", label=each.name)
    axes.set_ylim(0, 1.02)
    add_labels(axes)
    name = "solved" if measure == "steps" else f"solved-{measure}"
    return Chart(name, f"Formulas whose median run is solved within so many {measure}.", figure)


def _density_chart(ranked: list[Configuration], measure: str, densities: Array) -> Chart:
    figure, axes = new_axes(yscale="log", xlabel="clauses per variable", ylabel=measure)
    edges = np.histogram_bin_edges(densities, _MAX_DENSITY_BINS)[1:-1]
    for place, each in enumerate(ranked):
        own, (spent, solved) = _densities(each), each.medians(measure)
        bins = np.digitize(own, edges)
        groups = [np.flatnonzero(bins == number) for number in np.unique(bins)]
        middles = np.array([x[np.lexsort((spent[x], ~solved[x]))[len(x) // 2]] for x in groups])
        places = np.array([own[group].mean() for group in groups])
        heights, is_known = spent[middles], solved[middles]
        style = {"markevery": is_known.tolist(), "markersize": 4, "label": each.name}
        (line,) = axes.plot(places, heights, "o" + line_style(place), **style)
        axes.plot(
            places[~is_known], heights[~is_known], "^", color=line.get_color(), fillstyle="none"
        )
    add_labels(axes)
    return Chart("density", f"Median {measure} by density. A triangle is a lower bound.", figure)


def _scatter_plot(name: str, pair: Pair, measure: str) -> Chart:
    labels = {"xlabel": f"{pair.first.name}: {measure}", "ylabel": f"{pair.second.name}: {measure}"}
    figure, axes = new_axes(xscale="log", yscale="log", **labels)
    totals = np.array(
        [[np.sum(spent_and_solved(own, measure), axis=1) for own in two] for two in pair.runs]
    )
    costs, is_solved = totals[..., 0] / np.maximum(1, totals[..., 1]), totals[..., 1] > 0
    ends = costs.min() / 1.5, costs.max() * 1.5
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
    caption = f"Mean {measure} for a solution of each formula. Above the line, the first is faster."
    return Chart(name, caption, figure)
