"""A distance matrix as a heat map."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap
from scipy.cluster import hierarchy
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import squareform

from curvedist.store.pca import Components
from curvedist.views.colourings import NO_VALUE
from curvedist.views.figures import PAGE, POINT, SMALL, add_scale, figure_of, literal, text_width
from curvedist.views.subject import Picture, Subject, sentences

HEAT_COLOURS = "viridis"
_WIDTH = 120.0  # millimetres
_MOST_CELLS = 1500  # a side: more than a printer has dots
_MOST_AS_VECTORS = 80  # cells a side; some viewers blur an image of so few pixels
_LINE = 1.05 * SMALL * POINT  # the millimetres that a name takes
_BAR = 17.0  # millimetres, with its numbers and its name
_CLIPPED = 0.995  # the quantile that gets the last colour, so that an outlier does not take all the others


def matrix(subject: Subject, colours: Colormap | None = None) -> Picture:
    """In the order of the groups or of the number that colours; within that, like beside like."""
    subject = subject.sample(_MOST_CELLS)
    distances, colouring, canvas = subject.distances, subject.colouring, subject.canvas
    names = [literal(name, 24) for name in subject.names]
    blocks = [("", np.arange(len(names)))]
    if colouring and colouring.groups:
        blocks = [(literal(name, 24), members) for name, _, members in colouring.members()]
        if colouring.missing.any():
            blocks.append((NO_VALUE, np.flatnonzero(colouring.missing)))
    order = np.concatenate(
        [members[leaf_order(distances[np.ix_(members, members)])] for _, members in blocks]
    )
    how = f"{colouring.title}, and then average linkage" if colouring else "average linkage"
    if colouring and not colouring.groups:
        order, how = np.argsort(colouring.values, kind="stable"), f"rising {colouring.title}"

    width = canvas.across(PAGE if len(blocks) > 12 or (35 < len(names) <= 60 and not colouring) else _WIDTH)
    side = width - _BAR - text_width([name for name, _ in blocks] if len(blocks) > 1 else names, SMALL)
    if len(blocks) > 1:
        ends = np.cumsum([len(members) for _, members in blocks])
        places, labels = (ends + np.r_[0, ends[:-1]]) / 2, [name for name, _ in blocks]
    elif colouring and not colouring.groups:
        rows = np.unique(np.linspace(0, (~colouring.missing).sum() - 1, 7).round().astype(int))
        places, labels = rows + 0.5, [f"{value:.4g}" for value in colouring.values[order[rows]]]
    elif len(names) * _LINE <= side:
        places, labels = np.arange(len(names)) + 0.5, [names[i] for i in order]
    else:
        places, labels = np.zeros(0), []
    axes = canvas.panel(width, width - _BAR + (0 if labels else 3))
    _draw_cells(axes, distances[np.ix_(order, order)], colours or matplotlib.colormaps[HEAT_COLOURS])
    if 1 < len(blocks) <= side / _LINE:
        for line in axes.hlines, axes.vlines:
            line(ends[:-1], 0, len(order), colors="white", linewidths=0.5)
    _name_rows(axes, places, labels, _LINE * len(order) / max(side, 10))
    if not labels or (colouring and not colouring.groups):
        axes.set_xlabel(literal(colouring.title) if colouring else f"{len(order):,} outlines")
    between = "between the scores of" if isinstance(subject.result, Components) else "between"
    blank = "Pairs without a distance are white." if np.isnan(distances).any() else ""
    caption = f"The distances {between} {subject.count}, in the order of {how}."
    return Picture(figure_of(axes), sentences(caption, blank))


def leaf_order(distances: np.ndarray) -> np.ndarray:
    return (
        hierarchy.leaves_list(average_linkage(distances)) if len(distances) > 2 else np.arange(len(distances))
    )


def average_linkage(distances: np.ndarray) -> np.ndarray:
    """A pair without a distance counts as the farthest."""
    filled = np.nan_to_num(distances, nan=np.nanmax(distances))
    return hierarchy.linkage(squareform(filled, checks=False), "average")


def _draw_cells(axes: Axes, distances: np.ndarray, colours: Colormap) -> None:
    count, top = len(distances), np.nanquantile(distances, _CLIPPED, method="higher") or 1.0
    cells: ScalarMappable
    look: dict[str, Any] = {"cmap": colours, "vmin": 0, "vmax": top}
    if count <= _MOST_AS_VECTORS:
        cells = axes.pcolormesh(distances, edgecolors="face", linewidth=0.1, **look)
    else:
        cells = axes.imshow(distances, extent=(0, count, count, 0), interpolation="nearest", **look)
    axes.set(xlim=(0, count), ylim=(count, 0), aspect="equal")
    axes.spines[:].set_visible(False)
    add_scale(axes, cells, "Distance", extend="max" if np.nanmax(distances) > top else "neither")


def _name_rows(axes: Axes, places: np.ndarray, labels: list[str], gap: float) -> None:
    """Names that would lie within `gap` of each other step aside; if they cannot all, some are left out."""
    count = axes.get_xlim()[1]
    if len(labels) * gap > count:
        kept = np.flatnonzero(np.diff(places // (2 * gap), prepend=-1))
        places, labels = places[kept], [labels[i] for i in kept]
    steps = gap * np.arange(len(places))
    moved = isotonic_regression(places - steps).x + steps if len(places) else places
    level = len(moved) < 2 or text_width(labels, SMALL) + 1 < np.diff(moved).min() / gap * _LINE
    axes.set_xticks(moved, labels, rotation=0 if level else 90)
    axes.set_yticks(moved, labels)
    axes.tick_params(length=0)
