"""An estimate of the objective's Hessian at the current path, whose inverse starts L-BFGS.

For a change δ of the path, the energy changes by about ∫ G_c(t)(∂ₜδ, ∂ₜδ) dt. The varifold term sees only
the part of the end curve's change, relative to the moving target, that is normal to the curve:

    λ·σ√π · ∫ (2/σ²)·|δ⊥|² + (2/τ²)·|(Dₛδ)⊥|² ds.

Both are local, so with the unknowns in the order (control point, row, axis), then the motion, the matrix is
banded but for the motion and, on a closed curve, the last three control points.
"""

import math
from typing import NamedTuple

import numpy as np

from curvedist.geometry.compiling import inlined, step
from curvedist.geometry.metrics import Weights
from curvedist.geometry.splines import gauss_rule, interval_count, local_basis, time_basis
from curvedist.matching.cholesky import Profile, add_entry, empty_profile, factorise

_MOTION_RIDGE = 1e-3  # keeps a motion that changes nothing, such as turning a circle, from running away


class Preconditioner(NamedTuple):
    matrix: Profile
    intervals: int
    basis: np.ndarray  # Q × 3 × 4: a cubic's basis and two derivatives at the nodes in an interval
    shares: np.ndarray  # Q: the nodes' weights
    times: np.ndarray  # T × Nt: the basis at the time nodes
    couplings: np.ndarray  # T × (Nt − 1) × (Nt − 1): weight times Bᵢ′·Bⱼ′ there
    # Working memory.
    curve: np.ndarray  # N × d
    bands: np.ndarray  # T × N × 4: G between control points j and j + k
    jet: np.ndarray  # 3 × 3: the curve and two derivatives at a node, padded to three axes
    rows: np.ndarray  # 2 × (4d + 6): how δ⊥ and (Dₛδ)⊥ along one normal depend on the local unknowns
    block: np.ndarray  # (4d + 6) × (4d + 6)
    unknowns: np.ndarray  # 4d + 6: the local unknowns' places among all


def empty_preconditioner(shape: tuple[int, ...], closed: bool, motions: int) -> Preconditioner:
    """For control nets of `shape`, Nt × N × d, and that many free parameters of the motion."""
    time_points, count, dimension = shape
    size, intervals = (time_points - 1) * dimension, interval_count(count, closed)
    first = np.repeat(np.maximum(np.arange(count) - 3, 0) * size, size)
    if closed:
        first[-3 * size :] = 0
    nodes, shares = gauss_rule(2)
    step_size = 2 * np.pi / intervals
    basis = np.stack(
        [local_basis(count, closed, nodes * step_size, k)[1] * step_size**k for k in range(3)], axis=1
    )
    times, time_weights = gauss_rule(2, time_points - 2)
    rates = time_basis(time_points, times, 1)[:, 1:]
    local = 4 * dimension + 6
    return Preconditioner(
        empty_profile(np.concatenate([first, np.zeros(motions, np.int64)])),
        intervals,
        basis,
        shares,
        time_basis(time_points, times),
        time_weights[:, None, None] * rates[:, :, None] * rates[:, None, :],
        np.zeros((count, dimension)),
        np.zeros((len(times), count, 4)),
        np.zeros((3, 3)),
        np.zeros((2, local)),
        np.zeros((local, local)),
        np.zeros(local, np.int64),
    )


@step
def rebuild(
    p: Preconditioner,
    path: np.ndarray,
    weights: Weights,
    stiffness: tuple[float, float],
    pivot: np.ndarray,
    free: np.ndarray,
) -> None:
    """Assemble and factorise at a path. `stiffness` holds the two factors of the varifold term above.

    The target turns about `pivot`; `free` lists the motion's free parameters among (b, ω), three each.
    """
    p.matrix.tiles.fill(0)
    p.bands.fill(0)
    for node in range(len(p.times)):
        p.curve.fill(0)
        for row in range(len(path)):
            for k in range(p.curve.size):
                p.curve.flat[k] += p.times[node, row] * path[row].flat[k]
        for j in range(p.intervals):
            _add_metric(p, weights, j, p.bands[node])
    _add_bands(p)
    for j in range(p.intervals):
        _add_varifold(p, path[-1], j, stiffness, pivot, free)
    factorise(p.matrix)


@inlined
def _wrapped(j: int, count: int) -> int:
    return j if j < count else j - count


@inlined
def _place_jet(p: Preconditioner, curve: np.ndarray, j: int, q: int) -> float:
    """Fill `p.jet` at node q of interval j, and return the speed."""
    count = len(curve)
    for axis in range(curve.shape[1]):
        p0, p1 = curve[j, axis], curve[_wrapped(j + 1, count), axis]
        p2, p3 = curve[_wrapped(j + 2, count), axis], curve[_wrapped(j + 3, count), axis]
        for order in range(3):
            b = p.basis[q, order]
            p.jet[order, axis] = b[0] * p0 + b[1] * p1 + b[2] * p2 + b[3] * p3
    return math.sqrt(p.jet[1, 0] ** 2 + p.jet[1, 1] ** 2 + p.jet[1, 2] ** 2)


