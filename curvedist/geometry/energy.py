"""The energy of a path of curves and its gradient, by Gauss quadrature on a tensor B-spline.

On each interval a curve is a cubic in u, 0 ≤ u ≤ 1. The energy does not depend on the parametrisation, so u
stands in for θ. The lanes hold neighbouring intervals.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import PlugIn, call, inlined, kernel, reshaped
from curvedist.compiler.lanes import (
    aligned_zeros,
    dot,
    lane_count,
    load,
    row_count,
    sqrt,
    store,
    total,
    where_less,
    zero_lanes,
)
from curvedist.compiler.pinning import pinned
from curvedist.curves.polygons import norms
from curvedist.geometry.metrics import (
    LENGTH_WEIGHTED,
    METRICS,
    Weights,
    integrand,
    length_weights,
    metric_weights,
)
from curvedist.geometry.splines import gauss_rule, interval_count, path_at, sample_curve, time_basis
from curvedist.settings import Settings


class EnergyRule(NamedTuple):
    """A quadrature rule for one size of control net, with its working memory."""

    weights: Weights
    intervals: int
    nodes: np.ndarray  # Q × 2: u, and its weight
    time_weights: np.ndarray  # T
    first_row: np.ndarray  # T: the first of the three rows of the net that act at a time node
    time_basis: np.ndarray  # T × 2 × 3: their weights in the curve and in its velocity
    cubics: np.ndarray  # Nt × 4 × d × intervals: the coefficients of 1, u, u², u³
    cubic_gradient: np.ndarray  # likewise
    used: np.ndarray  # 1 in the lanes that hold an interval
    polygon: np.ndarray  # 2 × d × (N + 2): one row's control points and edges, wrapped round
    shares: np.ndarray  # 4 × d × (intervals + 3): the gradient in them, from each interval that they act on


@dataclass(frozen=True)
class Energy:
    """A metric's energy for paths of one size. `compiled` has the arguments (rule, path, gradient)."""

    compiled: Any
    rule: EnergyRule

    def __call__(self, path: np.ndarray) -> tuple[float, np.ndarray]:
        """The energy of an unclamped control net, Nt × N × d, and its gradient."""
        path, gradient = np.array(path, float, order="C"), np.empty(path.shape)
        return _evaluate(self.compiled.address, self._pinned, path, gradient), gradient

    @functools.cached_property
    def _pinned(self) -> EnergyRule:
        return pinned(self.rule)


def energy_rule(
    weights: Weights, shape: tuple[int, ...], closed: bool, gauss: tuple[int, int], precision: Any
) -> EnergyRule:
    """The rule for nets of `shape` Nt × N × d, with `gauss` points an interval in θ and in t."""
    time_points, control_points, dimension = shape
    intervals = interval_count(control_points, closed)
    times, time_weights = gauss_rule(gauss[1], time_points - 2)
    first_row = np.repeat(np.arange(time_points - 2), gauss[1])
    basis = np.stack([time_basis(time_points, times, derivative) for derivative in (0, 1)], axis=1)
    basis = np.take_along_axis(basis, first_row[:, None, None] + np.arange(3), axis=2)
    cubics = aligned_zeros((time_points, 4, dimension, intervals), precision)
    cubics[:, 1, 0, intervals:] = 1  # spare lanes hold unit segments at rest, which cost nothing
    nodes = np.column_stack(gauss_rule(gauss[0])).astype(precision)
    gradient = aligned_zeros(cubics.shape, precision)
    basis = np.ascontiguousarray(basis, precision)
    used = (np.arange(cubics.shape[3]) < intervals).astype(precision)
    polygon, shares = (aligned_zeros((count, dimension, len(used) + 5), precision) for count in (2, 4))
    return EnergyRule(
        weights, intervals, nodes, time_weights, first_row, basis, cubics, gradient, used, polygon, shares
    )


def compiled_energy(metric: str, rule: EnergyRule) -> Energy:
    return Energy(_compile(METRICS.index(metric), rule.cubics.shape[2], rule.cubics.dtype.name), rule)


@functools.cache
def _compile(metric: int, dimension: int, precision: str) -> Any:
    def energy(rule: EnergyRule, path: np.ndarray, gradient: np.ndarray) -> float:
        return _path_energy(metric, zero_lanes(rule.cubics, dimension), rule, path, gradient)

    net = np.zeros((3, 8, dimension))
    return PlugIn(
        energy, pinned(energy_rule(Weights(1.0, 1.0, 1.0), net.shape, True, (2, 2), precision)), net, net
    )


