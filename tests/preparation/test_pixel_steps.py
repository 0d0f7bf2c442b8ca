import numpy as np
import pytest
from scipy.spatial import KDTree

import curvedist
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import area, resampled
from curvedist.preparation.lattice import find_edge_bounds
from curvedist.preparation.pixel_steps import without_steps
from curvedist.preparation.prepared import prepare, with_polygons_named
from curvedist.settings import Settings
from tests.digitised import WRITINGS, chain, marching_squares, posed


def smooth(points, closed=True):
    return without_steps(find_edge_bounds(points, closed), closed)


def apart(points, curve):
    return KDTree(resampled(curve, 20_000, True)).query(points)[0]


def fit(points, **keywords):
    keep_steps = keywords.pop("keep_steps", False)
    return prepare([Outline("a", points)], Settings(**keywords), keep_steps=keep_steps).fits[0]


@pytest.mark.parametrize(
    "shape, radius, most",
    [("disc", 5, 0.1), ("oval", 5, 0.1), ("three lobes", 8, 0.25), ("three lobes", 30, 0.1)],
)
def test_a_small_mask_is_near_its_true_shape(shape, radius, most):
    poses = [posed(shape, radius, seed) for seed in range(5)]
    distances = [curvedist.match(marching_squares(mask), true).distance for mask, true in poses]
    assert np.median(distances) < most


def test_nothing_shrinks_and_greys_place_the_edge_better():
    errors = {}
    for samples in (1, 8):
        cover, true = posed("three lobes", 8, samples=samples)
        curve = smooth(marching_squares(cover))
        assert abs(area(curve)) == pytest.approx(area(true), rel=0.02)
        errors[samples] = apart(curve, true).mean()
    assert errors[8] < 0.05 and errors[8] < errors[1] < 0.15


def test_a_spike_one_pixel_wide_keeps_its_length():
    mask = np.pad(posed("disc", 20)[0], 10)
    mask[44, 3:40] = 1
    points = marching_squares(mask)
    assert apart(points, smooth(points)).max() < 0.8 and "turning" not in str(fit(points).warnings)


@pytest.mark.parametrize("writing", WRITINGS.values())
def test_start_direction_and_quarter_turns_do_not_matter(writing):
    points, turn = writing(posed("irregular", 9)[0]), np.array([[0, 1], [-1, 0]])
    other = fit(np.roll(points[::-1], 11, axis=0) @ turn + 1000).control @ turn.T
    assert np.allclose(other, fit(points).control, atol=1e-7)


def test_an_open_chain_keeps_its_ends():
    mask, true = posed("disc", 15)
    points = chain(mask)[:50]
    curve = smooth(points, closed=False)
    assert np.allclose(curve[[0, -1]], points[[0, -1]], atol=0.6)
    assert apart(curve, true).std() < 0.6 * apart(points, true).std()


def test_steps_are_kept_on_request_and_the_size_is_that_of_the_points():
    points = chain(posed("disc", 8)[0])
    assert fit(points).error < 0.001 < fit(points, keep_steps=True).error
    assert np.array_equal(fit(points, smoothing=0).control, fit(points, smoothing=0, keep_steps=True).control)
    assert fit(points).size == abs(area(points)) ** 0.5


def test_an_octagon_among_masks_is_named_and_one_among_polygons_is_not():
    octagon = fit(np.array([[2, 0], [6, 0], [8, 2], [8, 7], [6, 9], [2, 9], [0, 7], [0, 2]], float))
    cell = fit(chain(posed("disc", 8)[0]))
    assert "keeps its corners" in with_polygons_named([octagon, cell, cell])[0].warnings[0]
    assert not with_polygons_named([octagon, octagon, cell])[0].warnings


def test_too_few_pixels_are_named():
    assert fit(0.5 * marching_squares(posed("disc", 3)[0])).warnings[0].startswith("too small")
    assert not fit(0.01 * marching_squares(posed("disc", 5)[0])).warnings
