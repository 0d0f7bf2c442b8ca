"""The size that `normalize` gives every outline, and that their mean must therefore keep."""

import numpy as np

from curvedist.curves.polygons import norms
from curvedist.geometry.splines import curve_basis, gauss_rule, interval_count
from curvedist.settings import Settings


def size_of(curve: np.ndarray, settings: Settings) -> tuple[float, np.ndarray, np.ndarray]:
    """A curve's length, or its RMS radius for normalize = size; its centre; and the size's gradient."""
    count, closed = len(curve), not settings.open
    theta, weights = gauss_rule(3, interval_count(count, closed), 2 * np.pi)
    values, slopes = (curve_basis(count, closed, theta, derivative) for derivative in (0, 1))
    points, tangents = values @ curve, slopes @ curve
    ds = weights * norms(tangents)
    length, stretching = ds.sum(), tangents * (weights / norms(tangents))[:, None]
    centre = ds @ points / length
    if settings.normalize != "size":
        return length, centre, slopes.T @ stretching
    squares = norms(points - centre) ** 2
    radius = np.sqrt(ds @ squares / length)
    gradient = values.T @ (2 * ds[:, None] * (points - centre))
    gradient += slopes.T @ ((squares - radius**2)[:, None] * stretching)
    return radius, centre, gradient / (2 * radius * length)


def normalised(curve: np.ndarray, settings: Settings) -> np.ndarray:
    """The curve centred and scaled as a prepared outline is."""
    size, centre, _ = size_of(curve, settings)
    factor = {"length": 2 * np.pi / size, "size": 1 / size}.get(settings.normalize, 1.0)
    return (curve - centre) * factor + (0 if settings.translation else centre)


def at_fixed_size(curve: np.ndarray, gradient: np.ndarray, settings: Settings) -> np.ndarray:
    """From the gradient of F at a normalised curve, that of F(normalised(c))."""
    if settings.normalize not in ("length", "size"):
        return gradient
    size, centre, growth = size_of(curve, settings)
    return gradient - np.vdot(gradient, curve - centre) / size * growth
