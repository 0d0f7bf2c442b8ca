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
    """n × 2 coordinates, the names of their axes, and a sentence on how to read them."""

    coordinates: np.ndarray
    axes: tuple[str, str]
    caption: str


def shape_map(nearness: Nearness) -> ShapeMap:
    """Classical scaling (principal coordinates) of the matrix, or of shortest paths between neighbours."""
    size, matrix = len(nearness.names), nearness.matrix
    count = size if matrix is not None and size <= _EXACT_LIMIT else min(size, _LANDMARKS)
    landmarks = np.linspace(0, size - 1, count).round().astype(int)
    rows = np.full((count, size), np.nan) if matrix is None else matrix[landmarks]
    gaps = np.flatnonzero(np.isnan(rows).any(axis=1))
    if len(gaps):
        detours = dijkstra(nearness.graph(_DETOUR_NEIGHBORS), indices=landmarks[gaps])
        rows[gaps] = np.where(np.isnan(rows[gaps]), detours, rows[gaps])
    apart = np.isinf(rows)
    rows[apart] = 1.2 * rows[~apart].max() or 1.0
    coordinates, shares = classical_scaling(rows, landmarks)

    if matrix is None:
        caption = "Classical scaling of the shortest paths from neighbour to neighbour (Isomap)."
        if apart.any():
            caption += " Some groups have no neighbour in common, so the gaps between them mean nothing."
        return ShapeMap(coordinates, ("Coordinate 1", "Coordinate 2"), caption)
    first, second = (f"Coordinate {axis + 1} ({share:.0%})" for axis, share in enumerate(shares))
    caption = f"Principal coordinates of the distances; the two hold {shares.sum():.0%} of the variation."
    return ShapeMap(coordinates, (first, second), caption)


def classical_scaling(rows: np.ndarray, landmarks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """n × 2 coordinates from the m × n distances of m landmarks, and each axis' share of the variation.

    With (λ, v) the leading eigenpairs of B = −½·J·D²·J among the landmarks, a point whose squared distances
    to them are δ lies at −½·vᵀ(δ − mean δ)/√λ. A share is λ over the sum of B's positive eigenvalues.
    """
    squares = rows**2
    inner = (squares[:, landmarks] + squares[:, landmarks].T) / 2
    mean = inner.mean(axis=1)
    values, vectors = linalg.eigh(-0.5 * (inner - mean - mean[:, None] + mean.mean()))
    coordinates, shares = np.zeros((rows.shape[1], 2)), np.zeros(2)
    for axis, (value, vector) in enumerate(zip(values[:-3:-1], vectors.T[:-3:-1], strict=True)):
        if value > 1e-10 * values[-1] > 0:
            vector = vector * np.sign(vector[np.abs(vector).argmax()])
            coordinates[:, axis] = -0.5 * vector @ (squares - mean[:, None]) / np.sqrt(value)
            shares[axis] = value / values[values > 0].sum()
    return coordinates, shares