@inlined
def _add_metric(p: Preconditioner, weights: Weights, j: int, bands: np.ndarray) -> None:
    for q in range(len(p.shares)):
        speed = _place_jet(p, p.curve, j, q)
        inverse, b = 1 / speed, p.basis[q]
        g = (p.jet[1, 0] * p.jet[2, 0] + p.jet[1, 1] * p.jet[2, 1] + p.jet[1, 2] * p.jet[2, 2]) * inverse**2
        share = 2 * p.shares[q]
        w0, w1, w2 = share * weights.a0 * speed, share * weights.a1 * inverse, share * weights.a2 * inverse**3
        for i in range(4):
            v0, v1, v2 = w0 * b[0, i], w1 * b[1, i], w2 * (b[2, i] - g * b[1, i])
            band = bands[_wrapped(j + i, len(bands))]
            for k in range(i, 4):
                band[k - i] += v0 * b[0, k] + (v1 - g * v2) * b[1, k] + v2 * b[2, k]


@inlined
def _add_bands(p: Preconditioner) -> None:
    """Integrate the metric's bands over time, and enter them for each axis."""
    (count, dimension), rows = p.curve.shape, p.couplings.shape[1]
    for j in range(count):
        for k in range(4 if p.intervals == count else min(4, count - j)):
            for a in range(rows):
                for b in range(a if k == 0 else 0, rows):
                    value = 0.0
                    for node in range(len(p.times)):
                        value += p.couplings[node, a, b] * p.bands[node, j, k]
                    if k == 0 and a == b:
                        value *= 1 + 1e-9  # without a0, nothing else holds the inner rows in place
                    here, there = (j * rows + a) * dimension, (_wrapped(j + k, count) * rows + b) * dimension
                    for axis in range(dimension):
                        add_entry(p.matrix, here + axis, there + axis, value)


@inlined
def _add_varifold(
    p: Preconditioner,
    end: np.ndarray,
    j: int,
    stiffness: tuple[float, float],
    pivot: np.ndarray,
    free: np.ndarray,
) -> None:
    (count, dimension), rows = end.shape, p.couplings.shape[1]
    points, size = 4 * dimension, 4 * dimension + len(free)
    p.block.fill(0)
    for q in range(len(p.shares)):
        speed = _place_jet(p, end, j, q)
        w0, w1 = 2 * p.shares[q] * stiffness[0] * speed, 2 * p.shares[q] * stiffness[1] / speed
        for normal in _normals(p.jet[1, 0] / speed, p.jet[1, 1] / speed, p.jet[1, 2] / speed):
            if dimension == 2 and normal[2] != 0:
                continue
            _place_rows(p, q, normal, pivot, free)
            for a in range(size):
                v0, v1 = w0 * p.rows[0, a], w1 * p.rows[1, a]
                for b in range(a + 1):
                    p.block[a, b] += v0 * p.rows[0, b] + v1 * p.rows[1, b]
        for a in range(points, size):
            p.block[a, a] += (
                _MOTION_RIDGE * w0 * (1.0 if free[a - points] < 3 else (speed * p.intervals / 8) ** 2)
            )
    for i in range(4):
        for axis in range(dimension):
            p.unknowns[i * dimension + axis] = (_wrapped(j + i, count) * rows + rows - 1) * dimension + axis
    for a in range(len(free)):
        p.unknowns[points + a] = count * rows * dimension + a
    for a in range(size):
        for b in range(a + 1):
            add_entry(p.matrix, p.unknowns[a], p.unknowns[b], p.block[a, b])


@inlined
def _normals(x: float, y: float, z: float) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    """Two unit normals of a unit tangent; for a plane curve, the first is in the plane."""
    flat = math.sqrt(x * x + y * y)
    nx, ny = (-y / flat, x / flat) if flat > 0 else (1.0, 0.0)
    return (nx, ny, 0.0), (-z * ny, z * nx, flat)


@inlined
def _place_rows(
    p: Preconditioner, q: int, normal: tuple[float, float, float], pivot: np.ndarray, free: np.ndarray
) -> None:
    """Fill `p.rows`. A motion (b, ω) of the target counts as the change −b − ω × (c − pivot) of the curve."""
    dimension = p.curve.shape[1]
    for order in range(2):
        for i in range(4):
            for axis in range(dimension):
                p.rows[order, i * dimension + axis] = p.basis[q, order, i] * normal[axis]
        at_point = 1 - order
        x, y = p.jet[order, 0] - at_point * pivot[0], p.jet[order, 1] - at_point * pivot[1]
        z = p.jet[order, 2] - at_point * pivot[2]
        nx, ny, nz = normal
        motion = (
            at_point * nx,
            at_point * ny,
            at_point * nz,
            y * nz - z * ny,
            z * nx - x * nz,
            x * ny - y * nx,
        )
        for a in range(len(free)):
            p.rows[order, 4 * dimension + a] = -motion[free[a]]
