"""The points of a spline that a flow carries, and the momenta that they can be given."""

import functools

import numpy as np

from curvedist.geometry.splines import (
    even_parameters,
    gauss_rule,
    interval_count,
    path_at,
    unclamped,
    uniform_basis,
)
from curvedist.settings import Settings

# Of the kernel matrix's largest eigenvalue. Momenta below it cancel almost wholly and move nothing.
_LEAST_MODE = 1e-5
_SHADING_RIDGE = 1e-3  # keeps the slight misfit of a stored net from passing for a costly ripple


@functools.lru_cache(maxsize=16)
def carried_points(control_points: int, closed: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The θ of N points on a curve, the matrix from unclamped control points to them, and its inverse."""
    intervals = interval_count(control_points, closed)
    places = np.arange(intervals + 1.0)
    places = places[:-1] if closed else np.sort([*places, 1 / 3, intervals - 1 / 3])  # Greville's abscissae
    theta = places * 2 * np.pi / intervals
    to_points = uniform_basis(control_points, closed, theta)
    to_control = np.linalg.inv(to_points)
    to_control[np.abs(to_control) < 1e-30] = 0  # subnormal products are slow
    return theta, to_points, to_control


def kernel_matrix(a: np.ndarray, b: np.ndarray, width: float) -> np.ndarray:
    """exp(−|aᵢ − bⱼ|²/w²), of m × d and n × d points."""
    a, b = (a - b[0]) / width, (b - b[0]) / width
    return np.exp(np.maximum(2 * a @ b.T - (a * a).sum(axis=1)[:, None] - (b * b).sum(axis=1), -60))


def momentum_modes(points: np.ndarray, width: float) -> np.ndarray:
    """The r × N matrix M for which the momenta Mᵀz have the energy |z|², for any z of r × d."""
    values, vectors = np.linalg.eigh(kernel_matrix(points, points, width))
    kept = values > _LEAST_MODE * values[-1]
    return np.ascontiguousarray((vectors[:, kept] / np.sqrt(values[kept])).T)


def flow_energy_along(path: np.ndarray, settings: Settings, count: int) -> np.ndarray:
    """The energy of a stored flow that is spent near each of `count` evenly spaced θ.

    The energy vᵀK⁻¹v belongs to the whole space. It is shared among the points as the squares of K^(−½)·v.
    """
    closed = not settings.open
    theta, to_points, _ = carried_points(path.shape[1], closed)
    net, shares = to_points @ unclamped(np.asarray(path, float), closed), np.zeros(len(theta))
    for time, weight in zip(*gauss_rule(2), strict=True):
        points = path_at(net, time)
        values, vectors = np.linalg.eigh(kernel_matrix(points, points, settings.kernel_width))
        whitened = (vectors / np.sqrt(values + _SHADING_RIDGE)) @ (vectors.T @ path_at(net, time, 1))
        shares += weight * (whitened**2).sum(axis=1)
    spread = np.interp(even_parameters(count, closed), theta, shares, period=2 * np.pi if closed else None)
    return spread * len(theta) / count
