"""A tree with outlines at its tips: in rows if they fit on a page, and as a fan if they do not."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.sparse.linalg import spsolve

from curvedist.errors import CurvedistWarning, InputError
from curvedist.views.colourings import add_colour_key, colour_caption, colours_of, draw_points, key_room
from curvedist.views.figures import (
    INK,
    PAGE,
    PAGE_HEIGHT,
    POINT,
    SILHOUETTE,
    SMALL,
    figure_of,
    literal,
    round_above,
    size_of,
    text_width,
)
from curvedist.views.matrix_plot import average_linkage
from curvedist.views.subject import Picture, Subject, sentences
from curvedist.views.thumbnails import draw_thumbnails

# A branch leads to the tips from its first up to, but without, its last, and has a length. Children come
# before their parent, and the root has none.
Branches = Sequence[tuple[int, int, float]]

_MOST_JOINED = 5000  # outlines: their matrix takes 200 MB
_MOST_AT_A_TIP = 3  # outlines, each of another group
# In millimetres:
_ROWS_WIDTH = 120.0
_LEAST_ROW, _ROW = 3.6, 6.5
_LINE = 1.02 * SMALL * POINT  # that a name takes on the rim of a fan
_MARKER = 2.6  # before a name
_FOOT = 7.0  # for the scale
_LEADER: dict[str, Any] = {"colors": SILHOUETTE, "linewidths": 0.3, "zorder": 0}  # from a tip to its name


@dataclass(frozen=True)
class Tip:
    name: str
    outlines: Sequence[int]  # drawn side by side


@dataclass(frozen=True, eq=False)
class _Layout:
    """What drawing the branches and the names leaves to do, in the millimetres of the axes."""

    axes: Axes
    places: np.ndarray  # tips × abreast × 2, for the outlines
    radius: float  # of an outline
    markers: np.ndarray  # tips × 2
    depth: float  # from the root to the farthest tip


def tree(subject: Subject) -> Picture:
    subject, canvas = subject if subject.phylogeny else subject.sample(_MOST_JOINED), subject.canvas
    height = size_of(canvas.axes)[1] if canvas.axes else canvas.height or PAGE_HEIGHT
    width, rows = canvas.across(), height - _FOOT - key_room(subject.colouring, "top", canvas.across())[1]
    fans = min(width, height) > _ROWS_WIDTH  # on less, a fan's names would leave no room for the tree
    most_in_rows = max(int(rows / (_LEAST_ROW if fans else 1.2 * _LINE)), 2)
    if subject.phylogeny:
        branches, tips, caption = _phylogeny(subject)
    else:
        rim = min(width, rows) / 2 - text_width([f"{literal(name, 28)} +00" for name in subject.names], SMALL)
        most_in_fan = int(2 * np.pi * (rim - 2 * _MARKER) / _LINE) if fans else 0
        branches, tips, caption = _dendrogram(subject, max(most_in_fan, most_in_rows))
    lines = list(_lines(branches))
    depth = max(line[:, 0].max() for line in lines) or 1.0
    lines, ends = [line / [depth, 1] for line in lines], np.zeros((len(tips), 2))
    for (first, last, _), line in zip(branches[::-1], lines, strict=True):
        if last - first == 1:
            ends[first] = line[-1]
    layout = (_rows if len(tips) <= most_in_rows else _fan)(subject, lines, ends, tips)

    axes, colouring = layout.axes, subject.colouring
    chosen = np.concatenate([tip.outlines for tip in tips])
    places = np.concatenate([row[: len(tip.outlines)] for row, tip in zip(layout.places, tips, strict=True)])
    colours = colours_of(colouring, len(subject.rows))
    shapes, shown = subject.shapes(chosen), [colours[i] for i in chosen]
    draw_thumbnails(axes, shapes, np.arange(len(chosen)), places, layout.radius, shown, 0.35, 0.4)
    marked = bool(colouring and colouring.groups) and len(chosen) == len(tips)
    if colouring and marked:
        draw_points(axes, layout.markers, colouring.of(chosen), 4)
    _draw_scale(axes, layout.depth / depth, "branch length ")
    add_colour_key(axes, colouring, markers=marked)
    axes.set_axis_off()
    return Picture(figure_of(axes), sentences(caption, colour_caption(colouring)))


def linkage_tree(distances: np.ndarray, most: int) -> tuple[Branches, list[np.ndarray]]:
    """The average-linkage tree, cut to at most so many tips, and the outlines at each of them."""
    root, nodes = hierarchy.to_tree(average_linkage(distances), rd=True)
    branches, tips = [], list[np.ndarray]()

    def visit(node: hierarchy.ClusterNode, above: float) -> None:
        first, cut = len(tips), node.id < len(nodes) - min(most, len(distances)) + 1
        if cut:
            tips.append(np.array(node.pre_order()))
        else:
            visit(node.left, node.dist)
            visit(node.right, node.dist)
        branches.append((first, len(tips), (above - (0 if cut else node.dist)) / 2))

    visit(root, root.dist)
    return branches[:-1], tips


def pruned(branches: Branches, kept: np.ndarray) -> Branches:
    """The branches that lead to some of the tips `kept`, which are in rising order, but not to all."""
    spans = np.searchsorted(kept, [branch[:2] for branch in branches]).tolist()
    return [
        (a, b, branch[2]) for (a, b), branch in zip(spans, branches, strict=True) if 0 < b - a < len(kept)
    ]


def tips_shown(subject: Subject) -> tuple[Branches, list[str], list[np.ndarray]]:
    """The phylogeny pruned to the tips that have outlines, with each tip's name and outlines."""
    assert subject.phylogeny is not None
    whole = subject.phylogeny.tree
    tip_of = np.array([subject.phylogeny.tips.get(name, -1) for name in subject.names])
    kept = np.unique(tip_of[tip_of >= 0])
    if len(kept) < 2:
        raise InputError(f"{whole.origin}the outlines belong to fewer than two of its tips")
    names = [whole.tips[tip].replace("_", " ") for tip in kept]
    return pruned(whole.branches, kept), names, [np.flatnonzero(tip_of == tip) for tip in kept]


