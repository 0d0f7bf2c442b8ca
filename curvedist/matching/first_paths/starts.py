"""The first path of a match: from the source's control points towards their partners on the target."""

import math
from typing import NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.pinning import pinned
from curvedist.compiler.triples import combined, edge_after, inner, scaled, set_vertex, vertex
from curvedist.geometry.splines import greville_times, interval_count, time_basis
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.first_paths.blending import COLUMNS, blend
from curvedist.matching.shape import PIECES

_WINDOW = tuple(k / PIECES for k in (-1, -0.5, -1 / 6, 1 / 6, 0.5, 1))  # averages the corners out of a warp


class Style(NamedTuple):
    blur: float  # the length, on an outline of length 2π, over which stretching and turning are averaged
    reach: float  # the share of the way to the target


# Most minima stop short of the target, and the last part of the way is where a first path nearly forms cusps.
SMOOTH = Style(0.25, 0.7)  # carries the source's small features along, as most minima do
SHORT = Style(0.25, 0.3)  # for where that path does pass through a cusp
EXACT = Style(0.0, 0.6)  # heads for each feature of the target
SMOOTH_TO_THE_END, EXACT_TO_THE_END = Style(0.12, 1.0), Style(0.0, 1.0)  # for minima that do arrive
RIGID = Style(0.0, 0.0)  # the constant path, with the target moved into place


class _Net(NamedTuple):
    """One shape of control net, Nt × N × d, with working memory."""

    closed: bool
    translation: bool
    knots: np.ndarray  # N: where each control point acts most, as a share of θ's range
    times: np.ndarray  # Nt
    interpolation: np.ndarray  # Nt × Nt: from the polygons at those times to the net's rows
    shares: np.ndarray  # N: of the source's length
    end: np.ndarray  # N × d: the partners
    polygons: np.ndarray  # Nt × N × d
    edges: np.ndarray  # as `blend` needs them


class Starter:
    """Builds control nets of one shape, Nt × N × d."""

    def __init__(self, shape: tuple[int, int, int], closed: bool, translation: bool) -> None:
        rows, count, _ = self._shape = shape
        knots, times = (np.arange(count) - 1) / interval_count(count, closed), greville_times(rows)
        interpolation = np.linalg.inv(time_basis(rows, times))
        work = np.zeros(count), np.zeros(shape[1:]), np.zeros(shape), np.zeros((count, COLUMNS))
        self._net = pinned(
            _Net(closed, translation, knots % 1 if closed else knots, times, interpolation, *work)
        )

    def __call__(
        self, control: np.ndarray, alignment: Alignment, style: Style
    ) -> tuple[np.ndarray, np.ndarray]:
        """A path that takes the source's control points towards their partners, and the target's motion."""
        _, count, dimension = self._shape
        path, motion = np.empty(self._shape), np.empty((dimension, dimension + 1))
        motion[:, :-1] = alignment.rotation
        passes = round(1.5 * (style.blur * count / (2 * math.pi)) ** 2)  # each has a variance of 2/3 edges²
        arc, warp, target = alignment.source.arc, (alignment.here, alignment.there), alignment.target.points
        _build(self._net, control, arc, warp, target, passes, style.reach, path, motion)
        return path, motion


@kernel
def _build(
    net: _Net,
    control: np.ndarray,
    arc: np.ndarray,
    warp: tuple[np.ndarray, np.ndarray],
    target: np.ndarray,
    passes: int,
    reach: float,
    path: np.ndarray,
    motion: np.ndarray,
) -> None:
    _find_shares(net, arc)
    _find_partners(net, warp[0], warp[1], target)
    _move_partners(net, control, motion)
    blend(control, net.end, net.closed, passes, net.times, reach, net.polygons, net.edges)
    for row in range(len(path)):
        for j in range(len(control)):
            point = (0.0, 0.0, 0.0)
            for time in range(len(path)):
                point = combined(point, net.interpolation[row, time], vertex(net.polygons[time], j))
            set_vertex(path[row], j, point if row else vertex(control, j))


@inlined
def _find_shares(net: _Net, arc: np.ndarray) -> None:
    """The share of the source's length at each control point, continued beyond the ends of an open curve."""
    for j in range(len(net.knots)):
        k, along = _among(net.knots[j], len(arc))
        net.shares[j] = arc[k] + along * (arc[k + 1] - arc[k])


@inlined
def _among(share: float, count: int) -> tuple[int, float]:
    """The gap between evenly spaced samples in which a share lies, or the nearest; and how far along it."""
    position = share * (count - 1)
    k = min(max(int(position), 0), count - 2)
    return k, position - k


@inlined
def _find_partners(net: _Net, here: np.ndarray, there: np.ndarray, target: np.ndarray) -> None:
    """The points of the target, a polygon with even edges, that the warp pairs with the shares."""
    piece, first, last = 0, here[0], here[len(here) - 1]
    for j in range(len(net.shares)):
        partner = share = net.shares[j]
        for offset in _WINDOW:
            place = _wrapped(share + offset - first) + first if net.closed else share + offset
            place = first if place < first else last if place > last else place
            while piece > 0 and here[piece] > place:
                piece -= 1
            while piece < len(here) - 2 and here[piece + 1] <= place:
                piece += 1
            rise = (there[piece + 1] - there[piece]) / (here[piece + 1] - here[piece] + 1e-300)
            partner += (there[piece] + rise * (place - here[piece]) - place) * (1 / len(_WINDOW))
        k, along = _among(_wrapped(partner) if net.closed else partner, len(target))
        set_vertex(net.end, j, combined(vertex(target, k), along, edge_after(target, k)))


@inlined
def _wrapped(share: float) -> float:
    return share - np.floor(share)


@inlined
def _move_partners(net: _Net, control: np.ndarray, motion: np.ndarray) -> None:
    """Move the partners by [A | b], whose b is first chosen to put their centre on that of `control`."""
    end, shift = net.end, (0.0, 0.0, 0.0)
    for j in range(len(end)):
        point = vertex(end, j)
        for axis in range(len(motion)):
            row = motion[axis, 0], motion[axis, 1], motion[axis, 2] if len(motion) == 3 else 0.0
            end[j, axis] = inner(row, point)
        shift = combined(shift, 1.0, combined(vertex(control, j), -1.0, vertex(end, j)))
    shift = scaled(shift, 1 / len(end) if net.translation else 0.0)
    for j in range(len(end)):
        set_vertex(end, j, combined(vertex(end, j), 1.0, shift))
    for axis in range(len(motion)):
        motion[axis, len(motion)] = shift[axis]
