"""The pictures of a distance matrix and of a table of neighbours."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from curvedist.analysis.embedding import shape_map
from curvedist.analysis.nearness import Nearness
from curvedist.store.matrix import Matrix
from curvedist.store.neighbors import NeighborTable
from curvedist.views.figures import MUTED, PALETTE, literal, new_figure
from curvedist.views.gallery import Shelf, plot_shelves
from curvedist.views.map_plot import draw_shape_map
from curvedist.views.thumbnails import thumbnails

HEAT_COLOURS = "viridis"
_MOST_TICKS = 60
# What fits on one page: so many outlines, each with so many neighbours.
_SHELVES, _NEIGHBORS = 12, 7


def plot_matrix(matrix: Matrix) -> Figure:
    """A shape map beside a heat map, the latter in the order of the average-linkage tree."""
    figure = new_figure(14, 6.6)
    left, right = figure.subplots(1, 2)
    chart = shape_map(Nearness(matrix.names, matrix=matrix.distances))
    draw_shape_map(left, chart, thumbnails(matrix.curves, matrix.settings))

    order = np.arange(len(matrix.names))
    if len(order) > 2:
        filled = np.nan_to_num(matrix.distances, nan=np.nanmax(matrix.distances))
        order = hierarchy.leaves_list(hierarchy.linkage(squareform(filled, checks=False), "average"))
    draw_heat_map(right, matrix.distances, matrix.names, order)
    return figure


def draw_heat_map(axes: Axes, distances: np.ndarray, names: list[str], order: np.ndarray) -> None:
    image = axes.imshow(distances[np.ix_(order, order)], cmap=HEAT_COLOURS)
    axes.figure.colorbar(image, label="distance", shrink=0.7)
    ticks = [literal(names[i], 24) for i in order] if len(order) <= _MOST_TICKS else []
    axes.set_xticks(range(len(ticks)), ticks, rotation=90)
    axes.set_yticks(range(len(ticks)), ticks)
    axes.tick_params(labelsize=6, length=0, colors=MUTED)


def plot_neighbors(table: NeighborTable) -> Figure:
    """Outlines from evenly through the table, each beside its nearest neighbours and their distances."""
    names, curves, offset = table.names, table.curves, 0
    if table.reference_names is not None and table.reference_curves is not None:
        offset = len(names)
        names, curves = names + table.reference_names, np.concatenate([curves, table.reference_curves])
    shelves = []
    for row in np.unique(np.linspace(0, len(table.names) - 1, _SHELVES).round().astype(int)):
        ranks = np.flatnonzero(table.index[row] >= 0)[:_NEIGHBORS]
        found = table.index[row, ranks] + offset
        captions = [f"{names[i]}: {d:.3g}" for i, d in zip(found, table.distance[row, ranks], strict=True)]
        shelves.append(
            Shelf(f"Nearest to {names[row]}", np.r_[row, found], [names[row], *captions], PALETTE[0])
        )
    return plot_shelves(thumbnails(curves, table.settings), shelves)
