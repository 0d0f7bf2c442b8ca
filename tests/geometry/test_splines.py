import numpy as np
import pytest

from curvedist.geometry import splines
from tests import twins
from tests.seeded_curves import blob, net


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_curves_agree_with_scipy(closed, derivative):
    control, theta = blob(13), splines.even_parameters(50, closed)
    expected = twins.along(13, closed, theta, derivative) @ control
    np.testing.assert_allclose(splines.sample_curve(control, 50, closed, derivative), expected, atol=1e-11)


def test_a_closed_curve_starts_where_the_interface_says():
    p = blob(9)
    np.testing.assert_allclose(splines.sample_curve(p, 4)[0], (p[0] + 4 * p[1] + p[2]) / 6)


@pytest.mark.parametrize("rows", [3, 4, 7])
@pytest.mark.parametrize("derivative", [0, 1])
def test_time_basis_agrees_with_scipy(rows, derivative):
    t = np.linspace(0, 1, 23)
    np.testing.assert_allclose(
        splines.time_basis(rows, t, derivative), twins.in_time(rows, t, derivative), atol=1e-12
    )


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("samples", [60, 77])
def test_fitting_samples_of_a_spline_recovers_it(closed, samples):
    control = blob(20)
    fit = splines.fit_samples(splines.sample_curve(control, samples, closed), 20, closed)
    np.testing.assert_allclose(splines.clamped(fit, closed), control, atol=1e-10)


def test_too_few_samples_are_interpolated():
    points = blob(10)
    np.testing.assert_allclose(
        splines.sample_curve(splines.fit_samples(points, 40, True), 10), points, atol=1e-5
    )


def test_refinement_keeps_the_path():
    path, t = net(3, 12), np.linspace(0, 1, 7)
    finer = splines.refinement(12, 24, True) @ np.tensordot(splines.time_refinement(3, 6), path, 1)
    before, after = (splines.sample_curve(splines.path_at(p, t), 31) for p in (path, finer))
    np.testing.assert_allclose(after, before, atol=1e-12)
