"""From an outline's points to a regular spline that depends on its shape alone."""

import numpy as np

from curvedist.curves.polygons import (
    area,
    centroid,
    edges_of,
    norms,
    resampled,
    turning_number,
)
from curvedist.geometry.splines import clamped, fit_samples, sample_curve
from curvedist.preparation.smoothing import blur, smoothed
from curvedist.settings import Settings

_SAMPLES = 1024  # at least; five to a default smoothing length
_CROWDING = 0.07  # knots are twice as dense where the radius of curvature is this
_CROWDING_BLUR = 0.05  # neighbouring intervals stay of similar length
_LEAST_SPEED = 0.35  # share of the intended speed under which a fit is taken to be near a cusp


def fit_spline(points: np.ndarray, settings: Settings, phase: float = 0.0) -> np.ndarray:
    """Stored control points, N × d, in the units of the points. `phase` moves the knots round a closed curve.

    An outline too intricate for N control points is smoothed further, until its fit is regular.
    """
    closed, count = not settings.open, settings.control_points
    if not settings.resample:
        return clamped(fit_samples(points, count, closed), closed)
    even = resampled(_canonical(points) if closed else points, max(_SAMPLES, 8 * count), closed)
    width = settings.smoothing
    while True:
        curve = smoothed(even, width, closed) if width else even
        density = _knot_density(curve, closed) if settings.knots == "adaptive" else 1.0
        samples = resampled(curve, 6 * count, closed, density, phase)
        control = clamped(fit_samples(samples, count, closed), closed)
        if width > 1 or _follows(control, samples, closed):
            return control
        width = max(1.3 * width, 1 / count)


def is_regular(control: np.ndarray, closed: bool) -> bool:
    """Whether the curve's speed stays clear of 0."""
    speed = norms(sample_curve(control, 8 * len(control), closed, 1))
    return bool(speed.min() > 1e-3 * speed.mean())


def _canonical(points: np.ndarray) -> np.ndarray:
    """The closed polygon, anticlockwise if plane, from the vertex farthest from its centre."""
    if points.shape[1] == 2 and area(points) < 0:
        points = points[::-1]
    first = norms(points - centroid(points, True)).argmax()
    return np.concatenate([points[first:], points[:first]])


def _knot_density(curve: np.ndarray, closed: bool) -> np.ndarray:
    edges = edges_of(curve, closed)
    tangents = edges / np.maximum(norms(edges), 1e-300)[:, None]
    before, after = (tangents[-1:], tangents[:1]) if closed else (tangents[:1], tangents[-1:])
    padded = np.concatenate([before, tangents, after])
    curvature = norms(padded[2:] - padded[:-2]) * len(edges) / (4 * np.pi)
    return 1 + _CROWDING * blur(curvature, _CROWDING_BLUR, closed)


def _follows(control: np.ndarray, samples: np.ndarray, closed: bool) -> bool:
    """Whether the fit keeps pace with its samples and, in the plane, turns as often as they do."""
    wanted, fitted = edges_of(samples, closed), edges_of(sample_curve(control, len(samples), closed), closed)
    if closed and control.shape[1] == 2 and turning_number(fitted) != turning_number(wanted):
        return False
    return bool((norms(fitted) > _LEAST_SPEED * norms(wanted)).all())
