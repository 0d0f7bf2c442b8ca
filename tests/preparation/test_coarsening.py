import numpy as np
import pytest
from skimage.draw import polygon2mask
from skimage.measure import find_contours

import curvedist
from curvedist import Settings
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import area, resampled
from curvedist.errors import SettingsError
from curvedist.preparation.coarsening import coarsened
from curvedist.preparation.prepared import prepare

ANGLE = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
CIRCLE = np.column_stack([np.cos(ANGLE), np.sin(ANGLE)])
TOOTHED = CIRCLE * [1.5, 1] * (1 + 0.15 * np.cos(3 * ANGLE) + 0.012 * np.cos(37 * ANGLE))[:, None]


def traced(points, scale):
    placed = scale * (points - points.min(axis=0)) + 2.3
    return find_contours(polygon2mask(placed.max(axis=0).astype(int) + 3, placed).astype(float), 0.5)[0][:-1]


@pytest.mark.parametrize("count", [40, 100, 2000])
def test_a_circle_loses_the_area_of_the_heat_flow_however_many_points_it_has(count):
    # A blur of variance σ² takes πσ² from the area, where σ = 2πr/40 and r is the radius that is left.
    blurred = coarsened(CIRCLE[:: 2000 // count], 40, True, False)
    assert area(blurred) == pytest.approx(np.pi / (1 + (2 * np.pi / 40) ** 2), rel=5e-4)


def test_an_open_curve_in_space_keeps_its_ends():
    helix = np.column_stack([CIRCLE, ANGLE + 0.1 * np.sin(50 * ANGLE)])
    assert coarsened(helix, 20, False, False)[[0, -1]] == pytest.approx(helix[[0, -1]])


def test_an_outline_that_is_far_coarser_already_stays_as_it_is():
    assert coarsened(CIRCLE[::200], 100, True, False) == pytest.approx(CIRCLE[::200])


@pytest.mark.parametrize(
    "coarse", [resampled(TOOTHED, 45, True), traced(TOOTHED, 21)], ids=["polygon", "mask"]
)
def test_two_records_of_one_shape_come_together_at_the_coarser_resolution(coarse):
    plain, alike = (curvedist.match(TOOTHED, coarse, Settings(resolution=r)).distance for r in (0, 45))
    assert alike < plain / 2


def test_the_size_and_the_resolution_are_those_of_the_outline_as_read():
    (fit,) = prepare([Outline("a", TOOTHED[::10])], Settings(resolution=20)).fits
    assert (fit.size, fit.resolution) == pytest.approx((area(TOOTHED[::10]) ** 0.5, 200))


@pytest.mark.parametrize("settings", [Settings(), Settings(smoothing=0), Settings(resolution=30)])
def test_a_mask_is_worth_a_point_for_four_pixels_in_any_units(settings):
    (fit,) = prepare([Outline("disc", 0.325 * traced(CIRCLE, 40))], settings).fits
    assert fit.resolution == pytest.approx(2 * np.pi * 40 / 4, rel=0.04)


@pytest.mark.parametrize("values", [{"resolution": 5}, {"resolution": 50, "resample": False}])
def test_a_resolution_that_cannot_be_had_is_refused(values):
    with pytest.raises(SettingsError, match="resolution"):
        Settings(**values)
