"""The energy ∫∫ f ds dt of a user's integrand f, with its gradient by JAX in double precision."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from curvedist.geometry.energy import EnergyRule
from curvedist.geometry.splines import CUBIC, gauss_rule, path_at, sample_curve
from curvedist.settings import Settings
from curvedist.settings.integrands import Integrand, blamed_on, double_precision, load_jax

Differentiated = Callable[[np.ndarray], tuple[float, np.ndarray]]


@functools.lru_cache(maxsize=8)
def pointwise(integrand: Integrand) -> Callable[..., Any]:
    """f at many points: five vectors of d × M, the lengths (M), and the three weights, to M numbers."""
    return load_jax().vmap(integrand.function(), in_axes=(1, 1, 1, 1, 1, 0, None, None, None))


def differentiated_energy(settings: Settings, rule: EnergyRule) -> Differentiated:
    """The function from an unclamped control net to its energy and gradient, at the nodes of `rule`."""
    integrand = settings.integrand.with_code()
    rows, gauss = len(rule.cubics), (len(rule.nodes), len(rule.time_weights) // (len(rule.cubics) - 2))
    compiled = _compile(integrand, rows, rule.intervals, gauss)
    weights = np.array([settings.a0, settings.a1, settings.a2])

    def evaluate(path: np.ndarray) -> tuple[float, np.ndarray]:
        with double_precision(), blamed_on(integrand.name):
            value, gradient = compiled(path, weights)
        return float(value), np.array(gradient)

    return evaluate


@functools.lru_cache(maxsize=32)
def _compile(integrand: Integrand, rows: int, intervals: int, gauss: tuple[int, int]) -> Any:
    jax = load_jax()
    (u, du), (times, dt) = gauss_rule(gauss[0]), gauss_rule(gauss[1], rows - 2)
    in_time = [path_at(np.eye(rows), times, k) for k in (0, 1)]
    along = [
        np.polynomial.polynomial.polyval(u, np.polynomial.polynomial.polyder(CUBIC, k)) for k in range(3)
    ]

    def energy(path: Any, weights: Any) -> Any:
        wrapped = jax.numpy.concatenate([path, path[:, :3]], axis=1)
        windows = jax.numpy.stack([wrapped[:, k : k + intervals] for k in range(4)])

        def derivative(in_t: int, in_u: int) -> Any:  # d × times × (nodes of the curve)
            values = jax.numpy.einsum("tr,kq,krjd->dtqj", in_time[in_t], along[in_u], windows)
            return values.reshape(*values.shape[:2], -1)

        jets = [derivative(*orders) for orders in ((0, 1), (0, 2), (1, 0), (1, 1), (1, 2))]
        return dt @ _density(integrand, weights, np.repeat(du, intervals), *jets).sum(axis=1)

    return jax.jit(jax.value_and_grad(energy))


def _density(integrand: Integrand, weights: Any, spacing: np.ndarray, *jets: Any) -> Any:
    """f·ds, times × nodes, from c′, c″, h, h′ and h″, each d × times × nodes, and the nodes' shares of θ."""
    jnp = load_jax().numpy
    c1, c2, h0, h1, h2 = jets
    speed = jnp.sqrt((c1 * c1).sum(axis=0))
    g, ds = (c1 * c2).sum(axis=0) / speed**2, speed * spacing
    vectors = h0, h1 / speed, (h2 - g * h1) / speed**2, c1 / speed, (c2 - g * c1) / speed**2
    length = jnp.repeat(ds.sum(axis=1), ds.shape[1])
    values = pointwise(integrand)(*(vector.reshape(len(vector), -1) for vector in vectors), length, *weights)
    return values.reshape(ds.shape) * ds


def custom_energy_along(path: np.ndarray, settings: Settings, count: int) -> np.ndarray:
    """As `geometry.energy.energy_along`, for a user's integrand."""
    integrand, closed = settings.integrand.with_code(), not settings.open
    times, shares = gauss_rule(3, len(path) - 2)
    jets = [
        sample_curve(path_at(path, times, in_t), count, closed, in_theta).transpose(2, 0, 1)
        for in_t, in_theta in ((0, 1), (0, 2), (1, 0), (1, 1), (1, 2))
    ]
    spacing = np.full(count, 2 * np.pi / (count if closed else count - 1))
    spacing[[0, -1]] /= 1 if closed else 2
    with double_precision(), blamed_on(integrand.name):
        weights = settings.a0, settings.a1, settings.a2
        return shares @ np.asarray(_density(integrand, weights, spacing, *jets))