def ancestral_places(branches: Branches, tips: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the tips' t × 2 places, each branch's two ends, b × 2 × 2, and the root's place.

    The ancestors minimise Σ |change along a branch|² / its length, which under Brownian motion gives their
    most likely places (Maddison 1991).
    """
    parents, count = _parents(branches), len(branches)
    lengths = np.array([length for _, _, length in branches])
    weights = 1 / np.maximum(lengths, 1e-9 * (lengths.max() or 1))
    joins = sparse.coo_matrix((weights, (np.arange(count), parents)), shape=(count + 1, count + 1))
    laplacian = sparse.csgraph.laplacian((joins + joins.T).tocsr()).tocsr()
    inner = np.unique(parents)
    outer = np.setdiff1d(np.arange(count), inner)
    places = np.zeros((count + 1, 2))
    places[outer] = tips[[branches[node][0] for node in outer]]
    places[inner] = spsolve(laplacian[inner][:, inner].tocsc(), -laplacian[inner][:, outer] @ places[outer])
    return np.stack([places[parents], places[:-1]], axis=1), places[-1]


def _central(subject: Subject, members: np.ndarray) -> int:
    """The one nearest to their centroid."""
    places = subject.chart.coordinates[members] if len(members) > 2 else np.zeros((1, 1))
    return int(members[((places - places.mean(axis=0)) ** 2).sum(axis=1).argmin()])


def _dendrogram(subject: Subject, most: int) -> tuple[Branches, list[Tip], str]:
    if len(subject.rows) < 2:
        raise InputError("a tree needs at least two outlines")
    branches, groups = linkage_tree(subject.distances, most)
    tips = []
    for members in groups:
        name = subject.names[central := _central(subject, members)]
        tips.append(Tip(f"{name} +{len(members) - 1:,}" if len(members) > 1 else name, [central]))
    caption = (
        f"{subject.count} joined by average linkage (UPGMA), which shows likeness of shape, not descent."
    )
    if len(tips) < len(subject.rows):
        caption += f" Cut to {len(tips)} tips: each shows its most central outline, + how many more it has."
    return branches, tips, caption


def _phylogeny(subject: Subject) -> tuple[Branches, list[Tip], str]:
    branches, names, members = tips_shown(subject)
    colouring, tips = subject.colouring, []
    groups = colouring.values if colouring and colouring.groups else np.zeros(len(subject.rows))
    for name, own in zip(names, members, strict=True):
        each = (own[groups[own] == group] for group in np.unique(groups[own])[:_MOST_AT_A_TIP])
        tips.append(Tip(name, [_central(subject, alike) for alike in each]))
    caption = f"The phylogeny's {len(tips):,} tips that have outlines. Each shows its most central outline"
    return branches, tips, caption + (" of each group." if any(len(t.outlines) > 1 for t in tips) else ".")


def _sheet(subject: Subject, width: float, left: float, bottom: float, top: float) -> Axes:
    """Axes that count in millimetres, of that width less the key's, with room for the scale below."""
    across, down = key_room(subject.colouring, "top", width)
    axes = subject.canvas.panel(width, top - bottom + _FOOT + down + 1)
    axes.set(xlim=(left, left + width - across - 2), ylim=(bottom - _FOOT, top))
    return axes


def _rows(subject: Subject, lines: list[np.ndarray], ends: np.ndarray, tips: list[Tip]) -> _Layout:
    """From the branches and the tips' `ends`, as (depth up to 1, place among the tips)."""
    canvas, names = subject.canvas, [literal(tip.name, 40) for tip in tips]
    width, abreast = canvas.across(_ROWS_WIDTH), max(len(tip.outlines) for tip in tips)
    across, down = key_room(subject.colouring, "top", width)
    given = size_of(canvas.axes)[1] if canvas.axes else canvas.height
    pitch = ((given or PAGE_HEIGHT) - _FOOT - down - 1) / len(tips)
    pitch = pitch if given else min(pitch, _ROW)
    shapes = subject.shapes(np.concatenate([tip.outlines for tip in tips]))
    tallest = (np.abs(shapes.points[..., 1]).max(axis=1) * shapes.sizes).max()
    radius = min(0.47 * pitch / max(tallest, 0.45), 5)
    beside = 2.1 * radius * abreast + 1
    depth = max(width - across - 3 - beside - _MARKER - text_width(names, SMALL), 0.2 * width)
    axes = _sheet(subject, width, -0.5, -pitch * (len(tips) - 0.5), pitch / 2)
    axes.add_collection(
        LineCollection([line * [depth, -pitch] for line in lines], colors=INK, linewidths=0.5)
    )
    rows = -pitch * np.arange(len(tips))
    axes.hlines(rows, depth * ends[:, 0], depth, **_LEADER)
    for y, name in zip(rows, names, strict=True):
        axes.text(depth + beside + _MARKER, y, name, va="center", size=SMALL, in_layout=False)
    places = np.stack(np.meshgrid(depth + 0.7 + 2.1 * radius * (np.arange(abreast) + 0.5), rows), axis=-1)
    markers = np.column_stack([np.full(len(tips), depth + beside + 0.45 * _MARKER), rows])
    return _Layout(axes, places, radius, markers, depth)


def _fan(subject: Subject, lines: list[np.ndarray], ends: np.ndarray, tips: list[Tip]) -> _Layout:
    """Likewise. Many tips' outlines take turns in two rings, and so can be twice as large."""
    canvas, names = subject.canvas, [literal(tip.name, 32) for tip in tips]
    width, abreast = canvas.across(PAGE), max(len(tip.outlines) for tip in tips)
    across, down = key_room(subject.colouring, "top", width)
    given = size_of(canvas.axes)[1] if canvas.axes else canvas.height
    reach = min(width - across - 2, given - _FOOT - down - 1 if given else width) / 2
    step, rim = 2 * np.pi / len(tips), reach - text_width(names, SMALL)
    if step * rim < 0.9 * _LINE:
        names, rim = [], reach
        needed = 2 * (_LINE / step + text_width([literal(tip.name, 32) for tip in tips], SMALL)) + across + 2
        message = f"the {len(tips):,} tips' names are left out; they need --width {np.ceil(needed):.0f}"
        warnings.warn(message, CurvedistWarning, stacklevel=5)
    rings = 1 if step * rim > 5 else 2
    pitch = min(rings * step * (rim - _MARKER) / (1 + rings**2 * abreast * step), 8)
    depth = rim - _MARKER - rings * abreast * pitch - 0.3 * pitch
    axes = _sheet(subject, width, 1 - (width - across) / 2, -reach + _FOOT, reach)
    axes.set_ylim(-reach, reach)

    def polar(radius: np.ndarray | float, place: np.ndarray) -> np.ndarray:
        return np.stack([radius * np.cos(step * place), radius * np.sin(step * place)], axis=-1)

    arcs = (np.vstack([np.linspace(a, b, 2 + int(20 * step * abs(b - a)[1])), c]) for a, b, c in lines)
    bent = [polar(depth * arc[:, 0], arc[:, 1]) for arc in arcs]
    axes.add_collection(LineCollection(bent, colors=INK, linewidths=0.4))
    leaders = np.stack([polar(depth * ends[:, 0], ends[:, 1]), polar(rim - 0.5, ends[:, 1])], axis=1)
    axes.add_collection(LineCollection(list(leaders), **_LEADER))
    for number, name in enumerate(names):
        angle = np.degrees(step * number)
        side, angle = ("right", angle - 180) if 90 < angle < 270 else ("left", angle)
        x, y = polar(rim, np.array(number))
        text = axes.text(x, y, name, size=SMALL, ha=side, va="center", rotation=angle, rotation_mode="anchor")
        text.set_in_layout(False)
    tip = np.arange(len(tips))[:, None]
    places = polar(depth + pitch * (rings * np.arange(abreast) + tip % rings + 0.65), tip)
    return _Layout(axes, places, 0.48 * pitch, polar(rim - 0.5 * _MARKER, tip[:, 0]), depth)


def _draw_scale(axes: Axes, scale: float, quantity: str) -> None:
    """A bar of a round length in the lower left corner, at `scale` millimetres to a unit of the branches."""
    length = round_above(7 / scale)
    left, bottom = axes.get_xlim()[0] + 0.5, axes.get_ylim()[0] + 1
    axes.plot([left, left + length * scale], [bottom, bottom], color=INK, solid_capstyle="butt")
    axes.text(left, bottom + 0.8, f"{quantity}{length:g}", size=SMALL, va="bottom", in_layout=False)


def _parents(branches: Branches) -> np.ndarray:
    """For each branch, the one above it; the root counts as one more after the last."""
    firsts, parents = [*(branch[0] for branch in branches), 0], np.zeros(len(branches), int)
    waiting: list[int] = []
    for node, first in enumerate(firsts):
        while waiting and firsts[waiting[-1]] >= first:
            parents[waiting.pop()] = node
        waiting.append(node)
    return parents


def _lines(branches: Branches) -> Iterator[np.ndarray]:
    """Each branch, the last first, as points (depth, place among the tips): across, and then outwards."""
    parents, places = _parents(branches), list[float]()
    below: list[list[float]] = [[] for _ in range(len(branches) + 1)]
    for node, children in enumerate(below):
        places.append((children[0] + children[-1]) / 2 if children else branches[node][0])
        if node < len(branches):
            below[parents[node]].append(places[node])
    depths = {len(branches): 0.0}
    for node in reversed(range(len(branches))):
        parent = parents[node]
        start = depths[parent]
        depths[node] = start + branches[node][2]
        yield np.array([(start, places[parent]), (start, places[node]), (depths[node], places[node])])
