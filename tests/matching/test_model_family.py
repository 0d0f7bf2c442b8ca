"""The other metrics, λ = auto, open curves and curves in space."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

import curvedist
from curvedist import Settings
from curvedist.matching.result import Status
from curvedist.matching.search.multistart import tightened
from tests import twins
from tests.seeded_curves import blob, both_ways, circle, densified, fish, fitted, turn

TILTS = Rotation.random(2, random_state=0).as_matrix()


@pytest.mark.parametrize("distance", ["objective", "energy"])
def test_concentric_circles_have_the_closed_form(distance):
    s = Settings(lambda_="auto", normalize="none", distance=distance)
    expected = quad(lambda r: np.sqrt(2 * np.pi * (s.a0 * r + s.a1 / r + s.a2 / r**3)), 1, 1.3)[0]
    for geodesic in both_ways(circle(1), circle(1.3), s):
        assert geodesic.status is Status.CONVERGED and geodesic.distance == pytest.approx(expected, rel=0.01)


def test_auto_raises_lambda_until_the_residual_is_met():
    loose, tight = (
        both_ways(fish()[0], fish()[1], Settings(lambda_="auto", residual=r))[0] for r in (0.3, 0.05)
    )
    assert loose.status is tight.status is Status.CONVERGED
    assert tight.residual <= 0.05 < loose.residual <= 0.3 and tight.weight > loose.weight


def test_auto_goes_on_where_the_residual_only_rests():
    residuals = iter([0.2, 0.19, 0.18, 0.1, 0.04])

    def resume(attempt, weight):
        return SimpleNamespace(
            attempt=attempt, weight=weight, residual=next(residuals), norm=1.0, sound=True, regular=True
        )

    assert tightened(SimpleNamespace(resume=resume), resume(None, 10.0), 0.05).weight == 810


def test_auto_stops_and_says_so_when_the_resolution_cannot_get_there():
    geodesic = both_ways(fish()[0], fish()[1], Settings(lambda_="auto", residual=1e-5, control_points=32))[0]
    assert geodesic.status is Status.RESIDUAL_UNREACHED and np.isfinite(geodesic.distance)


@pytest.mark.parametrize("metric", ["length-weighted", "curvature-weighted", "elastic"])
def test_each_metric_reports_its_own_energy(metric):
    settings = Settings(metric=metric)
    geodesic, plain = (both_ways(fish()[0], fish()[1], s)[0] for s in (settings, Settings()))
    assert geodesic.status is Status.CONVERGED and geodesic.distance != plain.distance
    assert geodesic.energy == pytest.approx(twins.path_energy(geodesic.path, settings, (16, 8)), rel=1e-3)


@pytest.mark.parametrize("weights", [(100.0, 25.0), ("auto", "auto")])
def test_the_length_weighted_distance_ignores_scale(weights):
    a, b, s = blob(200, 1), blob(200, 2), Settings(metric="length-weighted", normalize="none", sigma=0.2)
    small = both_ways(a, b, s.replace(lambda_=weights[0]))
    large = both_ways(2 * a, 2 * b, s.replace(lambda_=weights[1], sigma=0.4))
    assert [g.distance for g in large] == pytest.approx([g.distance for g in small], rel=0.01)


@pytest.mark.parametrize("pair", [(0, 1), (2, 5), (3, 6)])
def test_tilted_plane_curves_have_their_plane_distance(pair):
    a, b = (fish()[k] for k in pair)
    plane, space = (
        both_ways(a, b, Settings(reflect=True)),
        both_ways(a @ TILTS[0, :2], b @ TILTS[1, :2], Settings()),
    )
    assert [g.distance for g in space] == pytest.approx([g.distance for g in plane], rel=0.02)


@pytest.mark.parametrize(("dimension", "closed"), [(2, False), (3, False), (3, True)])
def test_a_turned_copy_travelled_backwards_is_near(dimension, closed):
    points, settings = blob(150, 4, dimension, closed), Settings(open=not closed)
    copy = densified(points, closed)[::-1] @ (turn(2.0) if dimension == 2 else TILTS[0]) + 3
    curves = fitted(settings, points, copy)
    geodesic = both_ways(points, copy, settings)[0]
    assert geodesic.distance < 0.01
    moved = curves[1] @ geodesic.motion[:, :-1].T + geodesic.motion[:, -1]
    assert twins.mismatch(geodesic.path[-1], moved[::-1], settings) < 1e-4
    assert both_ways(points, copy, settings.replace(directed=True))[0].distance > 0.3


def test_a_helix_differs_from_its_mirror_image_unless_reflected():
    t = np.linspace(0, 10, 200)
    helix = np.column_stack([np.cos(t), np.sin(t), 0.4 * t])
    assert both_ways(helix, helix * [1, 1, -1], Settings(open=True))[0].distance > 0.5
    assert both_ways(helix, helix * [-1, 1, 1], Settings(open=True, reflect=True))[0].distance < 0.01


def test_two_segments_have_their_closed_form():
    """Without a0 a segment stretches evenly, so the distance is ∫ √(a1/ℓ) dℓ = 2(√3 − √2)."""
    settings = Settings(open=True, a0=0, normalize="none", lambda_=1000)
    for geodesic in both_ways(np.array([[0, 0], [2.0, 0]]), np.array([[1, 1], [1, 4.0]]), settings):
        assert geodesic.distance == pytest.approx(2 * (np.sqrt(3) - np.sqrt(2)), rel=0.01)


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
def test_the_bent_leaves_all_match(data):
    leaves = curvedist.read(data / "formats" / "csv_long" / "data_outline_leaf_bending.csv")[::6]
    result = curvedist.pairwise(leaves, jobs=1)
    assert result.curves.shape[2] == 3 and (result.directed["status"] == Status.CONVERGED).all()
