"""Outlines in captioned rows: the members of each group or cluster, or each beside its nearest neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from curvedist.analysis.nearness import Nearness, nearness_of_scores
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import resampled
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components
from curvedist.views.colourings import NO_VALUE, Colouring, add_colour_key, colours_of
from curvedist.views.figures import (
    COLUMN,
    GROUND,
    INK,
    MUTED,
    PAGE,
    PAGE_HEIGHT,
    SMALL,
    Canvas,
    colour_of,
    figure_of,
    fitted,
    flatten,
    literal,
    marker_of,
    size_of,
    text_width,
)
from curvedist.views.subject import Picture, Subject
from curvedist.views.thumbnails import Thumbnails, draw_thumbnails, thumbnails, thumbnails_of
from curvedist.words import counted

_MOST_CAPTIONS = 150  # more names than this would run over a page
_MOST_OUTLINES = 600  # more would each be under 7 mm across on a page, so large groups show an even sample
_SHELVES, _NEIGHBORS = 10, 7  # what fits on one page: so many outlines, each with so many neighbours
_POINTS = 300  # of an outline that is drawn as it was read
# In millimetres:
_CELL, _LEAST_CELL = 17.0, 7.0
_HEADING, _CAPTION = 5.5, 2.6


@dataclass(frozen=True, eq=False)
class Shelf:
    """A heading and the outlines under it."""

    heading: str
    members: np.ndarray
    captions: list[str]  # of one line or more
    colours: list[str]
    led: bool = False  # whether the first is the one that the others are compared to


def outlines(subject: Subject) -> Picture:
    subject = subject.sample(_room(subject.canvas))
    figure = _plot_groups(subject.shapes(), subject.names, subject.colouring, subject.canvas)
    by = f", by {subject.colouring.title}" if subject.colouring else ""
    return Picture(figure, f"The fitted shapes of {subject.count}{by}.")


def _room(canvas: Canvas) -> int:
    """About how many outlines fit."""
    height = size_of(canvas.axes)[1] if canvas.axes else canvas.height or PAGE_HEIGHT
    return max(int(_MOST_OUTLINES * canvas.across() / PAGE * height / PAGE_HEIGHT), 12)


def _plot_groups(
    shapes: Thumbnails, names: list[str], colouring: Colouring | None, canvas: Canvas, heading: str = ""
) -> Figure:
    """Each group's outlines; along a number, all of them in its order."""
    groups, colours = [(heading, np.arange(len(names)))], colours_of(colouring, len(names))
    if colouring and colouring.groups:
        groups = [(name, members) for name, _, members in colouring.members()]
        if colouring.missing.any():
            groups.append((NO_VALUE, np.flatnonzero(colouring.missing)))
    elif colouring:
        groups = [(heading, np.argsort(colouring.values, kind="stable"))]
    shelves = [
        Shelf(group, members, [names[i] for i in members], [colours[i] for i in members])
        for group, members in groups
    ]
    figure = plot_shelves(shapes, shelves, canvas)
    if colouring and not colouring.groups:
        add_colour_key(canvas.axes or figure.axes[0], colouring)
    return figure


