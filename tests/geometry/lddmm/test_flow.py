"""Geodesic shooting under a Gaussian kernel, on its own terms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from curvedist.geometry.lddmm.flow import _run, compiled_flow
from curvedist.geometry.lddmm.momenta import momentum_modes
from tests import twins
from tests.seeded_curves import blob

WIDTH = 0.5


def state(dimension):
    """Points, and momenta that move them about a kernel's width."""
    return blob(21, 1, dimension), np.random.default_rng(0).normal(0, 0.25, (21, dimension))


def shoot(points, momenta, steps=40):
    return compiled_flow(points.shape, WIDTH, steps, np.float64)(points, momenta)


def gram(points):
    return np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / WIDTH**2)


def hamiltonian(points, momenta):
    return np.sum(gram(points) * (momenta @ momenta.T)) / 2


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_hamiltonian_is_conserved(dimension):
    points, momenta = shoot(*state(dimension))
    values = list(map(hamiltonian, points, momenta))
    assert np.abs(points[-1] - points[0]).max() > WIDTH / 2
    assert values == pytest.approx([values[0]] * len(values), rel=1e-6)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_flow_inverts(dimension):
    points, momenta = shoot(*state(dimension))
    np.testing.assert_allclose(shoot(points[-1], -momenta[-1])[0][-1], points[0], atol=1e-6)


def test_it_solves_hamiltons_equations():
    def rates(_, flat):
        both, steps = flat.reshape(2, -1, 2), np.eye(flat.size).reshape(flat.size, 2, -1, 2)
        gradient = np.reshape([twins.slope(lambda s: hamiltonian(*s), both, e) for e in steps], both.shape)
        return np.ravel([gradient[1], -gradient[0]])

    expected = solve_ivp(rates, (0, 1), np.ravel(state(2)), rtol=1e-7, atol=1e-8).y[:, -1]
    np.testing.assert_allclose(np.array(shoot(*state(2)))[:, -1].ravel(), expected, atol=1e-5)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_gradient_agrees_with_finite_differences(dimension):
    start = np.array(state(dimension))
    in_end, direction = np.random.default_rng(1).normal(size=(2, *start.shape))
    flow = compiled_flow(start[0].shape, WIDTH, 3, np.float64)
    expected = twins.slope(lambda s: np.sum(np.array(flow(*s))[:, -1] * in_end), start, direction)
    flow(*start)
    flow.rule.gradient[..., :21] = in_end.transpose(0, 2, 1)
    _run(flow.compiled.address, flow.rule, True)
    assert np.sum(flow.rule.gradient[..., :21].transpose(0, 2, 1) * direction) == pytest.approx(
        expected, 1e-7
    )


def test_the_modes_have_unit_energy():
    modes = momentum_modes(points := blob(96, 1), WIDTH)
    np.testing.assert_allclose(modes @ gram(points) @ modes.T, np.eye(len(modes)), atol=1e-8)
