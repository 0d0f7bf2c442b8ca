"""Fragments on their nearest whole outlines, with the missing part dotted."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from curvedist.curves.outline import MISSING
from curvedist.fragments.cutting import Overlay, Restoration, restoration
from curvedist.store.neighbors import NeighborTable
from curvedist.views.figures import COLUMN, GROUND, INK, MUTED, PAGE, SMALL, Canvas, figure_of, fitted
from curvedist.views.subject import Picture, Subject

_NEAREST = 5
_MOST_FRAGMENTS = 60  # several pages, at a size that can still be read
_HEADING, _CAPTION = 5.0, 4.0  # millimetres
_LEGEND = "The intact edge is black, the whole outline grey, and its part that the fragment lacks is dotted."


def fragments(subject: Subject) -> Picture:
    """Those of a table of neighbours."""
    table, rows = subject.result, subject.rows[drawn_rows(len(subject.rows))]
    assert isinstance(table, NeighborTable) and table.reference_names and table.reference_curves is not None
    restorations = []
    for row in rows:
        ranks = np.flatnonzero(table.index[row] >= 0)[:_NEAREST]
        nearest = table.index[row, ranks]
        captions = [
            f"{table.reference_names[table.index[row, k]]}: {table.distance[row, k]:.3g}" for k in ranks
        ]
        heading = f"{table.names[row]}: about {float(table._details[MISSING][row]):.0%} missing"
        wholes = table.reference_curves[nearest]
        restorations.append(restoration(heading, table.curves[row], captions, wholes, table.settings))
    return plot_restorations(restorations, subject.canvas, len(subject.rows))


def drawn_rows(count: int) -> np.ndarray:
    """All of so many fragments, or an even sample."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_FRAGMENTS)).round().astype(int))


def plot_restorations(restorations: Sequence[Restoration], canvas: Canvas, total: int) -> Picture:
    """A row for each of `total` fragments that is drawn, on axes that count in millimetres."""
    columns = max(max(len(each.overlays) for each in restorations), 1)
    width = canvas.across(COLUMN if columns == 1 else PAGE) - 2
    cell = width / columns
    sizes = [_extent(each) for each in restorations]
    scales = [0.9 * cell / size.max() for size in sizes]
    heights = [scale * size[1] + 0.04 * cell for scale, size in zip(scales, sizes, strict=True)]
    sample = f"{len(restorations):,} of {total:,} fragments" if len(restorations) < total else ""
    total_height = sum(heights) + (_HEADING + _CAPTION) * len(heights) + (_CAPTION if sample else 0)
    axes, top = canvas.panel(width + 2, total_height + 2), 0.0
    for each, scale, height in zip(restorations, scales, heights, strict=True):
        axes.text(0.5, top - 3.5, fitted(each.caption, 0.9 * width), weight="bold", in_layout=False)
        top -= _HEADING + height
        for column, overlay in enumerate(each.overlays):
            middle = (column + 0.5) * cell
            _draw(axes, each.edge, overlay, scale, np.array([middle, top + height / 2]))
            caption = fitted(overlay.caption, 0.96 * cell, SMALL)
            axes.text(middle, top, caption, ha="center", va="top", size=SMALL, color=MUTED, in_layout=False)
        top -= _CAPTION
    if sample:
        axes.text(0.5, top, sample, va="top", size=SMALL, color=MUTED, in_layout=False)
    axes.set(xlim=(0, width), ylim=(-total_height, 0), aspect="equal")
    axes.set_axis_off()
    return Picture(figure_of(axes), f"{sample or 'Fragments'} on their nearest whole outlines. {_LEGEND}")


def _points(edge: np.ndarray, overlay: Overlay) -> np.ndarray:
    return np.vstack([edge, overlay.kept, *overlay.lost])


def _extent(each: Restoration) -> np.ndarray:
    """The width and the height that hold each of its overlays."""
    clouds = [_points(each.edge, overlay) for overlay in each.overlays] or [each.edge]
    return np.max([np.ptp(points, axis=0) for points in clouds], axis=0)


def _draw(axes: Axes, edge: np.ndarray, overlay: Overlay, scale: float, centre: np.ndarray) -> None:
    cloud = _points(edge, overlay)
    origin = centre - scale * (cloud.min(axis=0) + cloud.max(axis=0)) / 2
    kept, *lost = (origin + scale * piece for piece in (overlay.kept, *overlay.lost))
    if len(lost) == 1:
        axes.fill(*np.vstack([kept, *lost]).T, color=GROUND, linewidth=0)
    axes.plot(*kept.T, color=MUTED, linewidth=0.6)
    for piece in lost:
        axes.plot(*piece.T, color=MUTED, linewidth=0.9, linestyle=(0, (0.1, 2)), dash_capstyle="round")
    axes.plot(*(origin + scale * edge).T, color=INK, linewidth=1.1, solid_capstyle="round")
