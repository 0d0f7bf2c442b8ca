"""A flat map of a collection, on which near shapes lie near each other."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import dijkstra

from curvedist.analysis.nearness import Nearness

# Up to this size a matrix is scaled exactly, in about a second.
_EXACT_LIMIT = 2000
# Beyond it, and for neighbour lists, this many outlines are scaled and the rest placed among them.
_LANDMARKS = 300
# Enough neighbours for a short detour round a missing entry.
_DETOUR_NEIGHBORS = 30


@dataclass(frozen=True, eq=False)
class ShapeMap:
    """n × k coordinates, with k ≥ 2, the names of their axes, and a sentence on how they were found."""

    coordinates: np.ndarray
    axes: list[str]
    caption: str
    shares: np.ndarray  # of the variation, on each axis along which there is some


def shape_map(nearness: Nearness, count: int | None = 2) -> ShapeMap:
    """Classical scaling (principal coordinates) of the matrix, or of shortest paths between neighbours.

    The map has the first `count` axes, or all.
    """
    size, matrix = len(nearness.names), nearness.matrix
    scaled = size if matrix is not None and size <= _EXACT_LIMIT else min(size, _LANDMARKS)
    landmarks = np.linspace(0, size - 1, scaled).round().astype(int)
    rows = np.full((scaled, size), np.nan) if matrix is None else matrix[landmarks]
    gaps = np.flatnonzero(np.isnan(rows).any(axis=1))
    if len(gaps):
        detours = dijkstra(nearness.graph(_DETOUR_NEIGHBORS), indices=landmarks[gaps])
        rows[gaps] = np.where(np.isnan(rows[gaps]), detours, rows[gaps])
    apart = np.isinf(rows)
    rows[apart] = 1.2 * rows[~apart].max() or 1.0
    coordinates, shares = classical_scaling(rows, landmarks, count)

    names = [f"Coordinate {axis + 1}" for axis in range(coordinates.shape[1])]
    if matrix is None:
        caption = "Classical scaling of the shortest paths from neighbour to neighbour (Isomap)."
        if apart.any():
            caption += " Some groups have no neighbour in common, so the gaps between them mean nothing."
        return ShapeMap(coordinates, names, caption, shares)
    names = [f"{name} ({percent(share)})" for name, share in zip(names, [*shares, 0, 0], strict=False)]
    return ShapeMap(coordinates, names, "Principal coordinates of the distances.", shares)


def percent(share: float) -> str:
    return f"{share:.1%}"


def classical_scaling(
    rows: np.ndarray, landmarks: np.ndarray, count: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates from the m × n distances of m landmarks, and the share of each axis that there is.

    With (λ, v) the leading eigenpairs of B = −½·J·D²·J among the landmarks, a point whose squared distances
    to them are δ lies at −½·vᵀ(δ − mean δ)/√λ. A share is λ over the sum of B's positive eigenvalues.
    """
    squares = rows**2
    inner = (squares[:, landmarks] + squares[:, landmarks].T) / 2
    mean = inner.mean(axis=1)
    values, vectors = linalg.eigh(-0.5 * (inner - mean - mean[:, None] + mean.mean()))
    positive = np.flatnonzero(values > max(1e-10 * values[-1], 0))[::-1]
    values, vectors = values[positive], vectors[:, positive[:count]]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(vectors.shape[1])])
    coordinates = -0.5 * (squares - mean[:, None]).T @ vectors / np.sqrt(values[:count])
    return at_least_two(coordinates), values / values.sum()


def at_least_two(coordinates: np.ndarray) -> np.ndarray:
    """Outlines that vary in one way, or in none, still lie on a map."""
    return np.pad(coordinates, ((0, 0), (0, max(2 - coordinates.shape[1], 0))))
