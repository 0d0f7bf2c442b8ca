"""A first path from one control polygon towards another, along which no edge passes through zero.

Each edge e is stretched and turned into its partner. Both changes are first averaged over neighbouring edges,
as the metric will want them to be. Then √e, a complex number in the plane in which the edge turns, moves
along a straight line, the geodesic of the first-order metric. Each polygon on the way is closed again.
"""

import math

import numpy as np

from curvedist.compiler.compiling import inlined, step
from curvedist.compiler.triples import Triple, cross, edge_after, inner, norm, scaled

_WIDEST_TURN = 0.85 * math.pi  # of √e; nearer to π the straight line would graze zero
_LARGEST_STRETCH = math.log(6)
# The columns of the working memory, which has a row for each edge.
_LENGTH, _STRETCH, _SPIN, _REAL, _IMAGINARY, _ACROSS, COLUMNS = 0, 1, 2, 5, 6, 7, 10


@step
def blend(
    source: np.ndarray,
    end: np.ndarray,
    closed: bool,
    passes: int,
    times: np.ndarray,
    reach: float,
    path: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fill `path`, len(times) × N × d, with polygons up to `reach` of the way, in `passes` of averaging."""
    edges = work[: len(source) if closed else len(source) - 1]
    for j in range(len(edges)):
        e, f = edge_after(source, j), edge_after(end, j)
        edges[j, _LENGTH] = norm(e) + 1e-150
        stretch = math.log((norm(f) + 1e-150) / edges[j, _LENGTH])
        edges[j, _STRETCH] = min(max(stretch, -_LARGEST_STRETCH), _LARGEST_STRETCH)
    if source.shape[1] == 2:
        _plane_spins(source, end, edges)
    else:
        _space_spins(source, end, edges)
    for column in range(_STRETCH, _REAL):
        for _ in range(passes):
            _average(edges[:, column], closed)
    _take_roots(source, edges)
    for row in range(len(times)):
        t = reach * times[row]
        for axis in range(source.shape[1]):
            _chain_edges(source, t, edges, axis, path[row, :, axis])
            offset = 0.0
            for j in range(len(source)):
                offset += (1 - t) * source[j, axis] + t * end[j, axis] - path[row, j, axis]
            for j in range(len(source)):
                path[row, j, axis] += offset / len(source)


@inlined
def _plane_angle(start: Triple, end: Triple) -> float:
    return math.atan2(cross(start, end)[2], inner(start, end))


@inlined
def _plane_spins(source: np.ndarray, end: np.ndarray, edges: np.ndarray) -> None:
    """Each edge's turn as a rotation vector, its angle continued from edge to edge.

    Between polygons that wind differently the angle is made periodic, so that the path stays regular.
    """
    first = angle = _plane_angle(edge_after(source, np.intp(0)), edge_after(end, np.intp(0)))
    mean, count = 0.0, len(edges)
    for j in range(count):
        edges[j, _SPIN], edges[j, _SPIN + 1], edges[j, _SPIN + 2] = 0, 0, angle
        mean += angle / count
        k = j + 1 if j + 1 < count else 0
        angle += _plane_angle(edge_after(end, j), edge_after(end, k)) - _plane_angle(
            edge_after(source, j), edge_after(source, k)
        )
    excess = angle - first if count == len(source) else 0.0
    whole_turns = 2 * math.pi * math.floor(mean / (2 * math.pi) + 0.5)
    for j in range(count):
        edges[j, _SPIN + 2] -= excess * (j / count - 0.5) + whole_turns


@inlined
def _space_spins(source: np.ndarray, end: np.ndarray, edges: np.ndarray) -> None:
    """Each edge's shortest turn, as a rotation vector."""
    for j in range(len(edges)):
        e, f = edge_after(source, j), edge_after(end, j)
        axis = cross(e, f)
        sine = norm(axis) + 1e-150
        edges[j, _SPIN], edges[j, _SPIN + 1], edges[j, _SPIN + 2] = scaled(
            axis, math.atan2(sine, inner(e, f)) / sine
        )


@inlined
def _average(values: np.ndarray, closed: bool) -> None:
    before, beyond = (values[-1], values[0]) if closed else (values[0], values[-1])
    for j in range(len(values)):
        after = values[j + 1] if j + 1 < len(values) else beyond
        before, values[j] = values[j], (before + values[j] + after) * (1 / 3)


@inlined
def _take_roots(source: np.ndarray, edges: np.ndarray) -> None:
    """For each edge, the factor by which its square root changes, and the edge turned by a right angle."""
    for j in range(len(edges)):
        across = cross((edges[j, _SPIN], edges[j, _SPIN + 1], edges[j, _SPIN + 2]), edge_after(source, j))
        angle = norm(across) / edges[j, _LENGTH] + 1e-150
        root, half = math.exp(edges[j, _STRETCH] / 2), min(angle / 2, _WIDEST_TURN)
        edges[j, _REAL], edges[j, _IMAGINARY] = root * math.cos(half), root * math.sin(half)
        edges[j, _ACROSS], edges[j, _ACROSS + 1], edges[j, _ACROSS + 2] = scaled(across, 1 / angle)


@inlined
def _chain_edges(source: np.ndarray, t: float, edges: np.ndarray, axis: int, result: np.ndarray) -> None:
    """One coordinate of the polygon at time t. A gap is shared among the edges in proportion to length."""
    position = length = travelled = 0.0
    for j in range(len(edges)):
        result[j] = position
        x, y = 1 + t * (edges[j, _REAL] - 1), t * edges[j, _IMAGINARY]
        position += (x * x - y * y) * edge_after(source, j)[axis] + 2 * x * y * edges[j, _ACROSS + axis]
        length += (x * x + y * y) * edges[j, _LENGTH]
    if len(edges) < len(result):
        result[-1] = position
        return
    for j in range(len(edges)):
        result[j] -= position * travelled / length
        x, y = 1 + t * (edges[j, _REAL] - 1), t * edges[j, _IMAGINARY]
        travelled += (x * x + y * y) * edges[j, _LENGTH]
