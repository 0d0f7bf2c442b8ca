"""A shape map: the outlines on two axes, with their groups' ellipses or hulls, the morphospace and a tree."""

import contextlib
import dataclasses
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.ticker import MultipleLocator
from scipy.spatial import ConvexHull, QhullError

from curvedist.errors import CurvedistWarning, InputError
from curvedist.store.pca import Components
from curvedist.views.colourings import (
    add_colour_key,
    colour_caption,
    colours_of,
    draw_points,
    key_room,
    point_size,
)
from curvedist.views.figures import (
    INK,
    MUTED,
    PAGE,
    PALE,
    POINT,
    SHADES,
    SMALL,
    Canvas,
    colour_of,
    dashes_of,
    figure_of,
    literal,
    round_above,
    size_of,
    text_width,
)
from curvedist.views.matrix_plot import matrix
from curvedist.views.statistics_plot import can_shoot, modes, shapes_at
from curvedist.views.subject import Picture, Subject, sentences
from curvedist.views.thumbnails import draw_thumbnails
from curvedist.views.tree_plot import ancestral_places, tips_shown
from curvedist.words import listed

_WIDTH = 120.0  # millimetres: a column and a half
_MARGINS = (13.0, 10.0)  # millimetres, across and down, that the ticks and the names of the axes take
_FEW = 60  # outlines, which seldom hide each other when each is drawn whole
_CROWD = 1000  # points, which would hide a line that lay under them
_MOST_OUTLINES, _MOST_NAMED = 5000, 400
_FEW_GROUPS = 7  # whose key fits above a map
_BEHIND = "#f3f5f7"
_MOST_FILLED = 4  # groups; more tints would mix to grey
_COVERAGE = 0.95
_CELL = 16.0  # millimetres for each shape of the morphospace, on a map of 110


def shape_map(subject: Subject) -> Picture:
    """The two axes have one scale, so that a distance on the map is a distance between shapes."""
    subject = _settled(subject)
    pair = (*subject.chosen_axes(2), 0, 1)[:2] if len(subject.chart.shares) > 1 else (0, 1)
    places, colouring = subject.chart.coordinates[:, pair], subject.colouring
    borders = _borders(subject, places)
    axes, side, area = _axes_for(subject, np.vstack([places, *(border for _, border in borders)]))
    radius = float(np.clip(0.3 * np.sqrt(np.prod(area) / len(places)), 1.2, 4.5)) if subject.outlines else 0
    scale = _set_limits(axes, np.vstack([places, *(border for _, border in borders)]), area, radius + 2.5)

    for line in axes.axhline, axes.axvline:
        line(0, color=PALE, linewidth=0.3, zorder=0.5)
    if subject.morphospace:
        _draw_morphospace(axes, subject, pair, area)
    for symbol, border in borders:
        colour, opacity = colour_of(symbol) if colouring else INK, 0.07 if len(borders) <= _MOST_FILLED else 0
        look = {
            "edgecolor": colour,
            "linestyle": dashes_of(symbol),
            "linewidth": 0.7 if opacity else 0.55,
            "zorder": 3.5 if len(places) > _CROWD else 1,
        }
        axes.fill(*border.T, facecolor=to_rgba(colour, opacity), **look)
    if subject.phylogeny:
        _draw_tree(axes, subject, places)
    if subject.outlines:
        order, colours = np.random.default_rng(0).permutation(len(places)), colours_of(colouring, len(places))
        shuffled = [colours[i] for i in order]
        draw_thumbnails(axes, subject.shapes(), order, places[order], radius / scale, shuffled, 0.2, 0.4)
        axes.collections[-1].set_zorder(3)
    else:
        size = point_size(len(places), area[0])
        draw_points(axes, places, colouring, size)
        radius = size * POINT / 2
    if subject.annotate:
        _draw_names(axes, subject.names, places, scale, radius)
    axes.set(xlabel=subject.chart.axes[pair[0]], ylabel=subject.chart.axes[pair[1]])
    add_colour_key(axes, colouring, side, markers=not subject.outlines)
    return Picture(figure_of(axes), _caption(subject))


def overview(subject: Subject) -> Picture:
    """The map, beside the shapes along its components or beside the matrix."""
    width, is_pca = subject.canvas.across(), isinstance(subject.result, Components)
    stacked = width < _WIDTH
    side = width if stacked else 0.5 * width
    height = side + key_room(subject.colouring, "top", 0.8 * side)[1]
    figure = subject.canvas.figure(width, height + (0.7 * side if stacked else 0))
    if stacked:
        panels = figure.subplots(2, height_ratios=[height, 0.7 * side])
    else:
        panels = figure.subplots(1, 2, width_ratios=[1.5 if is_pca else 1.1, 1])
    first = shape_map(dataclasses.replace(subject, canvas=Canvas(axes=panels[0], shared=True)))
    beside = dataclasses.replace(subject, canvas=Canvas(axes=panels[1], shared=True))
    if is_pca:
        second = modes(dataclasses.replace(beside, axes=subject.chosen_axes(2)), upright=not stacked)
    else:
        second = matrix(beside, SHADES)  # the map has the hues
    here, there = ("Above", "Below") if stacked else ("Left", "Right")
    return Picture(figure, f"{here}: {first.caption} {there}: {second.caption}")


