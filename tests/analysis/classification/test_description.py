"""The description ignores what the settings ignore, and nothing else."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from curvedist import Settings
from curvedist.analysis.classification.copies import copy_numbers, merged
from curvedist.analysis.classification.description import describer_of, summaries
from curvedist.analysis.classification.superposition import even_points
from curvedist.curves.polygons import area, resampled
from curvedist.geometry.splines import sample_curve
from tests.analysis.classification.fabricated import ANGLE, loops
from tests.seeded_curves import turn

PLANE = loops(np.zeros(12))
SPACE = np.dstack([PLANE, 0.4 * np.sin(2 * ANGLE) + 0.3 * PLANE[..., 0] ** 2])
ARCS = PLANE[:, :16]
TILT = Rotation.from_rotvec([0.4, 1.1, -2]).as_matrix()


@pytest.mark.parametrize(
    ("curves", "changed", "ignoring", "heeding"),
    [
        (PLANE, np.roll(PLANE, 7, axis=1) @ turn(2), {}, {"rotation": False}),
        (PLANE, np.roll(PLANE, 7, axis=1) + 1, {"rotation": False}, {"translation": False}),
        (PLANE, PLANE[:, ::-1] * [1, -1], {"reflect": True}, {}),
        (PLANE, 1.5 * PLANE, {}, {"normalize": "none"}),
        (ARCS, ARCS[:, ::-1] @ turn(1), {"open": True}, {"open": True, "directed": True}),
        (ARCS, ARCS * [1, -1], {"open": True, "reflect": True}, {"open": True}),
        (SPACE, np.roll(SPACE[:, ::-1], 5, axis=1) @ TILT, {}, {"rotation": False}),
        (SPACE, SPACE * [1, 1, -1], {"reflect": True}, {}),
    ],
)
def test_invariances(curves, changed, ignoring, heeding):
    def moved(settings):
        """How far the points and the summaries move, beside the distances between outlines."""
        describer = describer_of(curves, Settings(**settings))
        before, after = (describer.describe(c, np.zeros((12, 1)), False) for c in (curves, changed))
        squares = np.array(after.squared_distances(before))[1:3].diagonal(axis1=1, axis2=2).max(axis=1)
        return np.sqrt(squares / np.array(before.squared_distances(before))[1:3].mean(axis=(1, 2)))

    assert (moved(ignoring) < [0.01, 0.06]).all()
    assert moved(heeding)[0] > 0.5


@pytest.mark.parametrize("closed", [True, False])
def test_even_points_are_those_of_a_fine_polygon(closed):
    expected = [resampled(sample_curve(curve, 5000, closed), 128, closed) for curve in PLANE]
    assert np.allclose(even_points(PLANE, closed), expected, atol=1e-3)


def test_solidity_is_that_of_the_convex_hull():
    points = even_points(loops([0.3, 0.5]), True)
    expected = [np.log(ConvexHull(each).volume / area(each)) for each in points]
    assert np.allclose(summaries(points, Settings())[:, -2], expected, atol=0.01) and min(expected) > 0.1


def test_copies_are_found_in_any_pose_and_with_a_little_noise():
    curves = loops(np.zeros(40))
    curves[10] = 3 * np.roll(curves[0, ::-1] * [1, -1], 5, axis=0) @ turn(1) + 4
    curves[11] = curves[1] + 0.004 * np.random.default_rng(0).normal(size=(24, 2))
    curves[20:30] = curves[2]
    numbers = copy_numbers(curves, True)
    sets = [np.flatnonzero(numbers == k).tolist() for k in np.flatnonzero(np.bincount(numbers) > 1)]
    assert sets == [[0, 10], [1, 11], [2, *range(20, 30)]]


def test_merging_follows_chains():
    assert merged(np.array(list("aabcd")), np.array([0, 1, 1, 2, 3])).tolist() == [0, 0, 0, 1, 2]
