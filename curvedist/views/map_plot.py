"""A shape map: the outlines themselves as the markers of a scatter plot."""

import contextlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from scipy.spatial import ConvexHull, QhullError

from curvedist.analysis.embedding import ShapeMap
from curvedist.views.figures import MUTED, PALETTE
from curvedist.views.thumbnails import Thumbnails, draw_thumbnails


def draw_shape_map(axes: Axes, chart: ShapeMap, shapes: Thumbnails, colours: list[str] | None = None) -> None:
    """Draw each outline at its place where there is room, and a dot where there is none."""
    places = chart.coordinates[:, :2]
    colours = colours or [PALETTE[0]] * len(places)
    span = np.ptp(places, axis=0).max() or 1.0
    radius = span * np.clip(0.35 / np.sqrt(len(places)), 0.022, 0.07)
    reach = radius * np.abs(shapes.points[..., :2]).max(axis=1) * shapes.sizes[:, None]
    drawn = _uncrowded(places, reach)
    rest = np.setdiff1d(np.arange(len(places)), drawn)
    if len(rest):
        axes.scatter(
            places[rest, 0], places[rest, 1], s=5, c=[colours[i] for i in rest], alpha=0.5, linewidths=0
        )
    draw_thumbnails(axes, shapes, drawn, places[drawn], radius, [colours[i] for i in drawn])
    axes.autoscale_view()
    axes.set_adjustable("datalim")
    axes.set(xlabel=chart.axes[0], ylabel=chart.axes[1])
    axes.tick_params(labelsize=8, colors=MUTED)
    axes.spines[["top", "right"]].set_visible(False)


def draw_hull(axes: Axes, places: np.ndarray, colour: str) -> None:
    """The least convex polygon round a group's n × 2 places, unless they lie on a line."""
    with contextlib.suppress(QhullError):
        corners = places[ConvexHull(places).vertices]
        axes.fill(
            *corners.T, facecolor=to_rgba(colour, 0.07), edgecolor=to_rgba(colour, 0.7), lw=0.8, zorder=0
        )


def _uncrowded(places: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Outlines whose boxes (n × 2 half-sides) barely overlap, taken from the map's rim inwards."""
    drawn: list[int] = []
    for i in np.argsort(-np.linalg.norm(places - places.mean(axis=0), axis=1), kind="stable"):
        if not (np.abs(places[drawn] - places[i]) < 0.85 * (reach[drawn] + reach[i])).all(axis=1).any():
            drawn.append(i)
    return np.array(drawn)
