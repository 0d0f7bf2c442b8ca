import dataclasses

import numpy as np
import pytest
from scipy.spatial import KDTree

import curvedist
from curvedist.fragments import nearest
from curvedist.fragments.cutting import overlay
from curvedist.fragments.moving_ends import StretchMatcher, match_fragment
from curvedist.fragments.stretches import Wholes, as_points, even_edge
from curvedist.settings import Settings
from tests.fragments.pieces import moved, pebble, piece, prepared, wholes_of

SETTINGS = Settings()


def test_wrong_ends_move_to_the_right_ones():
    (whole,), (fragment,) = prepared([pebble(0)], [moved(piece(pebble(0), 0.2, 0.6))], SETTINGS)
    right = Wholes(whole[None], SETTINGS).fit(even_edge(fragment)).take(0)
    matcher = StretchMatcher(
        whole, fragment, dataclasses.replace(right, ends=right.ends + [0.025, -0.02]), SETTINGS
    )
    assert matcher.best.distance > 0.3
    found = matcher.move_ends()
    assert found.distance < 0.1
    np.testing.assert_allclose(found.stretch.ends, right.ends, atol=0.006)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_matched_stretch_is_laid_on_the_edge(direction):
    settings = Settings(reflect=True)
    (whole,), (fragment,) = prepared(
        [pebble(0)], [moved(piece(pebble(0), 0.8, 0.5) * [1, -1])[::direction]], settings
    )
    matcher = match_fragment(*wholes_of([pebble(0)], [whole]), fragment, settings)
    kept = overlay("", matcher.whole, matcher.best.stretch, True).kept
    assert KDTree(kept).query(as_points(even_edge(fragment)))[0].max() < 0.03


def test_nothing_is_paid_for_what_is_missing():
    whole, other = pebble(0), pebble(0)
    other[170:200] *= 1 + 0.6 * np.sin(np.linspace(0, np.pi, 30))[:, None] ** 2
    edge = pebble(0, 1, 0.2)[:140]
    distances = [curvedist.match(each, edge, fragments=True).distance for each in (whole, other)]
    assert distances[1] == pytest.approx(distances[0], rel=0.05)
    assert curvedist.match(whole, other).distance > 2 * distances[0]


def test_a_piece_with_sharp_corners_is_rounded_like_its_whole():
    star = np.where(np.arange(14) % 2, 0.6, 1)[:, None] * pebble(0)[:238:17]
    assert curvedist.match(star, piece(star, 0.1, 0.45), fragments=True).distance < 0.15


def test_the_distance_is_no_more_than_that_of_the_corresponding_open_curve():
    whole, edge = pebble(0), pebble(0, 1, 0.3)[:140]
    known = curvedist.match(whole[:140], edge, Settings(open=True)).distance
    assert 0.6 * known < curvedist.match(whole, edge, fragments=True).distance < 1.01 * known


def test_neighbours_are_those_of_matching_every_outline_in_blocks_of_any_size(monkeypatch):
    members = [pebble(kind, seed, 0.3) for kind in range(4) for seed in range(6)]
    wholes, fragments = prepared(members, [piece(pebble(2, 9, 0.3), 0.1, 0.6)], SETTINGS)
    wholes = wholes_of(members, wholes)
    every = np.array([match_fragment(whole, fragments[0], SETTINGS).best.distance for whole in wholes])
    monkeypatch.setattr(nearest, "_BLOCK", 7)
    index, distance, _, missing = nearest.nearest_wholes(fragments, wholes, 3, SETTINGS)
    assert index[0].tolist() == every.argsort()[:3].tolist()
    np.testing.assert_allclose(distance[0], np.sort(every)[:3], rtol=0.005)
    assert missing[0] == pytest.approx(0.4, abs=0.04)
