"""From an outline's points to a regular spline that depends on its shape alone."""

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.triples import Triple, combined, edge_after, norm, scaled
from curvedist.curves.polygons import edges_of, norms
from curvedist.geometry.polylines import evenly_spaced, measures_of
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
    even = evenly_spaced(_canonical(points) if closed else points, max(_SAMPLES, 8 * count), closed)[0]
    width = settings.smoothing
    while True:
        curve = smoothed(even, width, closed) if width else even
        density = _knot_density(curve, closed) if settings.knots == "adaptive" else np.ones(len(curve))
        samples = evenly_spaced(curve, 6 * count, closed, density, phase)[0]
        control = clamped(fit_samples(samples, count, closed), closed)
        if width > 1 or _follows(control, samples, closed):
            return control
        width = max(1.3 * width, 1 / count)


def is_regular(control: np.ndarray, closed: bool) -> bool:
    """Whether the curve's speed stays clear of 0."""
    speed = norms(sample_curve(control, 8 * len(control), closed, 1))
    return bool(speed.min() > 1e-3 * speed.sum() / len(speed))


def _canonical(points: np.ndarray) -> np.ndarray:
    """The closed polygon, anticlockwise if plane, from the vertex farthest from its centre."""
    measures = measures_of(points, True)
    if points.shape[1] == 2 and measures.area < 0:
        points = points[::-1]
    first = norms(points - measures.centre).argmax()
    return np.concatenate([points[first:], points[:first]])


def _knot_density(curve: np.ndarray, closed: bool) -> np.ndarray:
    curvature = np.empty(len(curve) - (not closed))
    _find_curvature(curve, curvature)
    return 1 + _CROWDING * blur(curvature, _CROWDING_BLUR, closed)


@kernel
def _find_curvature(curve: np.ndarray, curvature: np.ndarray) -> None:
    """At each edge of an even polygon of length 2π, from the directions of the edges beside it."""
    last = len(curvature) - 1
    closed = len(curvature) == len(curve)
    before, now = _direction(curve, last if closed else 0), _direction(curve, np.intp(0))
    for k in range(last + 1):
        after = _direction(curve, k + 1 if k < last else 0 if closed else last)
        curvature[k] = norm(combined(after, -1.0, before)) * (len(curvature) / (4 * np.pi))
        before, now = now, after


@inlined
def _direction(curve: np.ndarray, k: int) -> Triple:
    edge = edge_after(curve, k)
    return scaled(edge, 1 / (norm(edge) + 1e-300))


def _follows(control: np.ndarray, samples: np.ndarray, closed: bool) -> bool:
    """Whether the fit keeps pace with its samples and, in the plane, turns as often as they do."""
    fitted = sample_curve(control, len(samples), closed)
    turns_alike = measures_of(fitted, closed).turning_number == measures_of(samples, closed).turning_number
    if closed and control.shape[1] == 2 and not turns_alike:
        return False
    return bool((norms(edges_of(fitted, closed)) > _LEAST_SPEED * norms(edges_of(samples, closed))).all())
