from types import SimpleNamespace

import numpy as np
from matplotlib.figure import Figure

from curvedist.analysis.groups.findings import Dispersion, Pair, Spread
from curvedist.views.anova_plot import draw_pairs
from curvedist.views.comparison_plot import draw_differences, draw_profile
from tests.views.samples import flower


def test_a_cell_is_darker_the_smaller_the_p_that_labels_it():
    factor = Dispersion("kind", 1, 0.5, [Spread(name, 5, 1, 1) for name in "abc"])
    found = [("ab", 9.0, 0.29), ("ac", 1.0, 0.001), ("bc", 5.0, 0.0504)]
    axes = Figure().add_subplot()
    draw_pairs(axes, factor, [Pair("kind", tuple(pair), far, 0.1, 1, p, p) for pair, far, p in found], 100)
    [cells] = axes.collections
    lightness = cells.to_rgba(cells.get_array().reshape(2, 2))[..., :3].sum(axis=2)
    assert [text.get_text() for text in axes.texts] == ["0.29", "0.001", "0.0504"]
    assert lightness[1, 0] < lightness[0, 0] == lightness[1, 1]


def test_the_points_that_compare_speaks_of_are_numbered():
    outline, marked = flower(2, count=100), np.isin(np.arange(100), range(31, 44))
    result = SimpleNamespace(
        outline=outline, shapes={"a": outline}, closed=True, effect=0.1 + marked, significant=marked,
        p=1 - marked, stretches=lambda: [np.arange(31, 44)],
    )  # fmt: skip
    on_outline, profile = Figure().subplots(2)
    draw_differences(on_outline, result)
    draw_profile(profile, result)
    assert [int(text.get_text()) for text in on_outline.texts] == list(range(0, 100, 10))
    np.testing.assert_array_equal([text.xy for text in on_outline.texts], outline[::10])
    assert [text.get_text() for text in profile.texts] == ["31–43"]
