"""`upright` and anchors in one pair: what they forbid, what they leave alone, and their gradients."""

import numba
import numpy as np
import pytest

from curvedist import Settings
from curvedist.curves.anchors import anchored
from curvedist.geometry.splines import curve_basis, even_parameters, fit_samples
from curvedist.matching.constraints import ANCHOR_WEIGHT, UPRIGHT_COSINE, anchor_term, upright_term
from tests.seeded_curves import matcher_for, turn

THETA = even_parameters(960, True)


def curve(radius):
    return fit_samples(radius[:, None] * np.column_stack([np.cos(THETA), np.sin(THETA)]), 96, True)


EGG = curve(0.9 + 0.2 * np.cos(2 * THETA) + 0.08 * np.cos(3 * THETA) + 0.05 * np.sin(4 * THETA))
ROUND = curve(1 + 0.03 * np.cos(2 * THETA) + 0.02 * np.sin(3 * THETA))


def angle(geodesic):
    linear = geodesic.motion[:, :-1]
    return np.degrees(np.arccos(np.clip((np.trace(linear) + 2 - len(linear)) / 2, -1, 1)))


def matched(settings, a, b, here=None, there=None):
    matcher = matcher_for(settings, a.shape[1])
    places = [None if own is None else np.array(own, float) for own in (here, there)]
    return matcher.pair(matcher.shape(anchored(a, places[0])), matcher.shape(anchored(b, places[1])))


def gaps(geodesic, target, here, there, closed=True):
    end, wanted = (
        curve_basis(96, closed, 2 * np.pi * np.array(places)) @ control
        for places, control in ((here, geodesic.path[-1]), (there, target))
    )
    return np.linalg.norm(end - wanted @ geodesic.motion[:, :-1].T - geodesic.motion[:, -1], axis=1)


@pytest.mark.parametrize("degrees", [-50, 20, 55])
def test_a_tilt_is_no_shape(degrees):
    for geodesic in matched(Settings(upright=True), EGG, EGG @ turn(np.radians(degrees)).T):
        assert geodesic.distance < 0.02
        assert angle(geodesic) == pytest.approx(abs(degrees), abs=1)


@pytest.mark.parametrize("degrees", [90, 135, 180])
@pytest.mark.parametrize("more", [{}, {"open": True}, {"start": "constant"}])
def test_no_outline_is_turned_over(degrees, more):
    source = EGG if not more.get("open") else fit_samples(curve_basis(96, True, THETA[:600]) @ EGG, 96, False)
    target = source @ turn(np.radians(degrees)).T
    for geodesic in matched(Settings(upright=True, **more), source, target):
        assert angle(geodesic) < 72
        assert geodesic.distance > 0.2


def test_upright_mirrors_left_and_right_only():
    settings = Settings(upright=True, reflect=True)
    assert matched(settings, EGG, (EGG * [-1, 1])[::-1])[0].distance < 0.02
    assert matched(settings, EGG, (EGG * [1, -1])[::-1])[0].distance > 0.2


def test_upright_in_space_bounds_the_turn_about_any_axis():
    wavy = np.column_stack([EGG, 0.2 * np.sin(even_parameters(96, True) * 2 + 1)])
    for degrees, alike in ((40, True), (170, False)):
        about_x = np.eye(3)
        about_x[1:, 1:] = turn(np.radians(degrees))
        geodesic = matched(Settings(upright=True), wavy, wavy @ about_x.T)[0]
        assert angle(geodesic) < 72
        assert (geodesic.distance < 0.02) == alike


@pytest.mark.parametrize(
    ("here", "there"),
    [([0.1], [0.45]), ([0.1, 0.5], [0.9, 0.36]), ([0.05, 0.3, 0.6, 0.8], [0.6, 0.8, 0.2, 0.33])],
)
@pytest.mark.parametrize("more", [{}, {"reflect": True}, {"lambda_": 50.0}])
def test_anchors_correspond_at_the_end_of_both_paths(here, there, more):
    forth, back = matched(Settings(**more), EGG, ROUND, here, there)
    assert forth.status.word == back.status.word == "converged"
    assert gaps(forth, ROUND, here, there).max() < 0.04
    assert gaps(back, EGG, there, here).max() < 0.04
    assert forth.distance**2 == pytest.approx(forth.energy + forth.weight * forth.mismatch)


def test_anchors_that_agree_with_the_geometry_cost_nothing():
    places = [0.1, 0.4, 0.7]
    assert matched(Settings(), EGG, EGG @ turn(2.0).T, places, places)[0].distance < 0.02


def test_one_curve_with_other_anchors_is_another_specimen():
    assert matched(Settings(), EGG, EGG, [0.0], [0.25])[0].distance > 0.3


def test_the_order_of_anchors_decides_the_mirror_image():
    here, there = [0.1, 0.3, 0.7], [0.9, 0.7, 0.3]
    geodesic = matched(Settings(reflect=True), ROUND, ROUND, here, there)[0]
    assert np.linalg.det(geodesic.motion[:, :-1]) < 0
    assert gaps(geodesic, ROUND, here, there).max() < 0.02


def test_anchors_decide_the_direction_of_an_open_curve():
    arc = fit_samples(curve_basis(96, True, THETA[:500]) @ ROUND, 96, False)
    for here, there in (([0.0], [1.0]), ([0.2, 0.6], [0.75, 0.4])):
        geodesic = matched(Settings(open=True), arc, arc, here, there)[0]
        assert gaps(geodesic, arc, here, there, closed=False).max() < 0.05


def test_anchors_that_only_one_has_or_that_contradict_are_not_held():
    plain = matched(Settings(), EGG, ROUND)[0].distance
    assert matched(Settings(), EGG, ROUND, [0.1, np.nan], [np.nan, 0.5])[0].distance == plain
    assert matched(Settings(), EGG, ROUND, [0.1, 0.3, 0.7], [0.9, 0.7, 0.3])[0].distance == plain


def test_anchors_are_held_by_lddmm():
    geodesic = matched(Settings(metric="lddmm"), EGG, ROUND, [0.1], [0.45])[0]
    assert gaps(geodesic, ROUND, [0.1], [0.45]).max() < 0.04


def test_the_terms_and_the_gradient_equal_their_formulas():
    random = np.random.default_rng(0)
    here, there = np.column_stack([[0.0, 0.37, 0.999], np.zeros((3, 2))]), random.random((3, 3))
    motion, gradient = np.column_stack([turn(2.0), [0, 0]]), np.zeros_like(EGG)
    value = numba.njit(lambda *given: anchor_term(*given))(EGG, 96, here, there, gradient)
    value += numba.njit(lambda *given: upright_term(*given))(motion, 2, UPRIGHT_COSINE, 1.5)[0]
    basis = curve_basis(96, True, 2 * np.pi * here[:, 0])
    apart = basis @ EGG - there[:, 1:]
    assert value == pytest.approx(ANCHOR_WEIGHT * np.sum(apart**2) + 10 * 1.5 * (0.5 - np.cos(2.0)) ** 2)
    assert gradient == pytest.approx(2 * ANCHOR_WEIGHT * basis.T @ apart)
