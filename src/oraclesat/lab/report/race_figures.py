"""The figures of a race."""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.lab.report.comparison_figures import MAX_SCATTER_PLOTS, line_style
from oraclesat.lab.report.figures import Chart, add_labels, new_axes
from oraclesat.lab.summary.summary import VIRTUAL_BEST, Standings

# The formulas that get a figure of their cost against time.
MAX_COST_CHARTS = 24
_MIN_SECONDS = 1e-3


def race_charts(standings: Standings) -> Iterator[Chart]:
    if standings.weighted:
        yield score_chart(standings)
        for number, formula in enumerate(standings.weighted[:MAX_COST_CHARTS], 1):
            if standings.least_cost(formula, as_claimed=True) is not None:
                yield _cost_chart(standings, formula, f"cost-{number}")
    yield cactus_plot(standings)
    if len(standings.weighted) < len(standings.formulas):
        pairs = itertools.islice(itertools.combinations(standings.solvers, 2), MAX_SCATTER_PLOTS)
        for number, (first, second) in enumerate(pairs, 1):
            yield _scatter_plot(standings, first, second, f"pair-{number}")


def _style(standings: Standings, solver: str) -> dict[str, object]:
    if solver == VIRTUAL_BEST:
        return {"label": solver, "color": "black", "linestyle": ":"}
    place = standings.solvers.index(solver)
    return {"label": solver, "color": f"C{place}", "linestyle": line_style(place)}


def _earliest(standings: Standings) -> float:
    """The left edge of an axis of time: somewhat before anything happened."""
    times = [when for run in standings.runs for when, _ in run.ending.history[:1]]
    times += [run.seconds for run in standings.runs if run.is_solved()]
    return max(_MIN_SECONDS, min([*times, standings.limit / 5])) / 1.5


def cactus_plot(standings: Standings) -> Chart:
    figure, axes = new_axes(xscale="log", xlabel=standings.unit, ylabel="formulas solved")
    earliest = _earliest(standings)
    for solver in standings.names():
        runs = standings.medians[solver].values()
        times = sorted(max(earliest, run.seconds) for run in runs if run.is_solved())
        counts, style = [*range(len(times) + 1), len(times)], _style(standings, solver)
        axes.step([earliest, *times, standings.limit], counts, where="post", **style)
    axes.yaxis.get_major_locator().set_params(integer=True)
    add_labels(axes)
    return Chart("cactus", "The formulas whose median run has answered by each time.", figure)


def _scatter_plot(standings: Standings, first: str, second: str, name: str) -> Chart:
    labels = {"xlabel": f"{first}: {standings.unit}", "ylabel": f"{second}: {standings.unit}"}
    figure, axes = new_axes(xscale="log", yscale="log", **labels)
    ends, unsolved = (_earliest(standings), 3 * standings.limit), 2 * standings.limit
    axes.plot(ends, ends, color="black", linewidth=0.8, label="equal")
    for draw in (axes.axhline, axes.axvline):
        draw(standings.limit, color="grey", linestyle=":", linewidth=0.8)
    pairs = [
        [standings.medians[x][formula] for x in (first, second)] for formula in standings.formulas
    ]
    times = np.array([[x.seconds if x.is_solved() else unsolved for x in pair] for pair in pairs])
    times, is_solved = times.clip(ends[0]), (times < unsolved).all(axis=1)
    for shown, marker, label in [(is_solved, "o", "both solve it"), (~is_solved, "x", "not both")]:
        if shown.any():
            axes.plot(*times[shown].T, marker, markersize=4, alpha=0.7, label=label)
    axes.set(xlim=ends, ylim=ends)
    add_labels(axes)
    caption = "Each formula. Above the line, the first is faster; past a dotted line is unsolved."
    return Chart(name, caption, figure)


def score_chart(standings: Standings) -> Chart:
    figure, axes = new_axes(xscale="log", xlabel=standings.unit, ylabel="1 - mean score")
    times = np.geomspace(_earliest(standings), standings.limit, 150).tolist()
    least = 1.0
    for solver in standings.solvers:
        excess = [1 - standings.score(solver, True, seconds) for seconds in times]
        axes.plot(times, excess, **_style(standings, solver))
        least = min(least, *excess)
    axes.set_yscale("symlog", linthresh=1e-3)
    # The axis starts at the power of ten below the best curve, or just below a perfect score.
    axes.set_ylim(10 ** np.floor(np.log10(0.9 * least)) if least > 2e-3 else -1e-4, 1.3)
    add_labels(axes)
    caption = "The excess cost against time, from the costs that the solvers announced."
    return Chart("score", caption, figure)


def _cost_chart(standings: Standings, formula: str, name: str) -> Chart:
    least = standings.least_cost(formula, as_claimed=True) or 0
    figure, axes = new_axes(xscale="log", xlabel=standings.unit, ylabel=f"cost above {least:,}")
    for solver in standings.solvers:
        run = standings.medians[solver][formula]
        if run.ending.cost is not None:
            history = run.ending.history or [(run.seconds, run.ending.cost)]
            times = [max(_MIN_SECONDS, when) for when, _ in history]
            excess = [float(cost - least) for _, cost in history]
            style = _style(standings, solver)
            axes.step([*times, standings.limit], [*excess, excess[-1]], where="post", **style)
    axes.axhline(0, color="black", linewidth=0.8, label="least cost")
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(bottom=-0.2)
    add_labels(axes)
    return Chart(name, f"The cost against time on {formula}.", figure)
