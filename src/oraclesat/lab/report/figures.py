"""The figures of a runtime distribution, and what all figures share."""

import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from oraclesat.lab.statistics.analysis import Analysis
from oraclesat.lab.statistics.fitting import Fit
from oraclesat.lab.statistics.sample import Sample

_MAX_POINTS = 1500
# The width of a legend, and that of an entry's symbol with its gaps, in characters.
_LEGEND_CHARACTERS, _HANDLE_CHARACTERS = 80, 9
STYLES = ("-", "--", "-.", ":")
VIEWS = {
    "cdf": "The distribution function, with each fit.",
    "left-tail": "The same on logarithmic axes, which show the left tail.",
    "right-tail": "The survival function on logarithmic axes: the right tail.",
}


class Chart(NamedTuple):
    # The name is also the stem of the chart's file names.
    name: str
    caption: str
    figure: Figure


def new_axes(**settings: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(5.6, 3.9), layout="constrained")
    axes = figure.subplots()
    axes.set(**settings)
    axes.grid(alpha=0.25)
    return figure, axes


def add_labels(axes: Any) -> None:
    """Set the ticks and the legend. A dollar sign in a user's name does not start math text."""
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        # With under two powers of ten in view, Matplotlib's own labels are long and overlap.
        if axis.get_scale() == "log" and high < 100 * low:
            ticks = MaxNLocator(4) if high < 10 * low else LogLocator(subs=(1, 3))
            axis.set(major_locator=ticks, major_formatter="{x:g}", minor_locator=NullLocator())
        axis.label.set_parse_math(False)
    if not axes.figure.legends:
        _add_legend(axes.figure, *axes.get_legend_handles_labels())


def _add_legend(figure: Figure, handles: list[Any], labels: list[str]) -> None:
    """Below the axes, where it covers no point. The figure grows by the legend's height."""
    labels = [textwrap.fill(each, _LEGEND_CHARACTERS - _HANDLE_CHARACTERS) for each in labels]
    column_width = max(map(len, labels), default=0) + _HANDLE_CHARACTERS
    columns = max(1, _LEGEND_CHARACTERS // column_width)
    legend = figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, fontsize="small", frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)


def distribution_charts(analysis: Analysis) -> Iterator[Chart]:
    for view, caption in VIEWS.items():
        figure, axes = new_axes()
        draw_distribution(axes, view, analysis.sample, analysis.fits, analysis.quantity)
        yield Chart(view, caption, figure)


def draw_distribution(axes: Any, view: str, sample: Sample, fits: list[Fit], quantity: str) -> None:
    values, running = sample.solved(), sample.survival()[~sample.censored]
    # Both tails keep every point, and the middle is thinned.
    ranks = np.geomspace(1, len(values), _MAX_POINTS).astype(int) - 1
    kept = np.union1d(ranks, len(values) - 1 - ranks)
    values, running, least = values[kept], running[kept], 0.5 / len(sample.values)
    grid = np.geomspace(values[values > 0][0], values[-1], 400)
    scale, survives = "linear" if view == "cdf" else "log", view == "right-tail"
    label = "share above" if survives else "share at or below"
    axes.set(xscale=scale, yscale=scale, xlabel=quantity, ylabel=label)
    shares = running if survives else 1 - running
    shown = (values > 0) & (shares > 0)
    axes.plot(values[shown], shares[shown], ".", color="black", markersize=3, label="data")
    for place, fit in enumerate(fits):
        curve = fit.distribution.sf(grid) if survives else fit.distribution.cdf(grid)
        axes.plot(grid, curve, STYLES[place % len(STYLES)], linewidth=1.2, label=fit.family)
    axes.set_ylim((least, 1.5) if scale == "log" else (0, 1.02))
    add_labels(axes)


def restart_chart(analysis: Analysis) -> Chart:
    advice, (unit, _) = analysis.advice, analysis.dataset.for_restarts()
    figure, axes = new_axes(xscale="log", xlabel=f"cutoff in {unit}", ylabel="gain from restarting")
    cutoffs, gains, low, high = advice.curve.T
    axes.plot(cutoffs, gains, label="estimate")
    axes.fill_between(cutoffs, low, high, alpha=0.2, label="95% band")
    axes.axhline(1, color="black", linewidth=0.8)
    if advice.useful:
        axes.plot(advice.cutoff, advice.gain, "o", label="advised")
    axes.set_ylim(0, 1.3 * gains.max())
    add_labels(axes)
    return Chart("restarts", "Mean length without restarts over that with them.", figure)
