"""Outlines made ready to draw small: sampled, centred, seen from their widest side, and fitted to a box."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array

from curvedist.geometry.splines import sample_curve
from curvedist.settings import Settings
from curvedist.views.figures import view_axes


@dataclass(frozen=True, eq=False)
class Thumbnails:
    """`points[i] = (curve i − centres[i]) @ rotations[i] / radii[i]`, within [−1, 1] on every axis."""

    points: np.ndarray  # n × m × d
    centres: np.ndarray  # n × d
    rotations: np.ndarray  # n × d × d
    radii: np.ndarray  # n
    sizes: np.ndarray  # n: how large to draw each, up to 1; they differ only where size counts
    closed: bool


def sample_count(curves: np.ndarray) -> int:
    """Two points for each control point draw a spline without visible corners."""
    return max(120, 2 * curves.shape[-2])


def thumbnails(curves: np.ndarray, settings: Settings, count: int | None = None) -> Thumbnails:
    """Thumbnails of `count` points from n × N × d control points."""
    points = sample_curve(curves, count or sample_count(curves), closed=not settings.open)
    return thumbnails_of(points, not settings.open, settings.normalize in ("common", "none"))


def thumbnails_of(points: np.ndarray, closed: bool, sized: bool = False) -> Thumbnails:
    """From n × m × d points. Unless they are `sized`, all are drawn equally large."""
    rotations = np.array([view_axes(curve) for curve in points])
    points = points @ rotations
    middles = (points.max(axis=1) + points.min(axis=1)) / 2
    points = points - middles[:, None]
    radii = np.abs(points).max(axis=(1, 2))
    sizes = radii / radii.max() if sized else np.ones(len(radii))
    centres = np.einsum("nij,nj->ni", rotations, middles)
    return Thumbnails(points / radii[:, None, None], centres, rotations, radii, sizes, closed)


def draw_thumbnails(
    axes: Axes,
    shapes: Thumbnails,
    chosen: np.ndarray,
    places: np.ndarray,
    radius: float,
    colours: list[str],
    fill: float = 0.25,
    weight: float = 0.5,
) -> None:
    """Draw the outlines `chosen` about their `places`, each reaching up to `radius`, in data units."""
    reach = radius * shapes.sizes[chosen, None, None]
    lines = list(shapes.points[chosen, :, :2] * reach + places[:, None])
    if shapes.closed:
        fills = to_rgba_array(colours, fill)
        axes.add_collection(PolyCollection(lines, facecolors=fills, edgecolors=colours, linewidths=weight))
    else:
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=1.5 * weight))
    axes.set_aspect("equal")
