"""The compiled measures of polygons, against NumPy and shapely."""

import numpy as np
import pytest
import shapely

from curvedist.curves import polygons
from curvedist.geometry.polylines import evenly_spaced, farthest_from, measures_of
from tests.seeded_curves import blob, circle


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("dimension", [2, 3])
def test_measures_and_spacing_agree_with_numpy(dimension, closed):
    polygon = blob(57, 3, dimension, closed) + 1e3
    measures = measures_of(polygon, closed)
    assert measures.length == pytest.approx(polygons.perimeter(polygon, closed))
    np.testing.assert_allclose(measures.centre, polygons.centroid(polygon, closed), rtol=1e-13)
    density, phase = np.random.default_rng(0).uniform(1, 3, 57 - (not closed)), 0.3 * closed
    np.testing.assert_allclose(
        evenly_spaced(polygon, 200, closed, density, phase)[0],
        polygons.resampled(polygon, 200, closed, density, phase),
        rtol=1e-13,
    )


@pytest.mark.parametrize("turns", [1, -1, 2, -3])
def test_area_and_turning_number_of_a_circle_travelled_several_times(turns):
    measures = measures_of(np.tile(circle(2, 400), (abs(turns), 1))[:: np.sign(turns)], True)
    assert measures.turning_number == turns
    assert measures.area == pytest.approx(turns * 4 * np.pi, rel=1e-3)


@pytest.mark.parametrize("closed", [True, False])
def test_the_farthest_point_is_shapelys_in_whatever_order_they_come(closed):
    polygon, points = blob(80, 1, closed=closed).copy(), blob(300, 2)
    line = shapely.LinearRing(polygon) if closed else shapely.LineString(polygon)
    for order in (points, points[::-1], np.random.default_rng(0).permutation(points)):
        expected = shapely.distance(shapely.points(order), line).max()
        assert farthest_from(order.copy(), polygon, closed) == pytest.approx(expected)
