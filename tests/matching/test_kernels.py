"""The solver's compiled steps, each against a plain version."""

import functools

import numba
import numpy as np
import pytest

from curvedist import Settings
from curvedist.geometry.lanes import aligned_zeros
from curvedist.geometry.metrics import metric_weights
from curvedist.geometry.polygons import edges_of, norms
from curvedist.matching import cholesky, lbfgs, warping
from curvedist.matching.blending import COLUMNS, blend
from curvedist.matching.preconditioner import empty_preconditioner, rebuild
from curvedist.matching.regularity import least_speed
from tests import twins
from tests.curves import blob, circle, net, turn


@numba.njit
def cholesky_solve(profile, matrix, first, vector):
    for i in range(len(matrix)):
        for j in range(first[i], i + 1):
            cholesky.add_entry(profile, i, j, matrix[i, j])
    cholesky.factorise(profile)
    cholesky.solve(profile, vector)


@pytest.mark.parametrize("size", [5, 64, 91])
def test_cholesky_solves_a_bordered_band(size):
    rng = np.random.default_rng(size)
    first = np.where(np.arange(size) < size - 4, np.maximum(np.arange(size) - 11, 0), 0)
    lower = np.tril(rng.normal(size=(size, size))) * (np.arange(size) >= first[:, None])
    matrix, vector = lower + lower.T + 40 * np.eye(size), aligned_zeros((size,))
    vector[:size] = rng.normal(size=size)
    expected = np.linalg.solve(matrix, vector[:size])
    cholesky_solve(cholesky.empty_profile(first), matrix, first, vector)
    np.testing.assert_allclose(vector[:size], expected, atol=1e-13)


def test_the_preconditioner_inverts_the_energys_hessian_at_rest():
    @numba.njit
    def apply(preconditioner, path, weights, vector):
        rebuild(preconditioner, path, weights, (0.0, 0.0), (0.0, 0.0, 0.0), np.zeros(0, np.int64))
        cholesky.solve(preconditioner.matrix, vector)

    settings, path = Settings(), np.tile(blob(24), (4, 1, 1))
    force = np.random.default_rng(0).normal(size=24 * 3 * 2)
    vector = force.copy()
    apply(empty_preconditioner(path.shape, True, 0), path, metric_weights(settings), vector)
    change = np.zeros(path.shape)
    change[1:] = vector.reshape(24, 3, 2).transpose(1, 0, 2)
    # With δ = H⁻¹·f, the energy of ε·δ is ε²·δ·f/2.
    assert twins.path_energy(path + 1e-6 * change, settings, (2, 2)) == pytest.approx(
        1e-12 * vector @ force / 2, rel=1e-4
    )


def test_lbfgs_finds_rosenbrocks_minimum():
    from scipy.optimize import rosen, rosen_der

    def evaluate(_, x, gradient):
        gradient[:6] = rosen_der(x[:6])
        return rosen(x[:6])

    work, stop = lbfgs.empty_workspace(6), lbfgs.Stopping(1e-12, 1.0, 2000, 5, 10**9)
    plain = (lambda _: None, lambda _, vector: None, lambda _, direction: 1.0)
    value, _, converged = lbfgs.minimise.py_func(evaluate, *plain, None, work, stop)
    assert converged and value < 1e-10
    np.testing.assert_allclose(work.x[:6], 1, atol=1e-4)


def test_warps_cost_what_a_plain_recursion_finds():
    rng, pieces, band, cap = np.random.default_rng(0), 12, 5, 2.0
    source, target = rng.normal(size=(2, len(warping.RUNS), 40, warping.FEATURES)).astype(np.float32)
    tables, shifts = warping.empty_tables(pieces, band), np.arange(16)
    turns = np.linalg.qr(rng.normal(size=(16, 5, 5)))[0]
    tables.turns[:] = turns.transpose(1, 2, 0)
    warps, costs = np.empty((16, pieces + 1)), np.empty(16)
    warping.best_warps(tables, source, target, 3, shifts, cap, warps, np.empty((16, 5, 5)), costs)

    @functools.cache
    def least(guess, i, j):
        if min(i, j) <= 0 or abs(i - j) > band:
            return 0 if i == j == 0 else np.inf
        options = []
        for a, b in warping._STEPS:
            price = np.sum((source[a, 3 + i] - turns[guess] @ target[b, shifts[guess] + j]) ** 2)
            runs = warping.RUNS[a], warping.RUNS[b]
            options.append(least(guess, i - runs[0], j - runs[1]) + min(price, cap * sum(runs)))
        return min(options)

    np.testing.assert_allclose(costs, [least(guess, pieces, pieces) for guess in range(16)], rtol=1e-5)
    assert (np.diff(warps) > 0).all() and (warps[:, 0] == 0).all() and (warps[:, -1] == pieces).all()


def blended(source, end, closed):
    path = np.empty((5, *source.shape))
    blend(source, end, closed, 0, np.linspace(0, 1, 5), path, np.zeros((len(source), COLUMNS)))
    return path


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("dimension", [2, 3])
def test_blending_joins_the_two_polygons(dimension, closed):
    ends = net(2, 30, dimension, closed)
    np.testing.assert_allclose(blended(*ends, closed)[[0, -1]], ends, atol=1e-12)


def test_blending_follows_square_roots_where_positions_would_collapse():
    source = np.ascontiguousarray(blob(30, closed=False))
    halfway = blended(source, 2 * source @ turn(3.0).T, False)[2]
    expected = abs((1 + np.sqrt(2) * np.exp(1.5j)) / 2) ** 2 * norms(edges_of(source, False))
    np.testing.assert_allclose(norms(edges_of(halfway, False)), expected)


def test_least_speed_agrees_with_the_twin_and_sees_a_new_loop():
    curves = net(4, 20)
    speed = norms(twins.along(20, True, np.arange(120) * 2 * np.pi / 120, 1) @ curves)
    assert least_speed(curves, True) == pytest.approx((speed / speed[0]).min())
    twice_round = np.tile(circle(1, 10), (2, 1))
    assert least_speed(np.array([circle(1, 20), twice_round]), True) == 0
