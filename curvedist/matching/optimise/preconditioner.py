"""An estimate of the objective's Hessian at the current path, whose inverse starts L-BFGS.

For a change δ of the path, the energy changes by about ∫ G_c(t)(∂ₜδ, ∂ₜδ) dt. The varifold term sees only
the part of the end curve's change, relative to the moving target, that is normal to the curve:

    λ·σ√π · ∫ (2/σ²)·|δ⊥|² + (2/τ²)·|(Dₛδ)⊥|² ds,

which is summed over the edges of the control polygon. Both terms are local, so with the unknowns in the order
(control point, row, axis), then the motion, the matrix is banded but for the motion and, on a closed curve,
the last three control points.
"""

import math
from typing import NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, step
from curvedist.compiler.triples import Triple, combined, cross, inner, scaled, triple
from curvedist.geometry.metrics import Weights
from curvedist.geometry.splines import gauss_rule, interval_count, local_basis, time_basis
from curvedist.matching.optimise.cholesky import Profile, add_entry, empty_profile, factorise

_NODES = 2  # in each interval, of θ and of t: exact for the second-order term of an even curve
_MOTION_RIDGE = 1e-3  # keeps a motion that changes nothing, such as turning a circle, from running away
_ROW_RIDGE = 1e-9  # without a0, nothing else holds the inner rows in place


class Preconditioner(NamedTuple):
    matrix: Profile
    intervals: int
    basis: np.ndarray  # nodes × 3 × 4: an interval's basis and its two derivatives
    times: np.ndarray  # T × Nt: the basis at the time nodes
    couplings: np.ndarray  # T × (Nt − 1) × (Nt − 1): weight times Bᵢ′·Bⱼ′ there
    # Working memory.
    curve: np.ndarray  # N × d
    bands: np.ndarray  # T × N × 4: G between control points j and j + k
    rows: np.ndarray  # 2 × (2d + motions): how δ and δ′ along one normal depend on an edge's unknowns
    unknowns: np.ndarray  # 2d + motions: their places among all


def empty_preconditioner(shape: tuple[int, ...], closed: bool, motions: int) -> Preconditioner:
    """For control nets of `shape`, Nt × N × d, and that many free parameters of the motion."""
    time_points, count, dimension = shape
    size, intervals = (time_points - 1) * dimension, interval_count(count, closed)
    first = np.repeat(np.maximum(np.arange(count) - 3, 0) * size, size)
    if closed:
        first[-3 * size :] = 0
    width = 2 * np.pi / intervals
    basis = [local_basis(count, closed, gauss_rule(_NODES, 1, width)[0], k)[1] * width**k for k in range(3)]
    times, time_weights = gauss_rule(_NODES, time_points - 2)
    rates = time_basis(time_points, times, 1)[:, 1:]
    return Preconditioner(
        empty_profile(np.concatenate([first, np.zeros(motions, np.int64)])),
        intervals,
        np.stack(basis, axis=1),
        time_basis(time_points, times),
        time_weights[:, None, None] * rates[:, :, None] * rates[:, None, :],
        np.zeros((count, dimension)),
        np.zeros((len(times), count, 4)),
        np.zeros((2, 2 * dimension + motions)),
        len(first) + np.arange(-2 * dimension, motions),
    )


@step
def rebuild(
    p: Preconditioner,
    path: np.ndarray,
    weights: Weights,
    stiffness: tuple[float, float],
    pivot: Triple,
    free: np.ndarray,
) -> None:
    """Assemble and factorise at a path. `stiffness` holds the two factors of the varifold term above.

    The target turns about `pivot`; `free` lists the motion's free parameters among (b, ω), three each.
    """
    p.matrix.tiles.fill(0)
    p.bands.fill(0)
    curve, rows = p.curve.reshape(p.curve.size), path.reshape((len(path), p.curve.size))
    for node in range(len(p.times)):
        curve.fill(0)
        for row in range(len(rows)):
            for k in range(len(curve)):
                curve[k] += p.times[node, row] * rows[row, k]
        for j in range(p.intervals):
            _add_metric(p, weights, j, p.bands[node])
    _enter_bands(p)
    for j in range(len(p.curve) if p.intervals == len(p.curve) else len(p.curve) - 1):
        _enter_varifold(p, path[-1], j, stiffness, pivot, free)
    factorise(p.matrix)


@inlined
def _wrapped(j: int, count: int) -> np.uint64:
    return np.uint64(j if j < count else j - count)


