"""Where on two curves their squared varifold distance lies.

With the atoms of both curves in one list, lengths l, kernel matrix K and signs s (+ on one curve, − on the
other), d² = vᵀGv for G = √l·K·√l and v = s·√l. The plain terms vₖ·(Gv)ₖ have both signs, and are large where
they cancel between curves that coincide. The squares of G^½·v are never negative, have the same sum, and
reach no further from a difference than the kernel does.
"""

import numpy as np

from curvedist.curves.polygons import norms
from curvedist.geometry.atoms import polygon_sampling, spline_sampling
from curvedist.geometry.splines import unclamped
from curvedist.settings import Settings

_STEPS = 16  # of Lanczos' method; more would move about 1% of the sum


def mismatch_parts(a: np.ndarray, b: np.ndarray, settings: Settings) -> np.ndarray:
    """d² between two stored curves, N × d each, shared among equal pieces of θ on both: 2 × pieces."""
    closed = not settings.open
    sample = polygon_sampling if settings.varifold == "polygon" else spline_sampling
    sampling = sample(len(a), closed, settings.vertices)
    control = unclamped(np.array([a, b]) - a[0], closed)[:, sampling.points]
    positions, edges = (
        np.einsum("pk,cpkd->cpd", weights, control).reshape(-1, a.shape[1])
        for weights in (sampling.position, sampling.edge)
    )
    lengths = norms(edges)
    roots = np.sqrt(lengths)
    # Single precision halves the time, and d² is right to about 10⁻⁶ of the curves' norms.
    places, tangents = (
        array.astype(np.float32) for array in (positions / settings.sigma, edges / lengths[:, None])
    )
    gram = _kernel(places, tangents, settings) * np.outer(roots, roots)
    signed = roots * np.repeat([1, -1], len(roots) // 2)
    return (_root_times(gram, signed) ** 2).reshape(2, -1)


def _kernel(positions: np.ndarray, tangents: np.ndarray, settings: Settings) -> np.ndarray:
    """ρ·γ between all atoms, whose positions are in units of σ."""
    squares = (positions**2).sum(axis=1)
    gaps, cosines = squares[:, None] + squares - 2 * positions @ positions.T, tangents @ tangents.T
    if settings.tangent_kernel in ("unoriented", "binet"):
        cosines **= 2
    spatial = np.exp(-np.minimum(gaps, 40)) if settings.spatial_kernel == "gaussian" else 1 / (1 + gaps)
    if settings.tangent_kernel in ("linear", "binet"):
        return spatial * cosines
    return spatial * np.exp(2 / settings.tau**2 * (cosines - 1))


def _root_times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """matrix^½ @ vector, by Lanczos' method. Its squared norm is exact after any number of steps."""
    size = float(np.linalg.norm(vector))
    basis = vector[None] / size
    while len(basis) < _STEPS:
        new = matrix @ basis[-1]
        for _ in range(2):  # once leaves rounding errors as large as what remains
            new -= basis.T @ (basis @ new)
        if np.linalg.norm(new) < 1e-12:
            break
        basis = np.vstack([basis, new / np.linalg.norm(new)])
    values, vectors = np.linalg.eigh(basis @ matrix @ basis.T)
    return size * basis.T @ (vectors @ (np.sqrt(np.maximum(values, 0)) * vectors[0]))
