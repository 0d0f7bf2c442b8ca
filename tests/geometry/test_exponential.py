import numpy as np
import pytest
from scipy.integrate import quad

from curvedist.curves.outline import Outline
from curvedist.geometry.energy import energy_along
from curvedist.geometry.exponential import exponential, logarithms
from curvedist.geometry.inner_product import Metric
from curvedist.geometry.splines import sample_curve
from curvedist.matching.matcher import Matcher
from curvedist.preparation.prepared import prepare
from tests.api.families import TIGHT, blob, circle

MODELS = [
    ("sobolev", False, 2),
    ("sobolev", True, 2),
    ("sobolev", False, 3),
    ("length-weighted", False, 2),
    ("curvature-weighted", False, 2),
    ("elastic", True, 2),
]


def model(name, open, dimension, count=24):
    rng = np.random.default_rng(1)
    curve = np.pad(blob()[:: 240 // count][:count], ((0, 0), (0, dimension - 2)))
    curve += 0.02 * rng.normal(size=curve.shape)
    settings = TIGHT.replace(metric=name, open=open, control_points=count)
    return settings, Metric(settings, curve.shape), curve, rng.normal(size=(2, *curve.shape))


def test_exp_gives_the_authors_curves(reference):
    assert len(reference["exp"]) > 1
    for case in reference["exp"]:
        curve, settings = np.array(case["curve"]), TIGHT.replace(**{a: case[a] for a in ("a0", "a1", "a2")})
        metric = Metric(settings, curve.shape, case["gauss_theta"])
        curves = exponential(metric, curve, np.array(case["velocity"]), case["steps"])
        assert np.abs(curves - case["curves"]).max() < 1e-8 * np.abs(case["curves"]).max()


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("count", [10, 24])
def test_the_metric_its_matrix_and_its_gradient_agree(kind, count):
    settings, metric, curve, (h, k) = model(*kind, count)
    value, in_curve, lowered = metric.square(curve, h)
    short = np.array([curve - 1e-5 * h, curve, curve + 1e-5 * h])
    assert value == pytest.approx(energy_along(short, settings, 4000).sum() / 2e-5**2, rel=2e-3)
    matrix = metric.matrix(curve).toarray()
    assert np.allclose(matrix, matrix.T) and np.allclose(matrix @ h.ravel(), lowered.ravel())
    assert np.vdot(h, lowered) == pytest.approx(value)
    assert np.allclose(metric.inverse(curve)(lowered), h)
    ahead, behind = (metric.square(curve + step * k, h)[0] for step in (1e-6, -1e-6))
    assert np.vdot(in_curve, k) == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)


@pytest.mark.parametrize("kind", MODELS)
def test_a_geodesic_keeps_its_speed(kind):
    _, metric, curve, _ = model(*kind)
    curves = exponential(metric, curve, 0.4 * curve * np.eye(curve.shape[1])[0], 100)
    first, last = (metric.square(curves[k], curves[k + 1] - curves[k])[0] for k in (0, 99))
    straight = metric.square(curve + 99 * (curves[1] - curve), curves[1] - curve)[0]
    assert abs(last / first - 1) < 0.01 < abs(straight / first - 1)


@pytest.mark.parametrize("a0", [0, 1])
def test_a_growing_circle_follows_the_closed_form(a0):
    curve = circle(1)[::5]
    curves = exponential(Metric(TIGHT.replace(a0=a0), curve.shape), curve, curve / 2, 100)
    start, end = np.linalg.norm(sample_curve(curves[[0, -1]], 50), axis=2).mean(axis=1)

    def speed(r):
        return np.sqrt(2 * np.pi * (a0 * r + TIGHT.a1 / r + TIGHT.a2 / r**3))

    assert quad(speed, start, end)[0] == pytest.approx(speed(start) * start / 2, rel=2e-3)
    assert np.abs(curves[-1].mean(axis=0)).max() < 1e-6


def test_a_collapsing_curve_ends_in_nan():
    curve = circle(1)[::10]
    curves = exponential(Metric(TIGHT.replace(a2=0), curve.shape), curve, -5 * curve)
    assert np.isfinite(curves[:10]).all() and np.isnan(curves[-1]).all()


@pytest.mark.parametrize("name", ["sobolev", "length-weighted", "curvature-weighted", "elastic"])
def test_exp_of_log_returns_to_the_end_of_the_path(name):
    settings = TIGHT.replace(metric=name)
    source, target = prepare([Outline("a", blob(-1, -1)), Outline("b", blob(1, 1))], settings).curves
    matcher, metric = Matcher(settings), Metric(settings, source.shape)
    geodesic = matcher.pair(matcher.shape(source), matcher.shape(target))[0]
    (velocity,) = logarithms(metric, source, [geodesic.path])
    miss = exponential(metric, source, velocity)[-1] - geodesic.path[-1]
    assert metric.square(source, velocity)[0] == pytest.approx(geodesic.energy, rel=0.02)
    assert metric.square(geodesic.path[-1], miss)[0] < 0.02**2 * geodesic.energy
