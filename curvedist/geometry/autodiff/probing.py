"""Trying a user's integrand at random points: whether it is a metric, and which Sobolev metric is like it."""

from collections.abc import Sequence

import numpy as np

from curvedist.errors import SettingsError
from curvedist.geometry.autodiff.differentiation import pointwise
from curvedist.settings import Settings
from curvedist.settings.integrands import blamed_on, double_precision, load_jax

_PROBES = 64


def nearest_weights(
    settings: Settings, dimension: int, variants: Sequence[tuple[np.ndarray, bool]]
) -> dict[str, float]:
    """a0, a1 and a2 as the integrand's means over unit h, Dₛh and Dₛ²h, on a curve like the unit circle.

    Raises if the integrand is no metric, or tells apart the `variants`: mirrors and directions of travel.
    """
    jax, integrand = load_jax(), settings.integrand.with_code()
    vectors = np.random.default_rng(0).normal(size=(5, dimension, _PROBES))
    vectors[3] /= np.linalg.norm(vectors[3], axis=0)
    vectors[4] -= (vectors[4] * vectors[3]).sum(axis=0) * vectors[3]
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)

    def total(at: np.ndarray) -> tuple[float, np.ndarray]:
        length = np.full(_PROBES, 2 * np.pi)
        values = pointwise(integrand)(*at, length, settings.a0, settings.a1, settings.a2)
        return values.sum(), values

    compiled = jax.jit(jax.grad(total, has_aux=True))

    def probe(*factors: float, mirror: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        at = vectors * np.array(factors)[:, None, None] * (1 if mirror is None else mirror[:, None])
        with double_precision(), blamed_on(integrand.name):
            gradient, values = compiled(at)
        return np.asarray(values), np.asarray(gradient)

    def demand(condition: object, fault: str) -> None:
        if not condition:
            raise SettingsError(f"integrand {integrand.name}: {fault}")

    values, gradient = probe(1, 1, 1, 1, 1)
    parts = np.array([probe(*unit, 1, 1)[0] for unit in np.eye(3)])
    demand(np.isfinite(values).all() and np.isfinite(gradient).all(), "is not finite on a regular curve")
    slack = 1e-9 * np.abs(values).max()
    demand(min(values.min(), parts.min()) >= -slack and slack > 0, "must be positive, as a metric is")
    demand(
        np.allclose(probe(-2, -2, -2, 1, 1)[0], 4 * values, rtol=1e-6, atol=slack),
        "must be quadratic in h, dh and ddh together, as a metric is",
    )
    demand(
        np.isfinite(probe(0, 0, 0, 1, 1)[1]).all(),
        "has no gradient where the curve is at rest: write h @ h rather than the square of a norm",
    )
    for mirror, backwards in variants:
        sign = -1 if backwards else 1
        demand(
            np.allclose(probe(1, sign, 1, sign, 1, mirror=mirror)[0], values, rtol=1e-6, atol=slack),
            "changes when a curve is mirrored or travelled backwards, which these settings count as the same",
        )
    demand(parts.mean(axis=1).max() > slack, "must be positive, as a metric is")
    return dict(zip(("a0", "a1", "a2"), np.maximum(parts.mean(axis=1), 0).tolist(), strict=True))
