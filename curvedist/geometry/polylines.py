"""Compiled measures of polygons, n × d, for the steps that every outline of a large run goes through.

`curves/polygons` has the same in NumPy, for reading and drawing, which do without the compiler.
"""

import math
from typing import NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.triples import combined, cross, edge_after, inner, norm, set_vertex, vertex

_UNIFORM = np.empty(0)


class Measures(NamedTuple):
    length: float
    area: float  # of a closed plane polygon, positive if it runs anticlockwise
    turning_number: int  # likewise
    centre: tuple[float, ...]  # as a wire, which does not depend on how densely it is sampled


def measures_of(polygon: np.ndarray, closed: bool) -> Measures:
    length, area, half_turns, centre = _measure(np.ascontiguousarray(polygon, float), closed)
    return Measures(length, area, half_turns // 2, centre[: polygon.shape[1]])


@kernel
def _measure(polygon: np.ndarray, closed: bool) -> tuple[float, float, int, tuple[float, ...]]:
    length, area, half_turns, moment = 0.0, 0.0, 0, (0.0, 0.0, 0.0)
    origin, before = vertex(polygon, len(polygon)), edge_after(polygon, len(polygon) - 1)
    for k in range(len(polygon) if closed else len(polygon) - 1):
        edge, arm = edge_after(polygon, k), combined(vertex(polygon, k), -1.0, origin)
        size = norm(edge)
        length, area = length + size, area + cross(arm, edge)[2] / 2
        moment = combined(moment, size, combined(arm, 0.5, edge))
        if (before[1] < 0) != (edge[1] < 0):  # half a turn, counted where the direction is level
            half_turns += 1 if cross(before, edge)[2] > 0 else -1
        before = edge
    return length, area, half_turns, combined(origin, 1 / length, moment)


def evenly_spaced(
    polygon: np.ndarray, count: int, closed: bool, density: np.ndarray = _UNIFORM, phase: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """`count` points, evenly spaced in arc length times each edge's `density`; and that at each vertex.

    A closed polygon starts at its first vertex, or `phase` of the way round from there, and ends there too.
    """
    points, marks = np.empty((count, polygon.shape[1])), np.empty(len(polygon) + closed)
    _space_evenly(np.ascontiguousarray(polygon, float), density, phase, marks, points)
    return points, marks


@kernel
def _space_evenly(
    polygon: np.ndarray, density: np.ndarray, phase: float, marks: np.ndarray, points: np.ndarray
) -> None:
    edges, closed = len(marks) - 1, len(marks) > len(polygon)
    total = marks[0] = 0.0
    for k in range(edges):
        total = marks[k + 1] = total + norm(edge_after(polygon, k)) * (density[k] if len(density) else 1.0)
    stride, first = total / (len(points) if closed else len(points) - 1), phase * total
    k, begin, end = 0, 0.0, marks[1]  # the edge at hand, and its two marks
    for j in range(len(points)):
        if closed and first + j * stride >= total:
            first, k, begin, end = first - total, 0, 0.0, marks[1]
        place = first + j * stride
        while end <= place and k < edges - 1:
            k, begin, end = k + 1, end, marks[np.uint64(k + 2)]
        along = (place - begin) / (end - begin + 1e-300)
        set_vertex(points, j, combined(vertex(polygon, k), along, edge_after(polygon, k)))


@kernel
def farthest_from(points: np.ndarray, polygon: np.ndarray, closed: bool) -> float:
    """The largest distance from one of the points to the polygon.

    The search for a point's nearest edge spreads from its predecessor's, and ends once it cannot matter.
    """
    edges, farthest, start = len(polygon) if closed else len(polygon) - 1, 0.0, 0
    for j in range(len(points)):
        least, nearest = math.inf, start
        for tried in range(edges):
            k = start + (tried + 1) // 2 if tried % 2 else start - tried // 2
            k = k + edges if k < 0 else k - edges if k >= edges else k
            square = _square_from_edge(points, j, polygon, k)
            if square < least:
                least, nearest = square, k
            if least <= farthest:
                break
        farthest, start = least if least > farthest else farthest, nearest
    return math.sqrt(farthest)


@inlined
def _square_from_edge(points: np.ndarray, j: int, polygon: np.ndarray, k: int) -> float:
    offset, edge = combined(vertex(points, j), -1.0, vertex(polygon, k)), edge_after(polygon, k)
    along = inner(offset, edge) / (inner(edge, edge) + 1e-300)
    gap = combined(offset, 0.0 if along < 0 else -1.0 if along > 1 else -along, edge)
    return inner(gap, gap)
