"""The optimiser's compiled steps, each against a plain version."""

import numba
import numpy as np
import pytest

from curvedist import Settings
from curvedist.compiler.lanes import aligned_zeros
from curvedist.geometry.metrics import metric_weights
from curvedist.matching.optimise import cholesky, lbfgs
from curvedist.matching.optimise.preconditioner import empty_preconditioner, rebuild
from tests import twins
from tests.curves import blob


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
