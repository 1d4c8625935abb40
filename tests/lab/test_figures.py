import itertools

import pytest

from oraclesat.lab.report.figures import add_labels, new_axes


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
