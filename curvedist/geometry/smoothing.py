"""Rounding an outline's corners without shortening its limbs.

Blurring positions removes pixel steps, but turns the tip of a thin fin into a cusp, which a second-order
metric prices wildly. Blurring the *direction* of travel bounds the curvature instead, and keeps the length.
Widths are in units where the outline has length 2π.
"""

import numpy as np

from curvedist.geometry.polygons import edges_of, norms, resampled, turns_of

_POSITION_BLUR = 0.5  # of the smoothing length: enough for pixel steps, too little to eat a limb
_ANCHOR_BLUR = 3.0  # of the smoothing length: beyond this scale the outline stays where it was
_HAIRPIN = 0.75 * np.pi  # a turn this large within a few smoothing lengths may have been read the wrong way


def smoothed(points: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Smooth an evenly sampled polygon, M × d, which runs anticlockwise if it is closed and plane."""
    for _ in range(2):  # resampling in between takes up the slack of spikes and steps
        points = resampled(
            _blur_points(points, _POSITION_BLUR * width / np.sqrt(2), closed), len(points), closed
        )
    edges = edges_of(points, closed)
    if points.shape[1] == 2:
        tangents = _plane_tangents(points, width, closed)
    else:
        tangents = _space_tangents(edges, width, closed)
    # Give back the coarse part of the change, which also closes the curve and keeps its ends.
    change = tangents * norms(edges).mean() - edges
    change -= blur(change, _ANCHOR_BLUR * width, closed)
    shift = np.concatenate([np.zeros_like(points[:1]), np.cumsum(change, axis=0)])[: len(points)]
    return points + shift - (shift.mean(axis=0) if closed else 0)


def blur(values: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Gaussian blur of values on the edges of an even polygon, mirrored at the ends of an open one."""
    extended = values if closed else np.concatenate([values, values[::-1]])
    frequency = np.arange(len(extended) // 2 + 1) / (1 if closed else 2)
    spectrum = np.fft.rfft(extended.T) * np.exp(-0.5 * (frequency * width) ** 2)
    return np.fft.irfft(spectrum, len(extended)).T[: len(values)]


def _blur_points(points: np.ndarray, width: float, closed: bool) -> np.ndarray:
    if closed:
        return blur(points, width, closed)
    return np.cumsum(np.concatenate([points[:1], blur(edges_of(points, closed), width, closed)]), axis=0)


def _plane_tangents(points: np.ndarray, width: float, closed: bool) -> np.ndarray:
    edges = edges_of(points, closed)
    turns = turns_of(edges, closed)
    if closed:
        turns = _untwisted(turns, points, width)
    angle = np.arctan2(edges[0, 1], edges[0, 0]) + np.concatenate([[0], np.cumsum(turns)])[: len(edges)]
    winding = np.linspace(0, turns.sum(), len(edges), endpoint=False) if closed else 0
    angle = blur(angle - winding, width, closed) + winding
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _untwisted(turns: np.ndarray, points: np.ndarray, width: float) -> np.ndarray:
    """Turn the right way at spikes, whose two sides may lie on each other or even cross.

    A hairpin turns left if the plane beyond its tip is outside the outline, and right if it is inside.
    """
    count, turns = len(turns), turns.copy()
    half = max(2, round(2 * width * count / (2 * np.pi)))
    window = np.arange(-half, half + 1)
    weights = 1 - np.abs(window) / (half + 1)
    around = turns[np.arange(-half, count + half) % count]
    swept = np.convolve(around, np.ones(len(window)), "valid")
    sharpness = np.where(np.abs(swept) > _HAIRPIN, np.abs(np.convolve(around, weights, "valid")), 0)
    while sharpness.max() > 0:
        tip = int(sharpness.argmax())
        sharpness[(tip + np.arange(-2 * half, 2 * half + 1)) % count] = 0
        apex = points[(tip + 1) % count]
        beyond = apex + 0.25 * (apex - points[(tip + 1 + window[[0, -1]]) % count].mean(axis=0))
        inside = turns_of(points - beyond, True).sum() > np.pi
        if inside == (swept[tip] > 0):
            nearby = (tip + window) % count
            blame = np.maximum(turns[nearby] * np.sign(swept[tip]), 0)
            turns[nearby] -= np.sign(swept[tip]) * 2 * np.pi * blame / blame.sum()
    return turns


def _space_tangents(edges: np.ndarray, width: float, closed: bool) -> np.ndarray:
    """Heat flow of the tangent on the sphere, in growing steps. For a plane curve it blurs the angle."""
    steps = np.minimum(1.5 ** np.arange(32), 20)
    for share in steps / steps.sum():
        edges = blur(edges / np.maximum(norms(edges), 1e-300)[:, None], width * np.sqrt(share), closed)
    return edges / np.maximum(norms(edges), 1e-300)[:, None]