def _settled(subject: Subject) -> Subject:
    """With what the user left open decided, and what cannot be drawn refused."""
    if subject.axes is not None and len(subject.axes) != 2:
        raise InputError("a map has two axes, such as --axes 1,3")
    if subject.morphospace and not can_shoot(subject.result):
        raise InputError("the shapes of the morphospace need a result of mean or pca, with a built-in metric")
    if (subject.ellipses or subject.hulls) and subject.colouring and not subject.colouring.groups:
        raise InputError(f"ellipses and hulls go round groups, and {subject.colouring.title!r} is a number")
    if subject.annotate and len(subject.rows) > _MOST_NAMED:
        raise InputError(f"no map has room for over {_MOST_NAMED} names: choose outlines with --where")
    morphospace, outlines = subject.morphospace, subject.outlines
    if morphospace is None:
        morphospace = can_shoot(subject.result) and not outlines
    if outlines is None:
        outlines = len(subject.rows) <= _FEW and not (morphospace or subject.phylogeny or subject.colouring)
    subject = subject.sample(_MOST_OUTLINES) if outlines else subject
    return dataclasses.replace(subject, outlines=outlines, morphospace=morphospace)


def _axes_for(subject: Subject, points: np.ndarray) -> tuple[Axes, str, np.ndarray]:
    """The axes, the side for the key, and the width and height in millimetres that the map will have."""
    canvas, colouring = subject.canvas, subject.colouring
    many = colouring is not None and len(colouring.members()) > _FEW_GROUPS
    if canvas.axes is not None:
        side = "top" if canvas.shared else "right" if many else "inside"
        key = key_room(colouring, side, size_of(canvas.axes)[0]) if canvas.shared else (0, 0)
        return canvas.axes, side, np.maximum(np.subtract(size_of(canvas.axes), key), 10)
    crowded = many or subject.annotate or subject.phylogeny or (subject.outlines and len(points) > _FEW)
    width = canvas.across(PAGE if crowded else _WIDTH)
    side = "right" if many and width > _WIDTH else "top"
    room = np.add(
        _MARGINS, key_room(colouring, side, 0.5 * width if side == "right" else width - _MARGINS[0])
    )
    spans, across = np.ptp(points, axis=0), max(width - room[0], 10)
    down = across * np.clip(spans[1] / (spans[0] or 1), 0.6, 1)
    area = np.array([across, max(canvas.height - room[1], 10) if canvas.height else down])
    return canvas.panel(width, area[1] + room[1]), side, area


def _set_limits(axes: Axes, points: np.ndarray, area: np.ndarray, margin: float) -> float:
    """Hold the points, with a `margin` in millimetres. Returns the millimetres to a unit."""
    middle, spans = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0)
    scale = 1 / ((spans / np.maximum(area - 2 * margin, area / 2)).max() or 1 / area.max())
    low, high = middle - area / scale / 2, middle + area / scale / 2
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    step = round_above(max(area.max() / 11, min(area.min() / 6, 8)) / scale)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MultipleLocator(step))
    return float(scale)


