"""A tree with outlines at its tips: in rows if it is small, and as a fan if it is not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from curvedist.views.figures import INK, MUTED, literal, new_figure
from curvedist.views.thumbnails import Thumbnails, draw_thumbnails

# A branch leads to the tips from its first up to, but without, its last, and has a length. Children come
# before their parent, and the root has none.
Branches = Sequence[tuple[int, int, float]]

_MOST_IN_ROWS = 24  # tips; more would not fit on a page
_MOST_NAMED = 400  # tips; more names could not be read at any size of page
_FAN_INCHES = 4.0  # the radius of the fan's tree
_MOST_IN_A_RING = 70  # tips, whose outlines are then a third of an inch across
_FOOT = 0.8  # inches
_LEADER: dict[str, Any] = {"colors": "#dde2e7", "linewidths": 0.5, "zorder": 0}  # from a tip to its name


@dataclass(frozen=True)
class Tip:
    name: str
    outlines: Sequence[int]  # drawn side by side


def linkage_tree(distances: np.ndarray, most: int) -> tuple[Branches, list[np.ndarray]]:
    """The average-linkage tree, cut to at most so many tips, and the outlines at each of them."""
    filled = np.nan_to_num(distances, nan=np.nanmax(distances))
    merges, size = hierarchy.linkage(squareform(filled, checks=False), "average"), len(distances)
    root, nodes = hierarchy.to_tree(merges, rd=True)
    branches, tips = [], list[np.ndarray]()

    def visit(node: hierarchy.ClusterNode, above: float) -> None:
        first, cut = len(tips), node.id < len(nodes) - min(most, size) + 1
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


def plot_tree(branches: Branches, tips: Sequence[Tip], shapes: Thumbnails, colours: Sequence[str]) -> Figure:
    """`colours` has one for each of the `shapes`."""
    lines, abreast = list(_lines(branches, len(tips))), max(len(tip.outlines) for tip in tips)
    depth = max(line[:, 0].max() for line in lines) or 1.0
    layout = _rows if len(tips) <= _MOST_IN_ROWS else _fan
    ends = np.zeros((len(tips), 2))
    for (first, last, _), line in zip(branches[::-1], lines, strict=True):
        if last - first == 1:
            ends[first] = line[-1] / [depth, 1]
    axes, places, radius = layout(
        [line / [depth, 1] for line in lines], ends, [tip.name for tip in tips], abreast
    )
    chosen = np.concatenate([tip.outlines for tip in tips])
    places = np.concatenate([row[: len(tip.outlines)] for row, tip in zip(places, tips, strict=True)])
    draw_thumbnails(axes, shapes, chosen, places, radius, [colours[i] for i in chosen])
    axes.set_axis_off()
    assert isinstance(axes.figure, Figure)
    return axes.figure


def _sheet(left: float, right: float, bottom: float, top: float) -> Axes:
    """Axes that fill a figure and count in inches, with room for a legend below."""
    axes = new_figure(right - left, top - bottom + _FOOT, layout=None).add_axes((0, 0, 1, 1))
    axes.set(xlim=(left, right), ylim=(bottom - _FOOT, top))
    return axes


def _rows(
    lines: list[np.ndarray], ends: np.ndarray, names: list[str], abreast: int
) -> tuple[Axes, np.ndarray, float]:
    """From the branches and the tips' `ends`, with depths up to 1:

    The axes with the tree and the names; the outlines' places, tips × abreast × 2; and their radius.
    """
    pitch, width = 0.42, 4.5
    axes = _sheet(-0.2, width + abreast * pitch + 3.2, -pitch * (len(names) - 0.4), 0.7 * pitch)
    axes.add_collection(
        LineCollection([line * [width, -pitch] for line in lines], colors=MUTED, linewidths=0.9)
    )
    axes.hlines(-pitch * ends[:, 1], width * ends[:, 0], width, **_LEADER)
    for row, name in enumerate(names):
        axes.text(width + abreast * pitch + 0.15, -pitch * row, literal(name, 44), va="center", size=9, c=INK)
    across, down = np.meshgrid(width + pitch * (np.arange(abreast) + 0.65), -pitch * np.arange(len(names)))
    return axes, np.stack([across, down], axis=-1), 0.45 * pitch


def _fan(
    lines: list[np.ndarray], ends: np.ndarray, names: list[str], abreast: int
) -> tuple[Axes, np.ndarray, float]:
    """Likewise. Many tips' outlines take turns in two rings, and so can be twice as large."""
    step, rings = 2 * np.pi / len(names), 1 if len(names) <= _MOST_IN_A_RING else 2
    pitch, size = min(rings * step * _FAN_INCHES, 0.6), min(9, 58 * step * _FAN_INCHES)
    rim = _FAN_INCHES + rings * abreast * pitch + 0.15
    names = [literal(name, 32) for name in names] if len(names) <= _MOST_NAMED else []
    reach = rim + 0.1 + max(map(len, names), default=0) * size / 110
    axes = _sheet(-reach, reach, -reach, reach)

    def polar(radius: np.ndarray | float, place: np.ndarray) -> np.ndarray:
        return np.stack([radius * np.cos(step * place), radius * np.sin(step * place)], axis=-1)

    arcs = (np.vstack([np.linspace(a, b, 2 + int(20 * step * abs(b - a)[1])), c]) for a, b, c in lines)
    bent = [polar(_FAN_INCHES * arc[:, 0], arc[:, 1]) for arc in arcs]
    axes.add_collection(LineCollection(bent, colors=MUTED, linewidths=0.7))
    leaders = np.stack([polar(_FAN_INCHES * ends[:, 0], ends[:, 1]), polar(rim - 0.05, ends[:, 1])], axis=1)
    axes.add_collection(LineCollection(list(leaders), **_LEADER))
    for number, name in enumerate(names):
        angle = np.degrees(step * number)
        side, angle = ("right", angle - 180) if 90 < angle < 270 else ("left", angle)
        x, y = polar(rim, np.array(number))
        axes.text(x, y, name, size=size, c=INK, ha=side, va="center", rotation=angle, rotation_mode="anchor")
    tip = np.arange(len(ends))[:, None]
    ring = rings * np.arange(abreast) + tip % rings
    return axes, polar(_FAN_INCHES + pitch * (ring + 0.65), tip), 0.47 * pitch


def _lines(branches: Branches, count: int) -> Iterator[np.ndarray]:
    """Each branch, the last first, as points (depth, place among the tips): across, and then outwards."""
    spans, places = [*(branch[:2] for branch in branches), (0, count)], list[float]()
    parents: dict[int, int] = {}
    waiting: list[int] = []
    for node, (first, _) in enumerate(spans):
        children = []
        while waiting and spans[waiting[-1]][0] >= first:
            children.append(waiting.pop())
        parents |= dict.fromkeys(children, node)
        places.append((places[children[0]] + places[children[-1]]) / 2 if children else first)
        waiting.append(node)
    depths = {len(branches): 0.0}
    for node in reversed(range(len(branches))):
        parent = parents[node]
        start = depths[parent]
        depths[node] = start + branches[node][2]
        yield np.array([(start, places[parent]), (start, places[node]), (depths[node], places[node])])
