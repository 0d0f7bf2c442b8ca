"""Where on its two outlines the objective of a match, J = E + λ·d², lies."""

from dataclasses import dataclass

import numpy as np

from curvedist.curves.polygons import norms
from curvedist.geometry.atoms import polygon_sampling, spline_sampling
from curvedist.geometry.model_energy import energy_spent
from curvedist.geometry.splines import even_parameters, unclamped
from curvedist.matching.result import Geodesic
from curvedist.morphing.pairing import Pairing, curve_at
from curvedist.settings import Settings

_STEPS = 16  # of Lanczos' method; more would move about 1% of the sum


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    """J, shared among M points of the source (row 0) and the points of the target that they become (row 1).

    No part is negative. A part belongs to the piece of outline about its point, and pieces differ in length.
    """

    points: np.ndarray  # 2 × M × d; the target is moved to where the match put it
    lengths: np.ndarray  # 2 × M, of the pieces
    energy: np.ndarray  # 2 × M; sums to E
    mismatch: np.ndarray  # 2 × M; sums to λ·d²

    def __repr__(self) -> str:
        source, target = self.parts.sum(axis=1)
        return f"<Split: {source:.3g} on the source and {target:.3g} on the target>"

    @property
    def parts(self) -> np.ndarray:
        """2 × M; sums to J."""
        return self.energy + self.mismatch


def split_objective(
    geodesic: Geodesic, target: np.ndarray, pairing: Pairing, settings: Settings, count: int
) -> Split:
    """The split at `count` points of a pairing of the geodesic's source with `target`, N × d as stored.

    The energy of moving a piece is shared with the piece that it becomes, by their lengths. What the path's
    end has in excess goes back to the source, and what it lacks stays on the target.
    """
    closed, path = pairing.closed, np.asarray(geodesic.path, float)
    linear = geodesic.motion[:, :-1]
    moved = np.asarray(target, float) @ linear.T + geodesic.motion[:, -1]
    sides = list(zip((path[0], moved), pairing.spaced(count), strict=True))
    points = np.array([curve_at(curve, theta, closed) for curve, theta in sides])
    borders = [_borders(theta, closed) for _, theta in sides]
    speeds = np.array([norms(curve_at(curve, theta, closed, 1)) for curve, theta in sides])
    lengths = speeds * np.abs(np.diff(borders))

    nodes = 3 * path.shape[1]
    spent = np.maximum(energy_spent(path, _with_code(settings), nodes), 0)
    energy = _gathered(spent, _borders(even_parameters(nodes, closed), closed), borders[0])

    if pairing.there[-1] < pairing.there[0]:  # the target was matched as travelled backwards
        moved, turned = moved[::-1], pairing.turned_back(len(moved))
        borders[1] = _borders(turned.spaced(count)[1], closed)
    missed = mismatch_parts(path[-1], moved, settings)
    pieces = np.linspace(0, 2 * np.pi, missed.shape[1] + 1)
    mismatch = np.array([_gathered(parts, pieces, ends) for parts, ends in zip(missed, borders, strict=True)])
    # The reported figures come from the audit's finer rules.
    return Split(
        points,
        lengths,
        _scaled(energy * lengths / lengths.sum(axis=0), geodesic.energy),
        _scaled(mismatch, geodesic.weight * geodesic.mismatch),
    )


def _with_code(settings: Settings) -> Settings:
    """A stored integrand is never run, so its energy is placed as the Sobolev metric would place it."""
    if settings.integrand and not settings.integrand.code:
        return settings.replace(metric="sobolev", integrand="")
    return settings


def _borders(theta: np.ndarray, closed: bool) -> np.ndarray:
    """The θ half way between neighbours, and at both ends: one more than there are points."""
    lap = 2 * np.pi * np.sign(theta[-1] - theta[0])
    ends = (theta[-1] - lap, theta[0] + lap) if closed else (theta[0], theta[-1])
    padded = np.r_[ends[0], theta, ends[1]]
    return (padded[1:] + padded[:-1]) / 2


def _gathered(parts: np.ndarray, borders: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Parts between rising `borders`, which span 2π, shared anew between the `wanted` ones."""
    laps, theta = np.divmod(wanted - borders[0], 2 * np.pi)
    running = laps * parts.sum() + np.interp(theta + borders[0], borders, np.r_[0, np.cumsum(parts)])
    return np.abs(np.diff(running))


def _scaled(parts: np.ndarray, total: float) -> np.ndarray:
    return parts * (max(total, 0) / parts.sum()) if parts.sum() > 0 else parts + max(total, 0) / parts.size


def mismatch_parts(a: np.ndarray, b: np.ndarray, settings: Settings) -> np.ndarray:
    """d² between two stored curves, N × d each, shared among equal pieces of θ on both: 2 × pieces.

    With the atoms of both curves in one list, lengths l, kernel matrix K and signs s (+ on one curve, − on
    the other), d² = vᵀGv for G = √l·K·√l and v = s·√l. The plain terms vₖ·(Gv)ₖ have both signs, and are
    large where they cancel between curves that coincide. The squares of G^½·v are never negative, have the
    same sum, and reach no further from a difference than the kernel does.
    """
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
