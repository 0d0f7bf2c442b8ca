"""Principal components of tangent vectors, in the inner product of the metric at their base point."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

# A standard deviation below this share of the first one's is rounding.
_RANK = 1e-6


@dataclass(frozen=True, eq=False)
class Axes:
    """A vector is about `centre` + Σ scoreₖ·`components`[k]. The components are orthonormal in the metric."""

    centre: np.ndarray  # N × d
    components: np.ndarray  # k × N × d
    variances: np.ndarray  # k, falling; with the divisor n − 1


def principal_axes(velocities: np.ndarray, matrix: sparse.csc_array) -> Axes:
    """The axes of those velocities (n × N × d) that are not NaN, under the inner product `matrix`."""
    velocities = velocities[np.isfinite(velocities).all(axis=(1, 2))]
    centre = velocities.mean(axis=0)
    rows = (velocities - centre).reshape(len(velocities), -1)
    # The Gram matrix is taken in a basis of the rows' span, so it is never larger than n or Nd.
    left, lengths, basis = linalg.svd(rows, full_matrices=False)
    spanning = lengths[:, None] * basis
    squares, mixtures = linalg.eigh(spanning @ (matrix @ spanning.T))
    kept = np.flatnonzero(squares > _RANK**2 * max(squares[-1], 0))[::-1][: len(rows) - 1]
    squares, mixtures = squares[kept], mixtures[:, kept]
    # Each axis points to its most extreme outline, which neither their order nor their pose changes.
    scores = left @ mixtures
    mixtures = mixtures * np.sign(scores[np.abs(scores).argmax(axis=0), np.arange(len(kept))])
    components = (mixtures / np.sqrt(squares)).T @ spanning
    return Axes(centre, components.reshape(-1, *centre.shape), squares / max(len(rows) - 1, 1))


def scores_of(
    velocities: np.ndarray, centre: np.ndarray, components: np.ndarray, matrix: sparse.csc_array
) -> np.ndarray:
    """n × k inner products of the centred velocities with the components; NaN for NaN."""
    rows = (velocities - centre).reshape(len(velocities), centre.size)
    return rows @ (matrix @ components.reshape(len(components), centre.size).T)
