"""Paths between two curves whose points are already paired, and how clear of a cusp a path stays."""

import numpy as np

from curvedist.curves.polygons import edges_of, norms
from curvedist.geometry.splines import (
    clamped,
    greville_times,
    path_at,
    sample_curve,
    time_basis,
    unclamped,
)

_LEAST_ROWS, _TURN_A_ROW = 5, 1.4  # in time: three intervals, and more where an edge turns further in each
_CHECKED_TIMES = np.linspace(0, 1, 13)


def redirected(path: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The path, Nt × N × d, with what its last curve lacks of `end` added at an even rate."""
    return path + greville_times(len(path))[:, None, None] * (end - path[-1])


def swung(start: np.ndarray, end: np.ndarray, closed: bool) -> np.ndarray:
    """A path between stored curves on which each edge of the control polygon turns at an even rate.

    The root of its length changes evenly too, so no edge passes through zero however far it has to turn or
    stretch. The gap that this leaves in a closed polygon is shared among the edges by their lengths.
    """
    start, end = unclamped(start, closed), unclamped(end, closed)
    first, last = edges_of(start, closed), edges_of(end, closed)
    along = first / norms(first)[:, None]
    across, angle = _turns(along, last / norms(last)[:, None])
    rows = max(_LEAST_ROWS, 2 + int(np.ceil(np.abs(angle).max() / _TURN_A_ROW)))
    t = greville_times(rows)[:, None, None]
    lengths = ((1 - t) * np.sqrt(norms(first))[:, None] + t * np.sqrt(norms(last))[:, None]) ** 2
    edges = lengths * (np.cos(t * angle[:, None]) * along + np.sin(t * angle[:, None]) * across)
    if closed:
        edges -= lengths * edges.sum(axis=1, keepdims=True) / lengths.sum(axis=1, keepdims=True)
    polygons = np.cumsum(np.pad(edges, ((0, 0), (1, 0), (0, 0))), axis=1)[:, : len(start)]
    polygons += ((1 - t) * start + t * end - polygons).mean(axis=1, keepdims=True)
    return clamped(np.tensordot(np.linalg.inv(time_basis(rows, t.ravel())), polygons, 1), closed)


def _turns(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For unit vectors, the direction in which each of `first` turns into its partner, and by what angle.

    In the plane the angle is continued from edge to edge; in space each turn is the shortest.
    """
    cosine = (first * last).sum(axis=1)
    if first.shape[1] == 2:
        across = first[:, ::-1] * [-1, 1]
        angle = np.unwrap(np.arctan2((across * last).sum(axis=1), cosine))
        return across, angle - 2 * np.pi * np.round(np.median(angle) / (2 * np.pi))
    across = last - cosine[:, None] * first
    return across / np.maximum(norms(across), 1e-12)[:, None], np.arctan2(norms(across), cosine)


def least_pace(path: np.ndarray, closed: bool) -> float:
    """How clear of a cusp a stored path stays: about 1 for an even stretch, and 0 if it has one.

    It is the least |c′(t, θ)| / (|c′(0, θ)|^(1 − t) · |c′(1, θ)|^t) on a grid of t and θ.
    """
    velocity = path_at(sample_curve(path, 2 * path.shape[1], closed, 1), _CHECKED_TIMES)
    speed, t = norms(velocity), _CHECKED_TIMES[:, None]
    if not speed.min() > 0:
        return 0.0
    if path.shape[2] == 2:  # the direction goes once round a cell of the grid that holds a cusp
        z = velocity[..., 0] + 1j * velocity[..., 1]
        z = np.hstack([z, z[:, :1]]) if closed else z
        in_theta, in_t = np.angle(z[:, 1:] * z[:, :-1].conj()), np.angle(z[1:] * z[:-1].conj())
        if np.abs(np.diff(in_theta, axis=0) - np.diff(in_t, axis=1)).max() > np.pi:
            return 0.0
    return float((speed / (speed[0] * np.exp(t * np.log(speed[-1] / speed[0])))).min())