def neighbors(subject: Subject) -> Picture:
    """Outlines from evenly through the result, each beside its nearest neighbours and their distances."""
    result, names, offset = subject.result, subject.names, 0
    if isinstance(result, NeighborTable):
        names, curves = result.names, result.curves
        if result.reference_names is not None and result.reference_curves is not None:
            offset = len(names)
            names, curves = names + result.reference_names, np.concatenate([curves, result.reference_curves])
        rows, index, distance = subject.rows, result.index[:, :_NEIGHBORS], result.distance[:, :_NEIGHBORS]
    else:
        if isinstance(result, Components):
            nearness = nearness_of_scores(names, result.scores[subject.rows], _NEIGHBORS)
        else:
            nearness = Nearness(names, matrix=subject.distances)
        rows, (index, distance) = np.arange(len(names)), nearness.nearest(_NEIGHBORS)
    shelves, drawn, count = [], list[int](), int(np.clip(subject.canvas.across() // _CELL - 1, 1, _NEIGHBORS))
    index, distance = index[:, :count], distance[:, :count]
    for row in rows[np.unique(np.linspace(0, len(rows) - 1, _SHELVES).round().astype(int))]:
        found = index[row, index[row] >= 0] + offset
        captions = [
            f"{names[i]}\n{d:.3g}" for i, d in zip(found, distance[row, index[row] >= 0], strict=True)
        ]
        members = len(drawn) + np.arange(len(found) + 1)
        shelves.append(Shelf("", members, [names[row], *captions], [INK] * len(members), led=True))
        drawn += [row, *found]
    if isinstance(result, NeighborTable):
        shapes = thumbnails(curves[drawn], result.settings)
    else:
        shapes = subject.shapes(np.array(drawn))
    caption = (
        f"{len(shelves)} of {len(rows):,} outlines (shaded), each before its nearest, with the distances."
    )
    return Picture(plot_shelves(shapes, shelves, subject.canvas, count + 1), caption)


def plot_clusters(
    shapes: Thumbnails,
    names: Sequence[str],
    clusters: Sequence[np.ndarray],
    most: int | None = None,
    canvas: Canvas = Canvas(),
) -> Figure:
    """Each cluster's outlines, given with the medoid first, or an even sample of `most` or a page."""
    step = -(-sum(map(len, clusters)) // (most or _room(canvas)))
    shelves = []
    for number, members in enumerate(clusters):
        shown, count = members[::step], counted(len(members), "outline")
        count = count if len(shown) == len(members) else f"{len(shown):,} of {count}"
        heading = f"Cluster {number + 1}: {count}"
        if canvas.across() > COLUMN:
            heading += f", medoid {names[members[0]]}"
        colours = [colour_of(number)] * len(shown)
        shelves.append(Shelf(heading, shown, [names[i] for i in shown], colours, led=True))
    with canvas.style():
        return plot_shelves(shapes, shelves, canvas)


def plot_shelves(
    shapes: Thumbnails,
    shelves: Sequence[Shelf],
    canvas: Canvas,
    columns: int | None = None,
    marks: np.ndarray | None = None,
) -> Figure:
    """Lay the shelves out one under another, on axes that count in millimetres.

    `marks` are K points to show on each shape, n × K × d in the units of its thumbnail.
    """
    total, width = sum(len(shelf.members) for shelf in shelves), canvas.across() - 2
    captioned = total <= _MOST_CAPTIONS * _room(canvas) / _MOST_OUTLINES or columns is not None
    if columns is None:
        usual = np.clip(_LEAST_CELL * np.sqrt(_room(canvas) / total), _LEAST_CELL, _CELL)
        if captioned:
            names = [literal(caption) for shelf in shelves for caption in shelf.captions]
            usual = np.clip(1.1 * text_width(names, SMALL), _CELL, 1.6 * _CELL)
        longest = max(len(shelf.members) for shelf in shelves)
        columns = int(max(min(width // usual, max(longest, width // (2 * _CELL))), 1))
        if longest == columns + 1:  # rather than a second row of one
            columns = longest
    cell = width / columns
    tallness = 0.88 * cell * np.abs(shapes.points[..., 1]).max(axis=1) * shapes.sizes + 0.1 * cell
    lines = (
        max(caption.count("\n") + 1 for shelf in shelves for caption in shelf.captions) if captioned else 0
    )
    below = _CAPTION * lines + 0.6 if captioned else 0
    row_heights = [tallness[shelf.members].max() + below for shelf in shelves]
    row_counts = [-(-len(shelf.members) // columns) for shelf in shelves]
    height = _HEADING * sum(bool(shelf.heading) for shelf in shelves) + np.dot(row_heights, row_counts)

    axes, top = canvas.panel(width + 2, height + 2), 0.0
    if canvas.axes is None:  # the renderer refuses pictures of more than 65,536 pixels a side
        figure_of(axes).set_dpi(min(axes.figure.dpi, 30000 / figure_of(axes).get_figheight()))
    for shelf, row_height, row_count in zip(shelves, row_heights, row_counts, strict=True):
        if shelf.heading:
            top -= _HEADING
            axes.text(
                0.5, top + 1.2, fitted(shelf.heading, 0.85 * width, None), weight="bold", in_layout=False
            )
        rows, places = np.divmod(np.arange(len(shelf.members)), columns)
        centres = np.column_stack([cell * (places + 0.5), top - rows * row_height - (row_height - below) / 2])
        if shelf.led:
            corners = [0, cell, cell, 0], [top, top, top - row_height, top - row_height]
            axes.fill(*corners, color=GROUND, linewidth=0, zorder=0)
        draw_thumbnails(axes, shapes, shelf.members, centres, 0.44 * cell, shelf.colours)
        if marks is not None:
            reach = 0.44 * cell * shapes.sizes[shelf.members, None, None]
            for k, points in enumerate(
                (marks[shelf.members, :, :2] * reach + centres[:, None]).swapaxes(0, 1)
            ):
                axes.plot(*points.T, **marker_of(k, 4.5), clip_on=False)
        for caption, (x, y) in zip(shelf.captions if captioned else [], centres, strict=False):
            text = "\n".join(fitted(line, 0.96 * cell, SMALL) for line in caption.split("\n"))
            foot = y - (row_height - below) / 2
            axes.text(x, foot, text, ha="center", va="top", size=SMALL, color=MUTED, in_layout=False)
        top -= row_height * row_count
    axes.set(xlim=(0, width), ylim=(top, 0))
    axes.set_axis_off()
    return figure_of(axes)


def plot_outlines(outlines: Sequence[Outline], colouring: Colouring | None, canvas: Canvas) -> Figure:
    """Outlines as they were read. One alone keeps its coordinates, and its first point is marked."""
    if len(outlines) == 1:
        points, width = flatten(outlines[0].points), canvas.across(COLUMN)
        spans = np.ptp(points, axis=0)
        axes = canvas.panel(width, 10 + (width - 10) * np.clip(spans[1] / (spans[0] or 1), 0.3, 1.2))
        colour = INK if canvas.axes is None else None  # on a user's axes, each outline takes the next colour
        line = np.vstack([points, points[:1]]) if _looks_closed(points) else points
        axes.plot(*line.T, color=colour, marker="o", markevery=[0], label=literal(outlines[0].name))
        axes.set_aspect("equal")
        if canvas.axes is None:
            axes.set_title(literal(outlines[0].name))
        return figure_of(axes)
    rows = np.arange(len(outlines))[:: -(-len(outlines) // _room(canvas))]
    closed = bool(np.mean([_looks_closed(outlines[row].points) for row in rows]) >= 0.5)
    points = np.array([flatten(resampled(outlines[row].points, _POINTS, closed)) for row in rows])
    colouring, names = colouring and colouring.of(rows), [outlines[row].name for row in rows]
    heading = f"{len(rows):,} of {len(outlines):,} outlines" if len(rows) < len(outlines) else ""
    return _plot_groups(thumbnails_of(points, closed), names, colouring, canvas, heading)


def _looks_closed(points: np.ndarray) -> bool:
    """An outline does not say whether it was read as open, so the gap between its ends has to."""
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return bool(np.linalg.norm(points[0] - points[-1]) <= 3 * steps.max())
