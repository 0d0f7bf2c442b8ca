import numpy as np
import pytest

from curvedist import Settings
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import centroid, norms, perimeter, resampled, turning_number
from curvedist.errors import InputError
from curvedist.geometry.splines import sample_curve
from curvedist.preparation.prepared import prepare
from tests.seeded_curves import blob, circle, densified, fish, fitted, turn


def fit_of(points, **settings):
    return prepare([Outline("a", np.array(points, float))], Settings(**settings)).fits[0]


def turning(control):
    return turning_number(sample_curve(control, 4000, derivative=1))


@pytest.mark.parametrize("scale", [1e-9, 7.0, 1e9])
def test_the_fit_depends_on_the_shape_alone(scale):
    points = fish()[2]
    copy = np.roll(densified(points)[::-1], 37, axis=0) @ turn(1.1).T * scale + 100 * scale
    original, moved = fitted(Settings(), points, copy)
    np.testing.assert_allclose(moved, original @ turn(1.1).T, atol=1e-8)


def test_each_normalisation():
    outlines = [circle(2) + 5, 3 * blob(300), circle(4)]
    traced = {
        how: sample_curve(fitted(Settings(normalize=how), *outlines), 1000)
        for how in ("length", "size", "common", "none")
    }
    lengths = {how: np.array([perimeter(curve) for curve in curves]) for how, curves in traced.items()}
    np.testing.assert_allclose(lengths["length"], 2 * np.pi, rtol=1e-4)
    np.testing.assert_allclose(lengths["none"], [perimeter(points) for points in outlines], rtol=5e-3)
    np.testing.assert_allclose(
        lengths["common"], lengths["none"] * 2 * np.pi / np.median(lengths["none"]), rtol=1e-4
    )
    assert np.mean(norms(resampled(traced["size"][1], 1000, True)) ** 2) == pytest.approx(1, rel=1e-3)
    np.testing.assert_allclose(centroid(traced["none"][0], True), 0, atol=1e-6)


def test_position_stays_when_translation_counts():
    control = fit_of(circle() + 5, translation=False, normalize="none").control
    np.testing.assert_allclose(centroid(sample_curve(control, 500), True), 5, atol=1e-4)


@pytest.mark.parametrize(
    "spike",
    [
        [(5, 0), (5, -4), (5, 0)],
        [(5, 0), (5, 4), (5, 0)],
        [(4.9, 0), (4.9, -3), (5.0, -3.2), (4.8, -3.2), (5.1, -3), (5.1, 0)],
    ],
    ids=["outward", "inward", "twisted tip"],
)
def test_spikes_are_kept_and_turned_the_right_way(spike):
    fit = fit_of([(0, 0), *spike, (10, 0), (10, 8), (0, 9)])
    assert turning(fit.control) == 1
    assert fit.error < 0.01


def test_a_real_loop_stays_and_is_reported():
    theta = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    fit = fit_of((0.5 + np.cos(theta))[:, None] * circle(1, 300))
    assert turning(fit.control) == 2
    assert "turning number 2" in fit.warnings[0]


def test_a_pixel_staircase_gets_the_length_of_what_it_draws():
    pixels = np.round(circle(80, 3000))
    pixels = pixels[(pixels != np.roll(pixels, 1, axis=0)).any(axis=1)]
    assert 2 * np.pi / fit_of(pixels).scale == pytest.approx(2 * np.pi * 80, rel=0.005)


def test_lost_detail_and_a_narrow_kernel_are_reported():
    assert "loses detail" in fit_of(fish()[0], control_points=8).warnings[0]
    assert "--sigma" in fit_of(circle(100), normalize="none").warnings[0]
    assert fit_of(fish()[0]).warnings == ()


def test_an_open_curve_keeps_its_ends():
    points = blob(80, closed=False)
    fit = fit_of(points, open=True)
    np.testing.assert_allclose(fit.control[[0, -1]] / fit.scale + fit.centre, points[[0, -1]], atol=1e-3)


def test_without_resampling_the_authors_splines_are_recovered(reference):
    for case in reference["match"]:
        fit = fit_of(case["source_points"], resample=False, normalize="none", control_points=40)
        np.testing.assert_allclose(fit.control + fit.centre, case["source_control"], atol=1e-8)


def test_plane_and_space_curves_do_not_mix():
    with pytest.raises(InputError, match="b is a curve in space but a lies in the plane"):
        prepare([Outline("a", blob(30)), Outline("b", blob(30, dimension=3))], Settings())