@inlined
def _add_metric(p: Preconditioner, weights: Weights, j: int, bands: np.ndarray) -> None:
    """Add the Hessian of G over interval j of `p.curve` to the bands."""
    for q in range(_NODES):
        b, c1, c2 = p.basis[q], (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        for i in range(4):
            point = triple(p.curve[_wrapped(j + i, len(bands))])
            c1, c2 = combined(c1, b[1, i], point), combined(c2, b[2, i], point)
        speed = math.sqrt(inner(c1, c1))
        inverse = 1 / speed
        g = inner(c1, c2) * inverse * inverse
        w0, w1, w2 = scaled((weights.a0 * speed, weights.a1 * inverse, weights.a2 * inverse**3), 2 / _NODES)
        for i in range(4):
            bend = w2 * (b[2, i] - g * b[1, i])
            v0, v1, band = w0 * b[0, i], w1 * b[1, i] - g * bend, bands[_wrapped(j + i, len(bands))]
            for k in range(i, 4):
                band[k - i] += v0 * b[0, k] + v1 * b[1, k] + bend * b[2, k]


@inlined
def _enter_bands(p: Preconditioner) -> None:
    """Integrate the metric's bands over time, and enter them for each axis."""
    (count, dimension), rows = p.curve.shape, p.couplings.shape[1]
    for a in range(rows):
        for b in range(rows):
            for k in range(1 if b < a else 0, 4):
                for j in range(count if p.intervals == count else count - k):
                    value = 0.0
                    for node in range(len(p.times)):
                        value += p.couplings[node, a, b] * p.bands[node, j, k]
                    here = (j * rows + a) * dimension
                    there = (np.int64(_wrapped(j + k, count)) * rows + b) * dimension
                    for axis in range(dimension):
                        add_entry(
                            p.matrix, here + axis, there + axis, value * (1 + _ROW_RIDGE * (here == there))
                        )


@inlined
def _enter_varifold(
    p: Preconditioner,
    end: np.ndarray,
    j: int,
    stiffness: tuple[float, float],
    pivot: Triple,
    free: np.ndarray,
) -> None:
    """Enter the varifold term of the end curve's edge from control point j."""
    (count, dimension), rows = end.shape, p.couplings.shape[1]
    k = np.int64(_wrapped(j + 1, count))
    edge = combined(triple(end[k]), -1.0, triple(end[j]))
    arm = combined(combined(triple(end[j]), 0.5, edge), -1.0, pivot)
    length = math.sqrt(inner(edge, edge)) + 1e-150
    w0, w1 = 2 * stiffness[0] * length, 2 * stiffness[1] / length
    for axis in range(dimension):
        p.unknowns[axis] = (j * rows + rows - 1) * dimension + axis
        p.unknowns[dimension + axis] = (k * rows + rows - 1) * dimension + axis
    for index in range(dimension - 1):
        _place_rows(p.rows, dimension, _normals(scaled(edge, 1 / length))[index], arm, edge, free)
        for a in range(len(p.unknowns)):
            v0, v1 = w0 * p.rows[0, a], w1 * p.rows[1, a]
            for b in range(a + 1):
                add_entry(p.matrix, p.unknowns[a], p.unknowns[b], v0 * p.rows[0, b] + v1 * p.rows[1, b])
    for a, parameter in enumerate(free):
        place = p.unknowns[2 * dimension + a]
        add_entry(p.matrix, place, place, _MOTION_RIDGE * w0 * (1.0 if parameter < 3 else inner(arm, arm)))


@inlined
def _normals(tangent: Triple) -> tuple[Triple, Triple]:
    """Two unit normals of a unit tangent. For a plane curve the first lies in the plane."""
    flat = math.sqrt(tangent[0] ** 2 + tangent[1] ** 2)
    first = (-tangent[1] / flat, tangent[0] / flat, 0.0) if flat > 0 else (1.0, 0.0, 0.0)
    return first, cross(tangent, first)


@inlined
def _place_rows(
    rows: np.ndarray, dimension: int, normal: Triple, arm: Triple, edge: Triple, free: np.ndarray
) -> None:
    """A motion (b, ω) of the target counts as the change −b − ω × arm of the curve."""
    for axis in range(dimension):
        rows[0, axis] = rows[0, dimension + axis] = normal[axis] / 2
        rows[1, axis], rows[1, dimension + axis] = -normal[axis], normal[axis]
    moved, turned = normal + cross(arm, normal), (0.0, 0.0, 0.0) + cross(edge, normal)
    for a, parameter in enumerate(free):
        rows[0, 2 * dimension + a], rows[1, 2 * dimension + a] = -moved[parameter], -turned[parameter]
