"""What the alignment compares: features of a curve's pieces, whose squared distances add up to about E.

For a piece of length l, direction θ and total turn Δθ at position x, in the plane:

    2√(a1·l)·(cos θ/2, sin θ/2),    √(a0·l)·x,    √(a2/l)·Δθ.

The first pair is exact: it flattens the first-order term of the metric. θ is continued along the curve, so
that no piece is paired across a loop. In space there is no such angle, and the unit tangent stands in.
"""

import math

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.triples import Triple, combined, cross, edge_after, inner, norm, scaled, vertex
from curvedist.geometry.metrics import Weights
from curvedist.matching.align.warping import FEATURES, RUNS

LAPS = 3  # round a closed curve: a chain may start anywhere in the first two
_BEND = 0.5  # of a2: the path shares a sharp bend between neighbouring pieces, which a warp cannot


def curve_features(points: np.ndarray, pieces: int, closed: bool, weights: Weights) -> np.ndarray:
    """Features of the runs that end at each sample, as `warping` takes them, from a fine even polygon.

    A closed polygon ends with its first point again.
    """
    count = pieces * (LAPS if closed else 1)
    features = np.zeros((count + 2, len(RUNS), FEATURES), np.float32)
    _describe(points, pieces, weights, np.zeros((count + 2, 3)), features)
    return features


@kernel
def _describe(
    points: np.ndarray, pieces: int, weights: Weights, means: np.ndarray, features: np.ndarray
) -> None:
    piece = _piece_means(points, pieces, means) / pieces
    new = min(pieces + 1 + RUNS[-1], len(means) - 1)
    for sample in range(1, new):
        total, run, here = (0.0, 0.0, 0.0), 0, combined(vertex(means, sample), 1.0, vertex(means, sample + 1))
        for index in range(len(RUNS)):
            if RUNS[index] <= sample:
                while run < RUNS[index]:
                    total, run = combined(total, 1.0, vertex(means, sample - run)), run + 1
                before = combined(vertex(means, sample - run), 1.0, vertex(means, sample - run + 1))
                mean, change = scaled(total, 1 / run), scaled(combined(here, -1.0, before), 0.5)
                _run_features(points.shape[1], mean, change, run * piece, weights, features[sample, index])
    # Further laps are like the first, but that each whole turn of θ changes the sign of the first pair.
    sign = math.cos((means[pieces + 1, 0] - means[1, 0]) / 2)
    for sample in range(new, len(means) - 1):
        for index in range(len(RUNS)):
            for feature in range(FEATURES):
                earlier = features[sample - pieces, index, feature]
                features[sample, index, feature] = sign * earlier if feature < 2 else earlier


@inlined
def _piece_means(points: np.ndarray, pieces: int, means: np.ndarray) -> float:
    """Each piece's mean (θ, x, y), or tangent in space, and one more at each end. Returns the length."""
    edges, length, angle, middle = len(points) - 1, 0.0, 0.0, (0.0, 0.0, 0.0)
    before, fine, closed = (1.0, 0.0, 0.0), edges // pieces, len(means) > pieces + 2
    for k in range(edges + (not closed)):
        middle = combined(middle, 1 / (edges + (not closed)), vertex(points, k))
    for k in range(edges):
        edge = edge_after(points, k)
        size = norm(edge)
        length, value = length + size, scaled(edge, 1 / size)
        if points.shape[1] == 2:
            angle += math.atan2(cross(before, edge)[2], inner(before, edge))
            before, value = (
                edge,
                (angle, points[k, 0] + edge[0] / 2 - middle[0], points[k, 1] + edge[1] / 2 - middle[1]),
            )
        for axis in range(3):
            means[1 + k // fine, axis] += value[axis] / fine
    first = math.atan2(points[1, 1] - points[0, 1], points[1, 0] - points[0, 0])
    lap = 2 * math.pi * np.rint((angle - first) / (2 * math.pi)) if points.shape[1] == 2 else 0.0
    for axis in range(3):
        rise = lap if axis == 0 else 0.0
        means[0, axis] = means[pieces, axis] - rise if closed else means[1, axis]
        for k in range(pieces + 1, len(means)):
            means[k, axis] = means[k - pieces, axis] + rise if closed else means[pieces, axis]
    return length


@inlined
def _run_features(
    dimension: int, mean: Triple, change: Triple, length: float, weights: Weights, result: np.ndarray
) -> None:
    size, bend = 2 * math.sqrt(weights.a1 * length), math.sqrt(_BEND * weights.a2 / length)
    if dimension == 2:
        result[0], result[1] = size * math.cos(mean[0] / 2), size * math.sin(mean[0] / 2)
        _, result[2], result[3] = scaled(mean, math.sqrt(weights.a0 * length))
        result[4] = bend * change[0]
    else:  # cos(φ/2) is about 0.7 + 0.3·cos φ for the angle φ between two tangents
        result[0], result[1], result[2] = scaled(mean, size * math.sqrt(0.3 / (inner(mean, mean) + 1e-24)))
        result[3], result[4] = size * math.sqrt(0.7), bend * norm(change)


def best_turns(products: np.ndarray, dimension: int, rotation: bool, turns: np.ndarray) -> np.ndarray:
    """For each Σ source ⊗ target features, the best rotation, d × d.

    How it acts on the features is written over `turns`, which begin as identities.
    """
    if rotation and dimension == 2:
        _plane_turns(products, turns)
    elif rotation:
        u, _, vt = np.linalg.svd(products[:, :3, :3])
        u[:, :, 2] *= np.linalg.det(u @ vt)[:, None]
        turns[:, :3, :3] = u @ vt
    elif dimension == 2:  # half angles are known only up to half a turn
        turns[:, 0, 0] = turns[:, 1, 1] = np.where(products[:, 0, 0] + products[:, 1, 1] < 0, -1, 1)
    return turns[:, 2:4, 2:4] if dimension == 2 else turns[:, :3, :3]


@kernel
def _plane_turns(products: np.ndarray, turns: np.ndarray) -> None:
    """The first pair of features turns by half the angle, and the second by the whole."""
    for guess in range(len(products)):
        p, turn = products[guess], turns[guess]
        half = math.atan2(p[1, 0] - p[0, 1], p[0, 0] + p[1, 1])
        for first, angle in ((0, half), (2, 2 * half)):
            turn[first, first] = turn[first + 1, first + 1] = math.cos(angle)
            turn[first + 1, first], turn[first, first + 1] = math.sin(angle), -math.sin(angle)
