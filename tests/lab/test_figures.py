import itertools
from types import SimpleNamespace

import pytest

from oraclesat.lab.report.figures import add_labels, new_axes
from oraclesat.lab.report.race_figures import score_chart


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
    run = SimpleNamespace(ending=SimpleNamespace(history=[(1, 5)]), is_solved=lambda: False)
    race = SimpleNamespace(unit="seconds", limit=10, runs=[run], solvers=["best", "other"])
    race.score = lambda solver, *_: score if solver == "best" else 0.2
    (axes,) = score_chart(race).figure.axes
    assert axes.get_ylim()[0] == pytest.approx(bottom)
