"""Measuring and resampling polygons, n × d, closed or open."""

import numpy as np


def edges_of(points: np.ndarray, closed: bool) -> np.ndarray:
    return np.concatenate([points[1:], points[:1]]) - points if closed else points[1:] - points[:-1]


def norms(vectors: np.ndarray) -> np.ndarray:
    squares = vectors * vectors
    total = squares[..., 0]
    for axis in range(1, squares.shape[-1]):  # several times as fast as a sum along so short an axis
        total = total + squares[..., axis]
    return np.sqrt(total)


def steps(points: np.ndarray) -> np.ndarray:
    """The n - 1 distances between consecutive points."""
    return norms(points[1:] - points[:-1])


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


def outline_size(points: np.ndarray, closed: bool) -> float:
    """The root of the area; the length of an open curve or one in space."""
    return abs(area(points)) ** 0.5 if closed and points.shape[1] == 2 else perimeter(points, closed)


def centroid(points: np.ndarray, closed: bool) -> np.ndarray:
    """The centre of the polygon as a wire, which does not depend on how densely it is sampled."""
    edges = edges_of(points, closed)
    lengths = norms(edges)
    return lengths @ (points[: len(edges)] + edges / 2) / lengths.sum()


def turns_of(edges: np.ndarray, closed: bool) -> np.ndarray:
    """The signed angle from each plane edge to the next."""
    z = _as_complex(edges)
    change = np.concatenate([z[1:], z[:1]]) * z.conj() if closed else z[1:] * z[:-1].conj()
    return np.arctan2(change.imag.copy(), change.real.copy())  # only contiguous arrays are vectorised


def _as_complex(vectors: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(vectors[:, :2], float).view(complex)[:, 0]


def turning_number(vectors: np.ndarray) -> int:
    """How often a closed sequence of plane vectors goes round."""
    return round(turns_of(vectors, True).sum() / (2 * np.pi))


def resampled(
    points: np.ndarray, count: int, closed: bool, density: np.ndarray | float = 1.0, phase: float = 0.0
) -> np.ndarray:
    """`count` points on the polygon, evenly spaced in arc length times each edge's `density`.

    A closed polygon starts at its first vertex, or `phase` of the way round from there.
    """
    if closed:
        points = np.concatenate([points, points[:1]])
    marks = np.zeros(len(points))
    (steps(points) * density).cumsum(out=marks[1:])
    shares = np.arange(count) / max(count - (not closed), 1)
    places = ((shares + phase) % 1 if closed and phase else shares) * marks[-1]
    if points.shape[1] == 2:
        return np.interp(places, marks, _as_complex(points)).view(float).reshape(count, 2)
    return np.column_stack([np.interp(places, marks, axis) for axis in points.T])


def points_along(points: np.ndarray, shares: np.ndarray, closed: bool) -> np.ndarray:
    """The points at these shares of the length. An open polygon stops at its ends."""
    points = np.concatenate([points, points[:1]]) if closed else points
    marks = np.append(0, steps(points).cumsum())
    places = (shares % 1 if closed else shares) * marks[-1]
    return np.column_stack([np.interp(places, marks, axis) for axis in points.T])


def nearest_on(polygon: np.ndarray, points: np.ndarray, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each of a few points, where the polygon is nearest and how near, as shares of its length."""
    edges = edges_of(polygon, closed)
    lengths, offsets = norms(edges), points[:, None] - polygon[: len(edges)]
    along = np.clip((offsets * edges).sum(axis=2) / np.maximum(lengths**2, 1e-300), 0, 1)
    gaps = norms(offsets - along[..., None] * edges)
    nearest = np.arange(len(points)), gaps.argmin(axis=1)
    travelled = lengths.cumsum() - (1 - along) * lengths
    return travelled[nearest] / lengths.sum(), gaps[nearest] / lengths.sum()