@kernel
def _evaluate(address: int, rule: EnergyRule, path: np.ndarray, gradient: np.ndarray) -> float:
    return call(address, (rule, path, gradient))


@inlined
def _path_energy(metric: int, like: Any, rule: EnergyRule, path: np.ndarray, gradient: np.ndarray) -> float:
    _expand(like, path, rule)
    energy = 0.0
    for node in range(len(rule.time_weights)):
        weights, tension = rule.weights, 0.0
        if metric == LENGTH_WEIGHTED:
            # The energy is linear in the weights, so with their slopes in ℓ it gives its own slope in ℓ.
            weights, slopes = length_weights(weights, _length(like, rule, node))
            tension = _instant(metric, like, rule, node, slopes, 0.0, 0.0)
        share = rule.time_weights[node]
        energy += share * _instant(metric, like, rule, node, weights, tension, share)
    _collect(like, rule, gradient)
    return energy


@inlined
def _instant(
    metric: int, like: Any, rule: EnergyRule, node: int, weights: Weights, tension: float, share: float
) -> float:
    """G_c(h, h) at a time node. Adds `share` times the gradient of that plus `tension` times the length."""
    energy = dot(like, like)
    for block in range(0, rule.intervals, lane_count(like)):
        curve, velocity = _blend(like, rule, node, 0, block), _blend(like, rule, node, 1, block)
        d_curve = d_velocity = (like, like, like, like)
        for q in range(len(rule.nodes)):
            u, weight = rule.nodes[q, 0], rule.nodes[q, 1]
            _, c1, c2 = _derivatives(curve, u)
            h0, h1, h2 = _derivatives(velocity, u)
            f, dc1, dc2, dh0, dh1, dh2 = integrand(metric, weights, c1, c2, h0, h1, h2)
            if metric == LENGTH_WEIGHTED:
                dc1 += (tension / sqrt(dot(c1, c1))) * c1
            energy += weight * f
            d_curve = _add_slopes(d_curve, u, weight, dc1, dc2)
            d_velocity = _add_slopes(_add_value(d_velocity, u, weight, dh0), u, weight, dh1, dh2)
        _unblend(rule, node, block, share, d_curve, d_velocity)
    return total(energy)


@inlined
def _length(like: Any, rule: EnergyRule, node: int) -> float:
    length = dot(like, like)
    for block in range(0, rule.intervals, lane_count(like)):
        curve = _blend(like, rule, node, 0, block)
        for q in range(len(rule.nodes)):
            c1 = _derivatives(curve, rule.nodes[q, 0])[1]
            length += rule.nodes[q, 1] * sqrt(dot(c1, c1))
    return total(length) - (rule.cubics.shape[3] - rule.intervals)


@inlined
def _derivatives(cubic: Any, u: float) -> Any:
    """A cubic and its first two derivatives at u."""
    a, b, c, d = cubic
    return a + u * (b + u * (c + u * d)), b + (2 * u) * c + (3 * u * u) * d, (c + c) + (6 * u) * d


@inlined
def _add_value(gradient: Any, u: float, weight: float, d0: Any) -> Any:
    """Carry a gradient in a cubic's value at u back to its coefficients."""
    a, b, c, d = gradient
    return a + weight * d0, b + (weight * u) * d0, c + (weight * u * u) * d0, d + (weight * u * u * u) * d0


@inlined
def _add_slopes(gradient: Any, u: float, weight: float, d1: Any, d2: Any) -> Any:
    """Carry gradients in a cubic's first and second derivative at u back to its coefficients."""
    a, b, c, d = gradient
    c = c + (2 * weight * u) * d1 + (2 * weight) * d2
    return a, b + weight * d1, c, d + (3 * weight * u * u) * d1 + (6 * weight * u) * d2


@inlined
def _blend(like: Any, rule: EnergyRule, node: int, derivative: int, block: int) -> Any:
    """The cubics of the curve (derivative 0) or of its velocity (1) at a time node."""
    a = b = c = d = like
    for k in range(3):
        row, weight = rule.cubics[rule.first_row[node] + k], rule.time_basis[node, derivative, k]
        a += weight * load(row[0], block, like)
        b += weight * load(row[1], block, like)
        c += weight * load(row[2], block, like)
        d += weight * load(row[3], block, like)
    return a, b, c, d


