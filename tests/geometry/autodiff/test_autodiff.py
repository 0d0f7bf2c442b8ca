"""Every analytic gradient against that of JAX."""

import itertools

import numpy as np
import pytest

from curvedist import Settings
from curvedist.geometry.atoms import edge_sampling
from curvedist.geometry.energy import energy_rule
from curvedist.geometry.metrics import METRICS, metric_weights
from curvedist.geometry.model_energy import energy_factory, energy_spent
from curvedist.geometry.splines import unclamped
from curvedist.geometry.varifold import SPATIAL_KERNELS, TANGENT_KERNELS, compiled_varifold
from curvedist.settings.integrands import double_precision
from tests.integrands import INTEGRANDS
from tests.seeded_curves import blob, net

jax = pytest.importorskip("jax", reason="JAX, the extra 'autodiff', is not installed")


@pytest.mark.parametrize(
    ("metric", "dimension", "closed"),
    [*((metric, 2, True) for metric in METRICS), ("sobolev", 2, False), ("sobolev", 3, True)],
)
def test_the_energies(metric, dimension, closed):
    compiled = Settings(metric=metric, open=not closed)
    custom, path = (
        compiled.replace(metric="custom", integrand=INTEGRANDS[metric]),
        net(4, 21, dimension, closed),
    )
    rule = energy_rule(metric_weights(compiled), path.shape, closed, (4, 3), np.float64)
    ours, theirs = (
        energy_factory(settings)(rule)(unclamped(path, closed)) for settings in (compiled, custom)
    )
    assert ours[0] == pytest.approx(theirs[0], rel=1e-11)
    np.testing.assert_allclose(ours[1], theirs[1], rtol=0, atol=1e-10 * np.abs(theirs[1]).max())
    np.testing.assert_allclose(energy_spent(path, custom, 50), energy_spent(path, compiled, 50), rtol=1e-9)


@pytest.mark.parametrize("kernels", list(itertools.product(SPATIAL_KERNELS, TANGENT_KERNELS)), ids="-".join)
def test_the_varifolds(kernels):
    jnp, sigma, tau, x, y = jax.numpy, 0.4, 0.8, blob(23, 1), blob(23, 2)

    def product(a, b):
        e, f = (jnp.roll(points, -1, axis=0) - points for points in (a, b))
        lengths = jnp.outer(jnp.linalg.norm(e, axis=1), jnp.linalg.norm(f, axis=1))
        r2, t = (((a + e / 2)[:, None] - (b + f / 2)) ** 2).sum(axis=2) / sigma**2, e @ f.T / lengths
        rho = jnp.exp(-r2) if kernels[0] == "gaussian" else 1 / (1 + r2)
        t = t if kernels[1] in ("oriented", "linear") else t**2
        return (lengths * rho * (jnp.exp(-2 * (1 - t) / tau**2) if "oriented" in kernels[1] else t)).sum()

    with double_precision():
        expected = np.array(jax.jit(jax.grad(lambda a: product(a, a) - 2 * product(a, y)))(x))
    varifold = compiled_varifold(kernels, sigma, tau, edge_sampling(np.eye(23), True), 2, float)
    np.testing.assert_allclose(varifold(x, varifold.target(y))[1], expected, rtol=0, atol=1e-10)
