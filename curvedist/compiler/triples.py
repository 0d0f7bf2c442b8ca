"""Single vectors in compiled code, as tuples of three numbers. Plane vectors get a third coordinate of 0."""

import numpy as np

from curvedist.compiler.compiling import inlined

Triple = tuple[float, float, float]


@inlined
def triple(vector: np.ndarray) -> Triple:
    return vector[0], vector[1], vector[2] if len(vector) == 3 else 0.0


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
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
