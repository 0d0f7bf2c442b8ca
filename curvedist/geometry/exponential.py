"""The Riemannian Exp and Log, between curves and tangent vectors (both N × d control points)."""

from collections.abc import Iterator, Sequence

import numpy as np

from curvedist.curves.polygons import norms
from curvedist.geometry.inner_product import Metric
from curvedist.geometry.splines import sample_curve

# The scheme is of first order; with this many steps its error is below that of the matched paths.
STEPS = 48
_REFINEMENTS = (1, 4)  # where a step has no solution, shorter ones may
_SOLVED = 1e-9  # a correction this small, relative to the step, ends the iteration
_ROUNDS = 60
_LEAST_SPEED = 0.01  # of the speed at the start; a curve squeezed further is about to form a cusp


def logarithms(metric: Metric, curve: np.ndarray, paths: Sequence[np.ndarray]) -> np.ndarray:
    """The initial velocities, n × N × d, of geodesics from `curve` with these control nets; NaN for NaN.

    They are taken from the momentum. On an exact geodesic that is the path's slope at t = 0; on a spline with
    few control points in time it is much nearer the truth, and is exactly −½ the gradient of the objective.
    """
    solve = metric.inverse(curve)
    return np.array([solve(metric.momentum(path)) for path in paths])


def exponential(metric: Metric, curve: np.ndarray, velocity: np.ndarray, steps: int = STEPS) -> np.ndarray:
    """The geodesic from `curve` at the times k/steps: (steps + 1) × N × d. It is NaN from a cusp onwards."""
    for finer in _REFINEMENTS:
        curves = list(_march(metric, curve, velocity, steps * finer))[::finer]
        if len(curves) > steps:
            break
    return np.array(curves + [curve * np.nan] * (steps + 1 - len(curves)))


def _march(metric: Metric, curve: np.ndarray, velocity: np.ndarray, steps: int) -> Iterator[np.ndarray]:
    """The discrete geodesic q₀ = curve, q₁ = q₀ + velocity/steps, …, for as long as it stays regular.

    Each qₖ₊₁ makes G_{qₖ₋₁}(qₖ − qₖ₋₁) + G_{qₖ}(qₖ₊₁ − qₖ) stationary in qₖ.
    """
    yield curve
    step: np.ndarray | None = velocity / steps
    tangents = _tangents(curve, metric.closed)
    least = _LEAST_SPEED * norms(tangents)
    for left in reversed(range(steps)):
        if step is None:
            return
        momentum = metric.square(curve, step)[2]
        curve, before = curve + step, tangents
        tangents = _tangents(curve, metric.closed)
        if not ((norms(tangents) > least) & ((tangents * before).sum(axis=1) > 0)).all():
            return
        yield curve
        step = _next_step(metric, curve, momentum, step) if left else None


def _next_step(
    metric: Metric, curve: np.ndarray, momentum: np.ndarray, step: np.ndarray
) -> np.ndarray | None:
    """The h near `step` with M·h = momentum + ½·∂G(h, h)/∂c at this curve, by fixed-point iteration."""
    solve, size = metric.inverse(curve), np.abs(step).max()
    enough = _SOLVED * size + 1e-13 * np.abs(curve).max()
    for _ in range(_ROUNDS):
        _, force, reached = metric.square(curve, step)
        correction = solve(momentum + force / 2 - reached)
        step, change = step + correction, np.abs(correction).max()
        if change <= enough:
            return step
        if not change < 2 * size:
            break
    return None


def _tangents(curve: np.ndarray, closed: bool) -> np.ndarray:
    return sample_curve(curve, 4 * len(curve), closed, 1)
