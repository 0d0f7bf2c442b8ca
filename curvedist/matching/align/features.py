"""What the alignment compares: features of a curve's pieces, whose squared distances add up to about E.

For a piece of length l, direction θ and total turn Δθ at position x, in the plane:

    2√(a1·l)·(cos θ/2, sin θ/2),    √(a0·l)·x,    √(a2/l)·Δθ.

The first pair is exact: it flattens the first-order term of the metric. θ is continued along the curve, so
that no piece is paired across a loop. In space there is no such angle, and the unit tangent stands in.
"""

import math

import numpy as np

from curvedist.compiler.compiling import kernel
from curvedist.geometry.metrics import Weights
from curvedist.matching.align.warping import FEATURES, RUNS
from curvedist.polygons import edges_of, norms, turns_of

LAPS = 4  # round a closed curve: a chain may start anywhere in the second lap and a half
_BEND = 0.5  # of a2: the path shares a sharp bend between neighbouring pieces, which a warp cannot


def curve_features(points: np.ndarray, pieces: int, closed: bool, weights: Weights) -> np.ndarray:
    """Features of the run that ends at each sample, runs × samples × features, from a fine even polygon."""
    edges = edges_of(points, closed)
    fine, piece_length = len(edges) // pieces, norms(edges).sum() / pieces
    plane, laps = points.shape[1] == 2, LAPS if closed else 1
    if plane:
        turns = turns_of(edges, closed)
        angle = np.arctan2(edges[0, 1], edges[0, 0]) + np.concatenate([[0], np.cumsum(turns)])[: len(edges)]
        values = np.column_stack([angle, points[: len(edges)] + edges / 2 - points.mean(axis=0)])
    else:
        values = edges / norms(edges)[:, None]
    values = np.tile(values.reshape(pieces, fine, 3).mean(axis=1), (laps, 1))
    if plane and closed:
        values[:, 0] += np.repeat(np.arange(laps), pieces) * turns.sum()
    sums = np.concatenate([np.zeros((1, 3)), np.cumsum(values, axis=0)])
    at_samples = np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])
    if closed:
        at_samples[0] = at_samples[pieces] - (values[pieces] - values[0])
    features = np.zeros((len(RUNS), len(sums), FEATURES), np.float32)
    for index, run in enumerate(RUNS):
        mean, change = (sums[run:] - sums[:-run]) / run, at_samples[run:] - at_samples[:-run]
        describe = _plane_features if plane else _space_features
        features[index, run:] = describe(mean, change, run * piece_length, weights)
    return features


def _plane_features(mean: np.ndarray, change: np.ndarray, length: float, weights: Weights) -> np.ndarray:
    half = (
        2 * np.sqrt(weights.a1 * length) * np.column_stack([np.cos(mean[:, 0] / 2), np.sin(mean[:, 0] / 2)])
    )
    bend = np.sqrt(_BEND * weights.a2 / length) * change[:, :1]
    return np.hstack([half, np.sqrt(weights.a0 * length) * mean[:, 1:], bend])


def _space_features(mean: np.ndarray, change: np.ndarray, length: float, weights: Weights) -> np.ndarray:
    """cos(φ/2) is about 0.7 + 0.3·cos φ for the angle φ between two tangents."""
    size = 2 * np.sqrt(weights.a1 * length)
    tangent = size * np.sqrt(0.3) * mean / np.maximum(norms(mean), 1e-12)[:, None]
    bend = np.sqrt(_BEND * weights.a2 / length) * norms(change)
    return np.column_stack([tangent, np.full(len(mean), size * np.sqrt(0.7)), bend])


def best_turns(products: np.ndarray, dimension: int, rotation: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each Σ source ⊗ target features, the best rotation (d × d) and how it acts on the features."""
    turns = np.zeros((len(products), FEATURES, FEATURES))
    turns.reshape(len(turns), -1)[:, :: FEATURES + 1] = 1
    if rotation and dimension == 2:
        _plane_turns(products, turns)
    elif rotation:
        u, _, vt = np.linalg.svd(products[:, :3, :3])
        u[:, :, 2] *= np.linalg.det(u @ vt)[:, None]
        turns[:, :3, :3] = u @ vt
    elif dimension == 2:  # half angles are known only up to half a turn
        turns[:, :2, :2] *= np.where(products[:, 0, 0] + products[:, 1, 1] < 0, -1, 1)[:, None, None]
    return (turns[:, 2:4, 2:4] if dimension == 2 else turns[:, :3, :3]), turns


@kernel
def _plane_turns(products: np.ndarray, turns: np.ndarray) -> None:
    """The first pair of features turns by half the angle, and the second by the whole."""
    for guess in range(len(products)):
        p, turn = products[guess], turns[guess]
        half = math.atan2(p[1, 0] - p[0, 1], p[0, 0] + p[1, 1])
        for first, angle in ((0, half), (2, 2 * half)):
            turn[first, first] = turn[first + 1, first + 1] = math.cos(angle)
            turn[first + 1, first], turn[first, first + 1] = math.sin(angle), -math.sin(angle)
