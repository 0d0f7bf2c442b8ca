"""Principal components of tangent vectors, in the inner product of the metric at their base point."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

# A standard deviation below this share of the first one's is rounding.
_RANK = 1e-6
_BATCH = 4096  # vectors worked on at a time, so that no copy of them all is made


@dataclass(frozen=True, eq=False)
class Axes:
    """A vector is about `centre` + Σ scoreₖ·`components`[k]. The components are orthonormal in the metric."""

    centre: np.ndarray  # N × d
    components: np.ndarray  # k × N × d
    scores: np.ndarray  # n × k
    variances: np.ndarray  # falling, with the divisor n − 1; also of the components that are not kept


def principal_axes(velocities: np.ndarray, matrix: sparse.csc_array, most: int | None = None) -> Axes:
    """The `most` leading axes of those velocities (n × N × d) that are not NaN, in the product `matrix`."""
    found = np.flatnonzero(np.isfinite(velocities.sum(axis=(1, 2))))
    batches = np.split(found, range(_BATCH, len(found), _BATCH))
    centre = np.sum([velocities[batch].sum(axis=0) for batch in batches], axis=0) / len(found)
    # The R of the rows' QR has their covariance, and is never larger than n or Nd.
    spanning = np.zeros((0, centre.size))
    for batch in batches:
        rows = (velocities[batch] - centre).reshape(len(batch), -1)
        spanning = linalg.qr(np.concatenate([spanning, rows]), mode="r")[0][: centre.size]
    squares, mixtures = linalg.eigh(spanning @ (matrix @ spanning.T))
    kept = np.flatnonzero(squares > _RANK**2 * max(squares[-1], 0))[::-1][: len(found) - 1]
    squares, mixtures = squares[kept], mixtures[:, kept]
    components = ((mixtures / np.sqrt(squares)).T[:most] @ spanning).reshape(-1, *centre.shape)
    scores = scores_of(velocities, centre, components, matrix)
    # Each axis points to its most extreme outline, which neither their order nor their pose changes.
    signs = np.where(np.nanmax(scores, axis=0) < -np.nanmin(scores, axis=0), -1.0, 1.0)
    scores *= signs
    return Axes(centre, components * signs[:, None, None], scores, squares / max(len(found) - 1, 1))


def scores_of(
    velocities: np.ndarray, centre: np.ndarray, components: np.ndarray, matrix: sparse.csc_array
) -> np.ndarray:
    """n × k inner products of the centred velocities with the components; NaN for NaN."""
    lowered = matrix @ components.reshape(len(components), centre.size).T
    scores = np.empty((len(velocities), len(components)))
    for start in range(0, len(velocities), _BATCH):
        rows = velocities[start : start + _BATCH] - centre
        scores[start : start + _BATCH] = rows.reshape(len(rows), centre.size) @ lowered
    return scores
