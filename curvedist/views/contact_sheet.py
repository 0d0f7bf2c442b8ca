"""Outlines as they were read, each under its spline fit and above its name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from curvedist.views.figures import INK, MUTED, PALETTE, literal, new_figure, view_axes

PER_SHEET = 144  # twelve to a row leaves an inch for each, enough to see a lost fin
_WIDTH = 12.0  # inches
_READ, _GROUND, _FIT, _DOUBT = "#8793a0", "#e6eaee", PALETTE[0], PALETTE[5]
_MOST_POINTS = 4000  # drawn of one outline; more are finer than a pixel


@dataclass(frozen=True, eq=False)
class Tile:
    name: str
    points: np.ndarray  # n × d, as read
    fit: np.ndarray | None  # m × d, in the same units
    warnings: Sequence[str]


def plot_contact_sheet(tiles: Sequence[Tile], closed: bool, title: str) -> Figure:
    """A grid of outlines with y upward, each at its own scale; curves in space are seen at a slant."""
    columns = min(12, max(2, int(np.ceil(np.sqrt(1.3 * len(tiles))))), len(tiles))
    width = _WIDTH if columns > 1 else 7.0
    inch = columns / width  # in cells, which have width 1
    pairs = [_in_cell(tile) for tile in tiles]
    shape_height = max(np.ptp(points[:, 1]) for points, _ in pairs) + 0.12
    size = 6 if columns > 8 else 9
    line_height = 1.3 * size / 72 * inch
    row_height = shape_height + 2 * line_height + 0.04
    rows, places = np.divmod(np.arange(len(tiles)), columns)
    centres = np.column_stack([places + 0.5, -rows * row_height - shape_height / 2])
    top, bottom = 0.55 * inch, -(rows[-1] + 1) * row_height

    figure = new_figure(width, (top - bottom) / inch, layout=None)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, columns), ylim=(bottom, top))
    axes.set_axis_off()
    read = [points + centre for (points, _), centre in zip(pairs, centres, strict=True)]
    fits = [fit + centre for (_, fit), centre in zip(pairs, centres, strict=True) if fit is not None]
    if closed:
        axes.add_collection(PolyCollection(read, facecolors=_GROUND, linewidths=0))
        read, fits = ([np.vstack([line, line[:1]]) for line in lines] for lines in (read, fits))
    weight = 1 if columns > 8 else 1.6
    axes.add_collection(LineCollection(read, colors=_READ, linewidths=0.9 * weight, joinstyle="round"))
    axes.add_collection(LineCollection(fits, colors=_FIT, linewidths=0.5 * weight, joinstyle="round"))
    letters = int(108 / (size * inch))
    for tile, (x, y) in zip(tiles, centres, strict=True):
        kinds = ", ".join(warning.partition(": ")[0] for warning in tile.warnings)
        kinds = kinds if len(kinds) <= letters else kinds[: letters - 1] + "…"
        for line, (text, colour) in enumerate([(tile.name, INK), (kinds, _DOUBT)]):
            place = (x, y - shape_height / 2 - line * line_height)
            axes.text(*place, literal(text, letters), ha="center", va="top", fontsize=size, color=colour)
    axes.text(0.15 * inch, top / 2, title, va="center", fontsize=11, weight="bold", color=INK)
    key = [Line2D([], [], color=_READ, lw=2, label="as read"), Line2D([], [], color=_FIT, label="spline fit")]
    axes.legend(handles=key, loc="upper right", ncols=2, frameon=False, fontsize=9, labelcolor=MUTED)
    return figure


def _in_cell(tile: Tile) -> tuple[np.ndarray, np.ndarray | None]:
    """The outline and its fit in the plane, centred, and a little under 1 across."""
    view = view_axes(tile.points)
    if len(view) == 3:  # seen along one of its own axes, a bent leaf would be a mere line
        view = view @ np.array([[1, 0], [0, 0.8], [0, 0.6]])
    points = tile.points[:: len(tile.points) // _MOST_POINTS + 1] @ view
    middle, scale = (points.min(axis=0) + points.max(axis=0)) / 2, 0.88 / np.ptp(points, axis=0).max()
    return (points - middle) * scale, None if tile.fit is None else (tile.fit @ view - middle) * scale
