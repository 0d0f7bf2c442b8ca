"""Whether a plane polygon (n × 2 points) holds a point, or meets itself."""

import numpy as np

_PAIRS_AT_ONCE = 200_000  # bounds the memory of the search for crossings
_PAIRS_AN_EDGE = 200  # bounds its time; only an outline of hundreds of parallel strands needs more


def contains(ring: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each of a few points lies inside the plane polygon, by the even-odd rule."""
    start, end = ring - points[:, None], np.roll(ring, -1, axis=0) - points[:, None]
    straddles = (start[..., 1] > 0) != (end[..., 1] > 0)
    to_the_right = (_cross(start, end) > 0) == (end[..., 1] > start[..., 1])
    return (straddles & to_the_right).sum(axis=1) % 2 == 1


def self_contact(points: np.ndarray, closed: bool = True) -> str:
    """Whether a plane polygon "crosses" or only "touches" itself; "" if it is simple.

    Edges are sorted along one direction and compared where their extents overlap, which takes time in
    proportion to their number times the number of strands that a line meets.
    """
    start, end = (points, np.roll(points, -1, axis=0)) if closed else (points[:-1], points[1:])
    count = len(start)
    oblique = np.array([0.8191, 0.5736])  # no run of pixels lies square to this direction
    low, high = np.minimum(start @ oblique, end @ oblique), np.maximum(start @ oblique, end @ oblique)
    order = np.argsort(low)
    partners = np.searchsorted(low[order], high[order], side="right") - np.arange(1, count + 1)
    before = np.concatenate([[0], np.cumsum(partners)])
    found, first = "", 0
    while first < count and before[first] < _PAIRS_AN_EDGE * count + _PAIRS_AT_ONCE:
        last = min(count, int(np.searchsorted(before, before[first] + _PAIRS_AT_ONCE)))
        rank = np.repeat(np.arange(first, last), partners[first:last])
        i, j = order[rank], order[rank + 1 + np.arange(before[first], before[last]) - before[rank]]
        apart = (abs(i - j) > 1) & (abs(i - j) < count - closed)
        a, b, c, d = start[i[apart]], end[i[apart]], start[j[apart]], end[j[apart]]
        near = ((np.minimum(a, b) <= np.maximum(c, d)) & (np.minimum(c, d) <= np.maximum(a, b))).all(axis=1)
        if near.any():
            sides = np.maximum(_sides(a, b, c, d), _sides(c, d, a, b))[near]
            if (sides < 0).any():
                return "crosses"
            found = "touches" if (sides == 0).any() else found
        first = last
    return found


def _sides(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """-1 where c and d lie on opposite sides of the line ab, 0 where one is on it, else 1."""
    return np.sign(_cross(b - a, c - a)) * np.sign(_cross(b - a, d - a))


def _cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]
