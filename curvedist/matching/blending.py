"""A first path between two control polygons, along which no edge passes through zero.

Each edge e follows the geodesic of the first-order metric: its square root √e, as a complex number in the
plane in which it turns, moves along a straight line. Each polygon on the way is then closed again.
"""

import math

import numpy as np

from curvedist.geometry.compiling import inlined, kernel

_WIDEST_TURN = 0.85 * math.pi  # of √e; nearer to π the straight line would graze zero


@kernel
def blend(
    source: np.ndarray, end: np.ndarray, closed: bool, times: np.ndarray, path: np.ndarray, work: np.ndarray
) -> None:
    """Fill `path`, len(times) × N × d, with polygons from `source` to `end`. `work` is N × (d + 3)."""
    count, dimension = source.shape
    edges = count if closed else count - 1
    if dimension == 2:
        _plane_turns(source, end, edges, work)
    else:
        _space_turns(source, end, edges, work)
    for j in range(edges):
        length = _edge_length(source, j)
        root, half = (
            math.sqrt(_edge_length(end, j) / length),
            min(max(work[j, 0] / 2, -_WIDEST_TURN), _WIDEST_TURN),
        )
        work[j, 0], work[j, 1], work[j, 2] = root * math.cos(half), root * math.sin(half), length
    for row, t in enumerate(times):
        for axis in range(dimension):
            _chain_edges(source, t, work, edges, axis, path[row, :, axis])
            offset = weight = 0.0
            for j in range(count):
                share = work[min(j, edges - 1), 2]
                offset += share * ((1 - t) * source[j, axis] + t * end[j, axis] - path[row, j, axis])
                weight += share
            for j in range(count):
                path[row, j, axis] += offset / weight


@inlined
def _edge(polygon: np.ndarray, j: int, axis: int) -> float:
    return polygon[j + 1 if j + 1 < len(polygon) else 0, axis] - polygon[j, axis]


@inlined
def _edge_length(polygon: np.ndarray, j: int) -> float:
    square = 1e-300
    for axis in range(polygon.shape[1]):
        square += _edge(polygon, j, axis) ** 2
    return math.sqrt(square)


@inlined
def _plane_turns(source: np.ndarray, end: np.ndarray, edges: int, work: np.ndarray) -> None:
    """work[j] = (the angle by which edge j turns, _, _, the edge turned by a right angle).

    The angle is continued from edge to edge. Between polygons that wind differently it is made periodic,
    so that the path stays regular and ends as near as it can.
    """
    e, f = complex(_edge(source, 0, 0), _edge(source, 0, 1)), complex(_edge(end, 0, 0), _edge(end, 0, 1))
    angle, mean = _angle(e, f), 0.0
    for j in range(edges):
        work[j, 0], work[j, 3], work[j, 4] = angle, -e.imag, e.real
        k = (j + 1) % edges
        next_e, next_f = (
            complex(_edge(source, k, 0), _edge(source, k, 1)),
            complex(_edge(end, k, 0), _edge(end, k, 1)),
        )
        angle += _angle(f, next_f) - _angle(e, next_e)
        e, f = next_e, next_f
    excess = angle - work[0, 0] if edges == len(source) else 0.0
    for j in range(edges):
        work[j, 0] -= excess * (j / edges - 0.5)
        mean += work[j, 0] / edges
    for j in range(edges):
        work[j, 0] -= 2 * math.pi * math.floor(mean / (2 * math.pi) + 0.5)


@inlined
def _angle(start: complex, end: complex) -> float:
    ratio = end * start.conjugate()
    return math.atan2(ratio.imag, ratio.real)


@inlined
def _space_turns(source: np.ndarray, end: np.ndarray, edges: int, work: np.ndarray) -> None:
    """As `_plane_turns`: each edge takes the shortest turn."""
    for j in range(edges):
        length, along, across = _edge_length(source, j), 0.0, 1e-300
        for axis in range(3):
            along += _edge(source, j, axis) * _edge(end, j, axis) / length
        for axis in range(3):
            work[j, 3 + axis] = _edge(end, j, axis) - along * _edge(source, j, axis) / length
            across += work[j, 3 + axis] ** 2
        work[j, 0] = math.atan2(math.sqrt(across), along)
        for axis in range(3):
            work[j, 3 + axis] *= length / math.sqrt(across)


@inlined
def _chain_edges(
    source: np.ndarray, t: float, work: np.ndarray, edges: int, axis: int, result: np.ndarray
) -> None:
    """One coordinate of the polygon at time t. A gap is shared among the edges in proportion to length."""
    position = length = 0.0
    for j in range(edges):
        result[j] = position
        x, y = 1 + t * (work[j, 0] - 1), t * work[j, 1]
        position += (x * x - y * y) * _edge(source, j, axis) + 2 * x * y * work[j, 3 + axis]
        length += (x * x + y * y) * work[j, 2]
    if edges < len(result):
        result[edges] = position
        return
    travelled = 0.0
    for j in range(edges):
        result[j] -= position * travelled / length
        travelled += ((1 + t * (work[j, 0] - 1)) ** 2 + (t * work[j, 1]) ** 2) * work[j, 2]
