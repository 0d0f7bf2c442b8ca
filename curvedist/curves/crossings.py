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
    """Whether a plane polygon "crosses" or only "touches" itself; "" if it is simple."""
    return self_contacts(points, np.array([len(points)]), closed)[0]


def self_contacts(points: np.ndarray, sizes: np.ndarray, closed: bool) -> list[str]:
    """`self_contact` of several polygons at once, which follow each other in `points` with these sizes.

    Edges are sorted along one direction and compared where their extents overlap, which takes time in
    proportion to their number times the number of strands that a line meets.
    """
    starts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    following = np.arange(1, len(points) + 1)
    following[starts + sizes - 1] = starts if closed else starts + sizes - 1
    x, y = np.ascontiguousarray(points.T, dtype=float)
    along = 0.8191 * x + 0.5736 * y  # no run of pixels lies square to this direction
    along -= np.minimum.reduceat(along, starts)[owner]
    # Each polygon gets a stretch of its own, so that one sort serves them all.
    along = along / np.maximum(np.maximum.reduceat(along, starts), 1e-300)[owner] + 2 * owner
    low, high = np.minimum(along, along[following]), np.maximum(along, along[following])
    order = np.argsort(low, kind="stable")
    partners = np.searchsorted(low[order], high[order], side="right") - np.arange(1, len(points) + 1)
    before = np.cumsum(partners) - partners
    partners[before - before[starts][owner] >= _PAIRS_AN_EDGE * sizes[owner] + _PAIRS_AT_ONCE] = 0
    before = np.concatenate([[0], np.cumsum(partners)])
    boxes = [(np.minimum(axis, axis[following]), np.maximum(axis, axis[following])) for axis in (x, y)]
    is_edge = following != np.arange(len(points))

    nearest, first = np.ones(len(sizes)), 0  # the least of `_sides` over each polygon's pairs
    while first < len(points) and nearest.max() >= 0:
        last = min(len(points), int(np.searchsorted(before, before[first] + _PAIRS_AT_ONCE)))
        rank = np.repeat(np.arange(first, last), partners[first:last])
        i, j = order[rank], order[rank + 1 + np.arange(before[first], before[last]) - before[rank]]
        for least, most in boxes:
            near = np.flatnonzero((least[i] <= most[j]) & (least[j] <= most[i]))
            i, j = i[near], j[near]
        apart = (following[i] != j) & (following[j] != i) & is_edge[i] & is_edge[j]
        i, j = i[apart], j[apart]
        a, b, c, d = points[i], points[following[i]], points[j], points[following[j]]
        np.minimum.at(nearest, owner[i], np.maximum(_sides(a, b, c, d), _sides(c, d, a, b)))
        first = last
    return ["crosses" if side < 0 else "touches" if side == 0 else "" for side in nearest.tolist()]


def _sides(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """-1 where c and d lie on opposite sides of the line ab, 0 where one is on it, else 1."""
    return np.sign(_cross(b - a, c - a)) * np.sign(_cross(b - a, d - a))


def _cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]
