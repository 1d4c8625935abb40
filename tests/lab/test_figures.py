import itertools

import pytest
from matplotlib.legend import Legend

from oraclesat.lab.report.comparison_figures import score_chart
from oraclesat.lab.report.figures import add_labels, new_axes
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.lab.summary.summary import Summary


@pytest.mark.parametrize("low", [4.5e-4, 210, 2.2e6])
@pytest.mark.parametrize("span", [1.1, 3, 9.9, 10.1, 40])
def test_a_short_logarithmic_axis_has_labels_that_differ_and_do_not_touch(low, span):
    figure, axes = new_axes(xscale="log", xlim=(low, low * span))
    axes.plot([low], [1], label="data")
    add_labels(axes)
    figure.draw_without_rendering()
    labels = [
        label
        for label in axes.get_xticklabels(which="both")
        if label.get_text() and low <= label.get_position()[0] <= low * span
    ]
    assert len({label.get_text() for label in labels}) == len(labels) >= 2
    for first, second in itertools.combinations(labels, 2):
        assert not first.get_window_extent().padded(3).overlaps(second.get_window_extent())


@pytest.mark.parametrize(("score", "bottom"), [(0.5, 0.1), (0.97, 0.01), (0.995, 1e-3), (1, -1e-4)])
def test_the_score_charts_axis_starts_just_below_the_best_curve(score, bottom):
    race = Summary({x: {"f": [Run(Outcome.FEASIBLE, 1, cost=5)]} for x in ("best", "other")}, 10)
    race.score = lambda solver, *_: score if solver == "best" else 0.2
    (axes,) = score_chart(race).figure.axes
    assert axes.get_ylim()[0] == pytest.approx(bottom)


@pytest.mark.parametrize("labels", [["a", "b"], [f"{x} " + "long name " * 12 for x in range(9)]])
def test_a_legend_is_clear_of_the_axes_and_inside_the_figure(labels):
    figure, axes = new_axes()
    for label in labels:
        axes.plot([0, 0, 1, 1, 0.5], [0, 1, 0, 1, 0.5], "o", label=label)
    add_labels(axes)
    figure.draw_without_rendering()
    (legend,) = figure.findobj(Legend)
    box = legend.get_window_extent()
    assert not box.overlaps(axes.get_tightbbox()) and axes.bbox.height > 3 * figure.dpi
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
