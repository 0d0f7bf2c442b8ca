"""Rounding an outline's corners without shortening its limbs.

Blurring positions removes pixel steps, but turns the tip of a thin fin into a cusp, which a second-order
metric prices wildly. Blurring the *direction* of travel bounds the curvature instead, and keeps the length.
Widths are in units where the outline has length 2π.
"""

import functools
import math

import numpy as np

from curvedist.compiler.compiling import kernel, reshaped
from curvedist.compiler.lanes import lane_count, lanes_in, load, store, zero_lanes
from curvedist.compiler.triples import combined, set_vertex, vertex
from curvedist.curves.polygons import edges_of, norms, turns_of
from curvedist.geometry.polylines import evenly_spaced, measures_of

_POSITION_BLUR = 0.5  # of the smoothing length: enough for pixel steps, too little to eat a limb
_ANCHOR_BLUR = 3.0  # of the smoothing length: beyond this scale the outline stays where it was
_NEGLIGIBLE = 1e-7  # a neighbour's weight in a blur, over the point's own
_ROWS = 4  # of lanes that a blur sums at once, which keeps the processor's adders busy
_HAIRPIN = 0.95 * np.pi  # a turn this large within a few smoothing lengths may have been read the wrong way


def smoothed(points: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Smooth an evenly sampled polygon, M × d, which runs anticlockwise if it is closed and plane."""
    for _ in range(2):  # resampling in between takes up the slack of spikes and steps
        blurred = blur_points(points, _POSITION_BLUR * width / math.sqrt(2), closed)
        points = evenly_spaced(blurred, len(points), closed)[0]
    edges = edges_of(points, closed)
    if points.shape[1] == 2:
        tangents = _plane_tangents(edges, width, closed)
    else:
        tangents = _space_tangents(edges, width, closed)
    # Give back the coarse part of the change, which also closes the curve and keeps its ends.
    change = tangents * (measures_of(points, closed).length / len(edges)) - edges
    change -= blur(change, _ANCHOR_BLUR * width, closed)
    _change_edges(points, change)
    return points


@kernel
def _change_edges(polygon: np.ndarray, change: np.ndarray) -> None:
    """Add to each edge. A closed polygon keeps the mean of its vertices, and an open one its first."""
    shift = (0.0, 0.0, 0.0)
    if len(change) == len(polygon):
        for k in range(len(change)):
            shift = combined(shift, (k + 1) / len(change) - 1, vertex(change, k))
    for k in range(len(polygon)):
        set_vertex(polygon, k, combined(vertex(polygon, k), 1.0, shift))
        shift = combined(shift, 1.0, vertex(change, k))


def blur(values: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Gaussian blur of values on the edges of an even polygon, mirrored at the ends of an open one."""
    count, stride = len(values), values.size // len(values)
    lap = values if closed else np.concatenate([values, values[::-1]])
    weights = _weights(len(lap), width if closed else width / 2)
    reach, spare = len(weights) - 1, np.zeros(_ROWS * lanes_in(float))
    parts = lap[len(lap) - reach :], lap[: count + reach], lap[: max(count + reach - len(lap), 0)], spare
    padded, result = np.concatenate(parts, axis=None), np.empty(values.size + len(spare))
    _convolve(padded, weights, stride, values.size, result)
    return result[: values.size].reshape(values.shape)


@functools.lru_cache(maxsize=64)
def _weights(count: int, width: float) -> np.ndarray:
    """Of the neighbours 0, 1, 2, … places away on either side, while they matter, round a closed curve."""
    weights = np.fft.irfft(np.exp(-0.5 * (np.arange(count // 2 + 1) * width) ** 2), count)[: count // 2 + 1]
    weights[0] /= 2  # which both sides count, as they may the opposite point
    weights[-1] /= 2 - count % 2
    weights = weights[: np.flatnonzero(abs(weights) > _NEGLIGIBLE * weights[0])[-1] + 1]
    return weights / (2 * weights.sum())


@kernel
def _convolve(padded: np.ndarray, weights: np.ndarray, stride: int, size: int, result: np.ndarray) -> None:
    like = zero_lanes(result, _ROWS)
    block = _ROWS, lane_count(like)
    for first in range(0, size, _ROWS * lane_count(like)):
        middle, total = first + (len(weights) - 1) * stride, like
        rows = reshaped(padded[middle:], block)
        for k in range(len(weights)):
            total += weights[k] * (load(rows, -k * stride, like) + load(rows, k * stride, like))
        store(reshaped(result[first:], block), 0, total)


def blur_points(points: np.ndarray, width: float, closed: bool) -> np.ndarray:
    if closed:
        return blur(points, width, closed)
    return np.cumsum(np.concatenate([points[:1], blur(edges_of(points, closed), width, closed)]), axis=0)


def _plane_tangents(edges: np.ndarray, width: float, closed: bool) -> np.ndarray:
    turns = turns_of(edges, closed)
    if closed:
        turns = _untwisted(turns, width)
    angle = np.arctan2(edges[0, 1], edges[0, 0]) + np.concatenate([[0], np.cumsum(turns)])[: len(edges)]
    winding = np.arange(len(edges)) * (turns.sum() / len(edges)) if closed else 0
    half = np.tan((blur(angle - winding, width, closed) + winding) / 2)  # quicker than a sine and a cosine
    tangents, share = np.empty(edges.shape), 2 / (1 + half * half)
    tangents[:, 0], tangents[:, 1] = share - 1, share * half
    return tangents


def _untwisted(turns: np.ndarray, width: float) -> np.ndarray:
    """Turn the right way at spikes, whose two sides may lie on each other or even cross.

    While the turning number is not 1, the tightest hairpin that could be to blame is taken the other way
    round. A loop too wide for that is real, and stays.
    """
    count, turns, half = len(turns), turns.copy(), 1
    widest = 4 * width * count / (2 * np.pi)
    while (excess := np.sign(round(turns.sum() / (2 * np.pi)) - 1)) and half <= widest:
        window = np.arange(-half, half + 1)
        swept = np.convolve(
            excess * turns[np.arange(-half, count + half) % count], np.ones(len(window)), "valid"
        )
        if swept.max() < _HAIRPIN:
            half += 1
            continue
        nearby = (swept.argmax() + window) % count
        blame = np.maximum(excess * turns[nearby], 0)
        turns[nearby] -= excess * 2 * np.pi * blame / blame.sum()
    return turns


def _space_tangents(edges: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Heat flow of the tangent on the sphere, in growing steps. For a plane curve it blurs the angle."""
    steps = np.minimum(1.5 ** np.arange(32), 20)
    for share in steps / steps.sum():
        edges = blur(edges / np.maximum(norms(edges), 1e-300)[:, None], width * np.sqrt(share), closed)
    return edges / np.maximum(norms(edges), 1e-300)[:, None]
