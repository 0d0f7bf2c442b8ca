"""Single vectors in compiled code, as tuples of three numbers. Plane vectors get a third coordinate of 0."""

import math

import numpy as np

from curvedist.compiler.compiling import inlined

Triple = tuple[float, float, float]


@inlined
def triple(vector: np.ndarray) -> Triple:
    return vector[0], vector[1], vector[2] if len(vector) == 3 else 0.0


@inlined
def vertex(polygon: np.ndarray, k: int) -> Triple:
    """Row k of an n × d array. Up to one lap beyond the last, the rows begin again."""
    row = np.uint64(k if k < len(polygon) else k - len(polygon))
    return polygon[row, 0], polygon[row, 1], polygon[row, 2] if polygon.shape[1] == 3 else 0.0


@inlined
def edge_after(polygon: np.ndarray, k: int) -> Triple:
    return combined(vertex(polygon, k + 1), -1.0, vertex(polygon, k))


@inlined
def set_vertex(polygon: np.ndarray, k: int, point: Triple) -> None:
    row = np.uint64(k)
    polygon[row, 0], polygon[row, 1] = point[0], point[1]
    if polygon.shape[1] == 3:
        polygon[row, 2] = point[2]


@inlined
def scaled(a: Triple, factor: float) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def combined(a: Triple, factor: float, b: Triple) -> Triple:
    """a + factor·b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def inner(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def norm(a: Triple) -> float:
    return math.sqrt(inner(a, a))


@inlined
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