@inlined
def _unblend(rule: EnergyRule, node: int, block: int, share: float, d_curve: Any, d_velocity: Any) -> None:
    for k in range(3):
        row = rule.cubic_gradient[rule.first_row[node] + k]
        in_curve, in_velocity = share * rule.time_basis[node, 0, k], share * rule.time_basis[node, 1, k]
        for power in range(4):
            before = load(row[power], block, d_curve[0])
            store(row[power], block, before + in_curve * d_curve[power] + in_velocity * d_velocity[power])


@inlined
def _expand(like: Any, path: np.ndarray, rule: EnergyRule) -> None:
    """Control points to cubics. The edges are taken in double precision, where they lose nothing."""
    count, points, edges = path.shape[1], rule.polygon[0], rule.polygon[1]
    for row in range(len(path)):
        control, cubics = reshaped(path[row], (count, row_count(like))), rule.cubics[row]
        for j in range(count - 1):
            for axis in range(row_count(like)):
                points[axis, j], edges[axis, j] = control[j, axis], control[j + 1, axis] - control[j, axis]
        for axis in range(row_count(like)):
            points[axis, count - 1], edges[axis, count - 1] = (
                control[-1, axis],
                control[0, axis] - control[-1, axis],
            )
            edges[axis, count], edges[axis, count + 1] = edges[axis, 0], edges[axis, 1]
        for block in range(0, rule.intervals, lane_count(like)):
            e0, e1, e2 = load(edges, block, like), load(edges, block + 1, like), load(edges, block + 2, like)
            bend, used = e1 - e0, load(rule.used, block, like)
            cubic = (
                load(points, block, like) + e0 + bend * (1 / 6),
                (e0 + e1) * 0.5,
                bend * 0.5,
                (e2 - e1 - bend) * (1 / 6),
            )
            for power in range(4):
                store(
                    cubics[power], block, where_less(0, used, cubic[power], load(cubics[power], block, like))
                )
                store(rule.cubic_gradient[row, power], block, like)


@inlined
def _collect(like: Any, rule: EnergyRule, gradient: np.ndarray) -> None:
    """The transpose of `_expand`."""
    count, shares, sums = gradient.shape[1], rule.shares, rule.polygon[0]
    for row in range(len(gradient)):
        cubics, result = rule.cubic_gradient[row], reshaped(gradient[row], (count, row_count(like)))
        for block in range(0, rule.intervals, lane_count(like)):
            used = load(rule.used, block, like)
            a, b = used * (1 / 6) * load(cubics[0], block, like), used * 0.5 * load(cubics[1], block, like)
            c, d = used * 0.5 * load(cubics[2], block, like), used * (1 / 6) * load(cubics[3], block, like)
            for k, share in enumerate((a - b + c - d, 4 * a - 2 * c + 3 * d, a + b + c - 3 * d, d)):
                store(shares[k], block + k, share)
        for block in range(0, rule.intervals + 3, lane_count(like)):
            added = like
            for k in range(4):
                added += load(shares[k], block, like)
            store(sums, block, added)
        for j in range(count):
            for axis in range(row_count(like)):
                result[j, axis] = sums[axis, j]
        for j in range(rule.intervals + 3 - count):
            for axis in range(row_count(like)):
                result[j, axis] += sums[axis, count + j]


def energy_along(path: np.ndarray, settings: Settings, count: int) -> np.ndarray:
    """The energy of a stored path that is spent near each of `count` evenly spaced θ. It sums to about E."""
    closed, weights = not settings.open, metric_weights(settings)
    times, shares = gauss_rule(3, len(path) - 2)
    c1, c2 = (sample_curve(path_at(path, times), count, closed, k) for k in (1, 2))
    h0, h1, h2 = (sample_curve(path_at(path, times, 1), count, closed, k) for k in (0, 1, 2))
    speed = norms(c1)
    ds = speed * 2 * np.pi / (count if closed else count - 1)
    if not closed:
        ds[:, [0, -1]] /= 2
    if settings.metric == "length-weighted":
        weights = length_weights.py_func(weights, ds.sum(axis=1, keepdims=True))[0]
    g = ((c1 * c2).sum(axis=-1) / speed**2)[..., None]
    density = (
        (weights.a0 + weights.curvature * norms(c2 - g * c1) ** 2 / speed**4) * norms(h0) ** 2
        + weights.a1 * norms(h1) ** 2 / speed**2
        + (weights.stretch * (h1 * c1).sum(axis=-1) ** 2 + weights.a2 * norms(h2 - g * h1) ** 2) / speed**4
    )
    return shares @ (density * ds)
