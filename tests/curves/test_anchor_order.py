"""What the order of anchors allows."""

import numpy as np
import pytest

from curvedist.curves.anchors import in_one_order, moved_through


@pytest.mark.parametrize(
    ("there", "closed", "kept"),
    [
        ([0.6, 0.8, 0.1, 0.3, 0.5], True, "abcde"),
        ([0.1, 0.5, 0.3, 0.7, 0.9], True, "ade"),
        ([0.1, 0.8, 0.5, 0.7, 0.9], False, "acde"),
        ([0.9, 0.7, 0.5, 0.3, 0.1], False, ""),
        ([0.1, np.nan, 0.5, 0.7, 0.9], False, "acde"),
    ],
)
def test_contradicted_anchors_go_and_the_others_stay(there, closed, kept):
    flags = in_one_order(np.array([0.1, 0.3, 0.5, 0.7, 0.9]), np.array(there), closed)
    assert "".join(np.array(list("abcde"))[flags]) == kept


@pytest.mark.parametrize("closed", [True, False])
def test_the_map_through_anchors_rises_and_meets_them(closed):
    random = np.random.default_rng(0)
    for count in (1, 2, 7):
        found, wanted = ((np.sort(random.random(count)) + closed * random.random()) % 1 for _ in "ab")
        assert in_one_order(found, wanted, closed).all()
        assert moved_through(found, found, wanted, closed) % 1 == pytest.approx(wanted)
        moved = moved_through(np.linspace(0, 1, 100), found, wanted, closed)
        assert (np.diff(moved) > 0).all() and moved[-1] - moved[0] == pytest.approx(1)
