"""Measuring and resampling polygons, n × d, closed or open."""

import numpy as np


def edges_of(points: np.ndarray, closed: bool) -> np.ndarray:
    return np.diff(points, axis=0, append=points[:1]) if closed else np.diff(points, axis=0)


def norms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...d,...d->...", vectors, vectors))


def steps(points: np.ndarray) -> np.ndarray:
    """The n - 1 distances between consecutive points."""
    return np.sqrt(((points[1:] - points[:-1]) ** 2).sum(axis=1))


def gap(points: np.ndarray) -> float:
    """The distance between the two ends."""
    return float(np.linalg.norm(points[-1] - points[0]))


def perimeter(points: np.ndarray, closed: bool = True) -> float:
    return float(steps(points).sum()) + (gap(points) if closed else 0.0)


def area(points: np.ndarray) -> float:
    """The shoelace area of a plane polygon, positive if it runs anticlockwise."""
    x, y = (points - points[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def roughness(points: np.ndarray) -> float:
    """Mean step over RMS radius: about 2π/n along a round outline, above 1 for points in random order."""
    radius = np.sqrt(points.var(axis=0).sum()) if len(points) > 1 else 0.0
    return float(steps(points).mean() / radius) if radius > 0 else np.inf


def centroid(points: np.ndarray, closed: bool) -> np.ndarray:
    """The centre of the polygon as a wire, which does not depend on how densely it is sampled."""
    edges = edges_of(points, closed)
    return np.average(points[: len(edges)] + edges / 2, axis=0, weights=norms(edges))


def turns_of(edges: np.ndarray, closed: bool) -> np.ndarray:
    """The signed angle from each plane edge to the next."""
    z = edges[:, 0] + 1j * edges[:, 1]
    return np.angle(np.roll(z, -1) * z.conj() if closed else z[1:] * z[:-1].conj())


def turning_number(vectors: np.ndarray) -> int:
    """How often a closed sequence of plane vectors goes round."""
    return round(turns_of(vectors, True).sum() / (2 * np.pi))


def resampled(
    points: np.ndarray, count: int, closed: bool, density: np.ndarray | float = 1.0, phase: float = 0.0
) -> np.ndarray:
    """`count` points on the polygon, evenly spaced in arc length times each edge's `density`.

    A closed polygon starts at its first vertex, or `phase` of the way round from there.
    """
    marks = np.concatenate([[0], np.cumsum(norms(edges_of(points, closed)) * density)])
    shares = np.linspace(0, 1, count, endpoint=not closed)
    if closed:
        points, shares = np.concatenate([points, points[:1]]), (shares + phase) % 1
    return np.column_stack([np.interp(shares * marks[-1], marks, axis) for axis in points.T])


def farthest_from(points: np.ndarray, polygon: np.ndarray, closed: bool) -> float:
    """The largest distance from one of the points to a finely sampled polygon."""
    nearest = ((polygon**2).sum(axis=1) - 2 * points @ polygon.T).argmin(axis=1)
    edges = edges_of(polygon, closed)
    beside = nearest[:, None] + [-1, 0]
    beside = beside % len(edges) if closed else np.clip(beside, 0, len(edges) - 1)
    offset, edge = points[:, None] - polygon[beside], edges[beside]
    along = np.clip((offset * edge).sum(axis=2) / np.maximum((edge**2).sum(axis=2), 1e-300), 0, 1)
    return float(norms(offset - along[..., None] * edge).min(axis=1).max())
