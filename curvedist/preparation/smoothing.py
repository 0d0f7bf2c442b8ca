"""Rounding an outline's corners without shortening its limbs.

Blurring positions removes pixel steps, but turns the tip of a thin fin into a cusp, which a second-order
metric prices wildly. Blurring the *direction* of travel bounds the curvature instead, and keeps the length.
Widths are in units where the outline has length 2π.
"""

import functools

import numpy as np

from curvedist.curves.polygons import edges_of, norms, resampled, turns_of

_POSITION_BLUR = 0.5  # of the smoothing length: enough for pixel steps, too little to eat a limb
_ANCHOR_BLUR = 3.0  # of the smoothing length: beyond this scale the outline stays where it was
_HAIRPIN = 0.95 * np.pi  # a turn this large within a few smoothing lengths may have been read the wrong way


def smoothed(points: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Smooth an evenly sampled polygon, M × d, which runs anticlockwise if it is closed and plane."""
    for _ in range(2):  # resampling in between takes up the slack of spikes and steps
        points = resampled(
            _blur_points(points, _POSITION_BLUR * width / np.sqrt(2), closed), len(points), closed
        )
    edges = edges_of(points, closed)
    if points.shape[1] == 2:
        tangents = _plane_tangents(edges, width, closed)
    else:
        tangents = _space_tangents(edges, width, closed)
    # Give back the coarse part of the change, which also closes the curve and keeps its ends.
    change = tangents * norms(edges).mean() - edges
    change -= blur(change, _ANCHOR_BLUR * width, closed)
    shift = np.concatenate([np.zeros_like(points[:1]), np.cumsum(change, axis=0)])[: len(points)]
    return points + shift - (np.ones(len(shift)) @ shift / len(shift) if closed else 0)


def blur(values: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Gaussian blur of values on the edges of an even polygon, mirrored at the ends of an open one."""
    extended = values if closed else np.concatenate([values, values[::-1]])
    gains = _gains(len(extended), width if closed else width / 2)
    return np.ascontiguousarray(np.fft.irfft(np.fft.rfft(extended.T) * gains, len(extended)).T[: len(values)])


@functools.lru_cache(maxsize=64)
def _gains(count: int, width: float) -> np.ndarray:
    return np.exp(-0.5 * (np.arange(count // 2 + 1) * width) ** 2)


def _blur_points(points: np.ndarray, width: float, closed: bool) -> np.ndarray:
    if closed:
        return blur(points, width, closed)
    return np.cumsum(np.concatenate([points[:1], blur(edges_of(points, closed), width, closed)]), axis=0)


def _plane_tangents(edges: np.ndarray, width: float, closed: bool) -> np.ndarray:
    turns = turns_of(edges, closed)
    if closed:
        turns = _untwisted(turns, width)
    angle = np.arctan2(edges[0, 1], edges[0, 0]) + np.concatenate([[0], np.cumsum(turns)])[: len(edges)]
    winding = np.arange(len(edges)) * (turns.sum() / len(edges)) if closed else 0
    angle = blur(angle - winding, width, closed) + winding
    return np.column_stack([np.cos(angle), np.sin(angle)])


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
