import numpy as np
import pytest
from scipy.spatial import KDTree

from curvedist.fragments.cutting import restoration
from curvedist.fragments.stretches import Wholes, even_edge
from curvedist.settings import Settings
from tests.fragments.pieces import moved, pebble, piece, prepared

WHOLES = [pebble(kind) for kind in range(4)]


def fit(edge, settings=None, wholes=WHOLES):
    settings = settings or Settings()
    curves, (fragment,) = prepared(wholes, [edge], settings)
    return Wholes(curves, settings).fit(even_edge(fragment))


@pytest.mark.parametrize("share", [0.3, 0.55, 0.8, 0.98])
@pytest.mark.parametrize("start", [0.05, 0.4, 0.85])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_piece_finds_its_outline_and_its_share(share, start, direction):
    found = fit(moved(piece(WHOLES[2], start, share))[::direction])
    assert found.cost.argmin() == 2
    assert np.diff(found.ends[2])[0] == pytest.approx(direction * share, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "change", "fits"),
    [
        ({}, lambda edge: edge * [1, -1], False),
        ({"reflect": True}, lambda edge: moved(edge * [1, -1]), True),
        ({"normalize": "common"}, lambda edge: moved(edge, scale=1), True),
        ({"normalize": "common"}, lambda edge: moved(edge, scale=1.4), False),
        ({"normalize": "none"}, lambda edge: moved(edge, scale=1), True),
        ({"normalize": "size"}, moved, True),
        ({"upright": True}, lambda edge: moved(edge, 0.8), True),
        ({"upright": True}, lambda edge: moved(edge, np.pi), False),
        ({"upright": True, "reflect": True}, lambda edge: edge * [-1, 1], True),
        ({"upright": True, "reflect": True}, lambda edge: edge * [1, -1], False),
        ({"rotation": False}, lambda edge: moved(edge, 0), True),
        ({"rotation": False}, lambda edge: moved(edge, 0.8), False),
    ],
)
def test_the_settings_say_what_is_free(settings, change, fits):
    cost = fit(change(piece(WHOLES[1], 0.3, 0.6)), Settings(**settings)).cost[1]
    assert cost < 0.005 if fits else cost > 0.1


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_where_size_counts_the_unit_does_not(size):
    settings, edge = Settings(normalize="none"), piece(WHOLES[1], 0.3, 0.6)
    scaled = fit(size * edge, settings, [size * points for points in WHOLES])
    np.testing.assert_allclose(scaled.cost, fit(edge, settings).cost, rtol=0.02, atol=1e-4)


def test_a_stretch_of_an_open_curve_does_not_pass_its_ends():
    curve, settings = pebble(0)[:-10], Settings(open=True)
    np.testing.assert_allclose(
        fit(piece(curve, 0.5, 0.5, False), settings, [curve]).ends, [[0.5, 1]], atol=0.01
    )
    across = fit(piece(pebble(0), 0.7, 0.6), settings, [curve])
    assert across.cost[0] > 0.1
    assert 0 <= across.ends.min() <= across.ends.max() <= 1


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_dotted_part_is_the_part_that_was_lost(mirror, direction):
    settings, whole = Settings(reflect=True), moved(WHOLES[3] * [mirror, 1])
    edge, lost = piece(whole, 0.7, 0.6)[::direction], piece(whole, 0.3, 0.4)
    curves, (fragment,) = prepared([WHOLES[3]], [edge], settings)
    drawn = restoration("", fragment, [""], curves, settings)
    scale = np.linalg.norm(drawn.edge[-1] - drawn.edge[0]) / np.linalg.norm(edge[-1] - edge[0])
    (dotted,) = drawn.overlays[0].lost
    assert KDTree(dotted).query(drawn.edge[0] + scale * (lost - edge[0]))[0].max() < 0.03
