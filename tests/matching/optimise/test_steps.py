"""The optimiser's compiled steps, each against a plain version."""

import numba
import numpy as np
import pytest

from curvedist import Settings
from curvedist.compiler.lanes import aligned_zeros, zero_lanes
from curvedist.compiler.pinning import pinned
from curvedist.geometry.metrics import metric_weights
from curvedist.matching.optimise import cholesky, lbfgs
from curvedist.matching.optimise.preconditioner import empty_preconditioner, rebuild
from tests import twins
from tests.seeded_curves import blob


@numba.njit
def cholesky_solve(profile, vector):
    cholesky.factorise(profile)
    cholesky.solve(profile, vector)


@pytest.mark.parametrize(("size", "precision"), [(5, float), (64, float), (91, float), (91, np.float32)])
def test_cholesky_solves_a_bordered_band(size, precision):
    rng = np.random.default_rng(size)
    first = np.where(np.arange(size) < size - 4, np.maximum(np.arange(size) - 11, 0), 0)
    stored = np.tril(np.arange(size) >= first[:, None])
    lower = rng.normal(size=(size, size)) * stored
    matrix, known = lower + lower.T + 40 * np.eye(size), rng.normal(size=size)
    profile, vector = cholesky.empty_profile(first, precision), aligned_zeros((size,), precision)
    profile.tiles.flat[cholesky.entry_places(profile, *stored.nonzero())] = matrix[stored]
    vector[profile.lead :] = known
    cholesky_solve(profile, vector)
    expected = np.linalg.solve(matrix, known)
    np.testing.assert_allclose(vector[profile.lead :], expected, atol=np.finfo(precision).eps)


def test_the_preconditioner_inverts_the_energys_hessian_at_rest():
    @numba.njit
    def apply(preconditioner, path, weights, free, vector):
        rebuild(
            zero_lanes(path, 2),
            preconditioner,
            path,
            weights,
            (0.0, 0.0),
            (path[0, :0], path[0, :0], 0.0),
            (0.0, 0.0, 0.0),
            free,
        )
        cholesky.solve(preconditioner.matrix, vector)

    settings, path = Settings(), np.tile(blob(24), (4, 1, 1))
    force = np.random.default_rng(0).normal(size=24 * 3 * 2)
    vector, preconditioner = force.copy(), pinned(empty_preconditioner(path.shape, True, 0, float))
    apply(preconditioner, path, metric_weights(settings), np.zeros(0, np.int64), vector)
    change = np.zeros(path.shape)
    change[1:] = vector.reshape(24, 3, 2).transpose(1, 0, 2)
    # With δ = H⁻¹·f, the energy of ε·δ is ε²·δ·f/2.
    assert twins.path_energy(path + 1e-6 * change, settings, (2, 2)) == pytest.approx(
        1e-12 * vector @ force / 2, rel=1e-4
    )


def test_lbfgs_finds_rosenbrocks_minimum():
    @numba.njit
    def evaluate(_, x, gradient):
        value, gradient[0] = 0.0, 0
        for k in range(5):
            valley = x[k + 1] - x[k] ** 2
            value += 100 * valley**2 + (1 - x[k]) ** 2
            gradient[k] -= 400 * x[k] * valley + 2 * (1 - x[k])
            gradient[k + 1] = 200 * valley
        return value

    keep, leave, whole = map(numba.njit, (lambda _: None, lambda _, vector: None, lambda _, direction: 1.0))
    solve = numba.njit(lambda work, stop: lbfgs.minimise(evaluate, keep, leave, whole, 0, work, stop))
    work, stop = pinned(lbfgs.empty_workspace(6)), lbfgs.Stopping(1e-12, 1.0, 2000, 5, 10**9, np.inf)
    beaten = solve(work, stop._replace(rival=-100.0))
    work.x[:] = 0
    value, evaluations, converged = solve(work, stop)
    assert not beaten[2] and beaten[1] < evaluations / 3
    assert converged and value < 1e-10
    np.testing.assert_allclose(work.x[:6], 1, atol=1e-4)
