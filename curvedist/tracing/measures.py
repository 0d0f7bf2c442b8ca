"""The size and position of an outline, and the order in which a plate is read."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import ConvexHull

from curvedist.curves import crossings, polygons


def centre_of_area(points: np.ndarray) -> np.ndarray:
    start = points - points[0]
    end = np.roll(start, -1, axis=0)
    cross = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
    return points[0] + cross @ (start + end) / (3 * cross.sum())


def length_and_width(points: np.ndarray) -> tuple[float, float]:
    """The greatest distance between two points, and the extent at right angles to it."""
    hull = points[ConvexHull(points).vertices] @ [1, 1j]
    spans = (hull[abs(hull - corner).argmax()] - corner for corner in hull)
    longest = max(spans, key=abs)
    return float(abs(longest)), float(np.ptp((hull * abs(longest) / longest).imag))


def least_rectangle(hull: np.ndarray) -> np.ndarray:
    """The 4 × 2 corners of the rectangle of least area round a convex polygon; one side lies on an edge."""
    edges = polygons.edges_of(hull, True) @ [1, 1j]
    directions = edges / abs(edges)
    turned = (hull @ [1, 1j]) / directions[:, None]
    best = (np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)).argmin()
    x, y = turned[best].real, turned[best].imag
    corners = np.array([x.min(), x.max(), x.max(), x.min()]) + 1j * np.repeat([y.min(), y.max()], 2)
    corners *= directions[best]
    return np.column_stack([corners.real, corners.imag])


def overlap(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two outlines are the same thing, or one a part of the other: a third of either is in both."""
    if (a.min(axis=0) > b.max(axis=0)).any() or (b.min(axis=0) > a.max(axis=0)).any():
        return False
    a, b = sorted(
        (polygons.resampled(ring, 200, True) for ring in (a, b)), key=lambda r: abs(polygons.area(r))
    )
    low, high = a.min(axis=0), a.max(axis=0)
    grid = np.stack(np.meshgrid(*np.linspace(low, high, 24).T), axis=-1).reshape(-1, 2)
    within = grid[crossings.contains(a, grid)]
    return bool(3 * crossings.contains(b, within).sum() > len(within))


def reading_order(outlines: Sequence[np.ndarray]) -> list[int]:
    """Row by row from the top, and from left to right in each. The y of the points runs downward.

    Taken from the top, an outline joins the current row if it is level with its nearest neighbour in that
    row, over half the height of the smaller of the two. So a row may slope a little.
    """
    if not outlines:
        return []
    low = np.array([points.min(axis=0) for points in outlines])
    high = np.array([points.max(axis=0) for points in outlines])
    middle, height = (low + high) / 2, (high - low)[:, 1]

    def level(a: int, b: int) -> bool:
        return min(high[a, 1], high[b, 1]) - max(low[a, 1], low[b, 1]) >= 0.5 * min(height[a], height[b])

    rows: list[list[int]] = []
    for index in np.argsort(middle[:, 1], kind="stable").tolist():
        row = rows[-1] if rows else []
        beside = min(row, key=lambda other: abs(middle[other, 0] - middle[index, 0]), default=None)
        if beside is not None and level(index, beside):
            row.append(index)
        else:
            rows.append([index])
    return [index for row in rows for index in sorted(row, key=lambda index: middle[index, 0])]