def _borders(subject: Subject, places: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each group's symbol, with the corners of its hull and of its ellipse, as asked for."""
    groups = subject.colouring.members() if subject.colouring else [("all", 0, np.arange(len(places)))]
    wanted = [border for border, asked in ((hull, subject.hulls), (ellipse, subject.ellipses)) if asked]
    small = [name for name, _, members in groups if len(members) < 3]
    if small and subject.ellipses:
        message = f"an ellipse takes at least three outlines, so there is none for {listed(small)}"
        warnings.warn(message, CurvedistWarning, stacklevel=5)
    borders = [(symbol, border(places[members])) for _, symbol, members in groups for border in wanted]
    return [(symbol, corners) for symbol, corners in borders if len(corners)]


def hull(places: np.ndarray) -> np.ndarray:
    """The corners of the least convex polygon round n × 2 places; of places on a line, its ends."""
    with contextlib.suppress(QhullError):
        return places[ConvexHull(places).vertices]
    return places[np.lexsort(places.T)[[0, -1]]]


def ellipse(places: np.ndarray) -> np.ndarray:
    """Points on the ellipse that holds 95% of a normal population with these places' mean and covariance.

    Its Mahalanobis radius is √χ²₂(0.95) = √(−2 ln 0.05).
    """
    if len(places) < 3:
        return places[:0]
    variances, directions = np.linalg.eigh(np.cov(places.T))
    radii = np.sqrt(-2 * np.log(1 - _COVERAGE) * np.maximum(variances, 0))
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    return places.mean(axis=0) + (np.column_stack([np.cos(angles), np.sin(angles)]) * radii) @ directions.T


def draw_hull(axes: Axes, places: np.ndarray, colour: str) -> None:
    axes.fill(*hull(places).T, facecolor=to_rgba(colour, 0.07), edgecolor=colour, linewidth=0.6, zorder=0)


def _draw_morphospace(axes: Axes, subject: Subject, pair: tuple[int, ...], area: np.ndarray) -> None:
    """At each node of a grid, the shape that has those two scores and 0 for all others."""
    result = subject.result
    assert isinstance(result, Components)
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    usual = np.ptp(shapes_at(result, np.zeros((1, 1)))[0], axis=0)
    cell = _CELL * np.sqrt(area.max() / 110) * np.clip(usual / np.sqrt(usual.prod() or 1), 0.7, 1.4)
    counts = np.maximum(np.round(area / cell), 2).astype(int)
    if len(result.components) == 1:
        counts[1] = 1
    nodes = low + (np.array(list(np.ndindex(*counts))) + 0.5) * (high - low) / counts
    scores = np.zeros((len(nodes), max(pair) + 1))
    scores[:, pair] = nodes
    shapes = shapes_at(result, scores[:, : len(result.components)])
    whole = np.isfinite(shapes).all(axis=(1, 2))
    if not whole.any():
        return
    shapes, nodes = shapes[whole], nodes[whole]
    shapes = shapes - (shapes.max(axis=1) + shapes.min(axis=1))[:, None] / 2
    room = np.minimum((high - low) / counts, (high - low).max() / 3)
    lines = list(nodes[:, None] + shapes * 0.74 / (np.ptp(shapes, axis=1) / room).max())
    if result.settings.open:
        axes.add_collection(LineCollection(lines, colors=PALE, linewidths=0.7, zorder=0))
    else:
        axes.add_collection(PolyCollection(lines, facecolors=_BEHIND, edgecolors=PALE, lw=0.3, zorder=0))


def _draw_tree(axes: Axes, subject: Subject, places: np.ndarray) -> None:
    """A tip lies at the mean of its outlines, and is joined to them by fainter lines."""
    branches, _, members = tips_shown(subject)
    tips = np.array([places[own].mean(axis=0) for own in members])
    lines, root = ancestral_places(branches, tips)
    spokes = [[tip, places[i]] for tip, own in zip(tips, members, strict=True) if len(own) > 1 for i in own]
    axes.add_collection(LineCollection(spokes, colors=PALE, linewidths=0.3, zorder=1.5))
    weight = 0.7 if len(tips) <= _FEW else 0.45
    axes.add_collection(LineCollection(list(lines), colors=MUTED, linewidths=weight, zorder=2))
    axes.plot(*root, "*", color=INK, markersize=8, markeredgecolor="white", markeredgewidth=0.4, zorder=4)


def _draw_names(axes: Axes, names: list[str], places: np.ndarray, scale: float, radius: float) -> None:
    """Each name takes the nearest place round its point at which it covers least."""
    limits = np.transpose([axes.get_xlim(), axes.get_ylim()]) * scale
    points, angles = places * scale, np.radians([0, 180, 90, 270, 45, 135, 315, 225])
    directions = np.clip(1.5 * np.column_stack([np.cos(angles), np.sin(angles)]), -1, 1)
    steps = np.repeat([0.2, 2.5, 5.5], len(angles))[:, None]
    directions = np.tile(directions, (3, 1))
    centres, halves = points, np.full(points.shape, radius)  # of the boxes that are taken
    for i in np.argsort(np.linalg.norm(points - np.median(points, axis=0), axis=1)):
        text = literal(names[i], 28)
        half = np.array([text_width([text], SMALL), SMALL * POINT]) / 2
        tried = points[i] + directions * (half + radius + steps)
        overlaps = np.clip(halves + half - np.abs(tried[:, None] - centres), 0, 2 * np.minimum(halves, half))
        outside = np.maximum(np.maximum(limits[0] - tried, tried - limits[1]) + half, 0).sum(axis=1)
        best = (overlaps.prod(axis=2).sum(axis=1) + 10 * outside + 0.1 * steps[:, 0]).argmin()
        centres, halves = np.vstack([centres, tried[best]]), np.vstack([halves, half])
        x, y = tried[best] / scale
        axes.text(x, y, text, size=SMALL, ha="center", va="center", zorder=5, in_layout=False)
        if steps[best, 0] > 1:
            end = tried[best] - directions[best] * half
            axes.plot(*np.transpose([points[i], end]) / scale, color=MUTED, linewidth=0.25, zorder=2)


def _caption(subject: Subject) -> str:
    parts = [f"Shape map of {subject.count}.", subject.chart.caption, colour_caption(subject.colouring)]
    if subject.morphospace:
        parts.append("Grey shapes are those that places on the map stand for, with all other scores at 0.")
    if subject.ellipses:
        parts.append(f"An ellipse holds {_COVERAGE:.0%} of its group, if that is normally distributed.")
    if subject.hulls:
        parts.append("Polygons are the groups' convex hulls.")
    if subject.phylogeny:
        parts.append(
            "Lines are the phylogeny, with its tips at the means of their outlines and its ancestors "
            "estimated under Brownian motion; the star is the root."
        )
    return sentences(*parts)
