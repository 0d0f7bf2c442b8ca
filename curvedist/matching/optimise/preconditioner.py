"""An estimate of the objective's Hessian at the current path, whose inverse starts L-BFGS.

For a change δ of the path, the energy changes by about ∫ G_c(t)(∂ₜδ, ∂ₜδ) dt. The varifold term sees only
the part of the end curve's change, relative to the moving target, that is normal to the curve:

    λ·σ√π · ∫ (2/σ²)·|δ⊥|² + (2/τ²)·|(Dₛδ)⊥|² ds,

which is summed over the edges of the control polygon. An anchor holds a point of one such edge in every
direction. All these terms are local, so with the unknowns in the order (control point, row, axis), then the
motion, the matrix is banded but for the motion and, on a closed curve, the last three control points.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, reshaped, step
from curvedist.compiler.lanes import aligned_zeros, dot, lane_count, load, row_count, sqrt, store, where_less
from curvedist.compiler.triples import Triple, combined, cross, inner, scaled, triple
from curvedist.geometry.metrics import Weights
from curvedist.geometry.splines import gauss_rule, interval_count, local_basis, time_basis
from curvedist.matching.constraints import ANCHOR_WEIGHT, anchor_interval
from curvedist.matching.optimise.cholesky import Profile, empty_profile, entry_places, factorise

_NODES = 2  # in each interval, of θ and of t: exact for the second-order term of an even curve
_MOTION_RIDGE = 1e-3  # keeps a motion that changes nothing, such as turning a circle, from running away
# Shares of the diagonal that are added to it. They keep the matrix positive in spite of rounding, and
# without a0 nothing else holds the inner rows in place.
_RIDGES = {"float32": 1e-6, "float64": 1e-9}


class Preconditioner(NamedTuple):
    """M = intervals + 3 counts the control points with those that a closed curve passes again."""

    matrix: Profile
    intervals: int
    ridge: float
    basis: np.ndarray  # nodes × 3 × 4: an interval's basis and its two derivatives
    times: np.ndarray  # T × Nt: the basis at the time nodes
    couplings: np.ndarray  # T × (Nt − 1)²: weight times Bᵢ′·Bⱼ′ there
    used: np.ndarray  # 1 in the lanes that hold an interval
    # Places in the matrix.
    band_entries: np.ndarray  # many × (1 + d): a place in `integrals`, and its place for each axis
    edge_entries: np.ndarray  # for each edge, the lower triangle of its unknowns and the motion's
    diagonal: np.ndarray
    # Working memory.
    net: np.ndarray  # Nt × d × M
    bands: np.ndarray  # T × 4 × M: G between control points j and j + k
    integrals: np.ndarray  # (Nt − 1)² × 4 × M: the bands times the couplings
    rows: np.ndarray  # 2 × (2d + motions): how δ and δ′ along one normal depend on an edge's unknowns


def empty_preconditioner(
    shape: tuple[int, ...], closed: bool, motions: int, precision: Any
) -> Preconditioner:
    """For control nets of `shape`, Nt × N × d, and that many free parameters of the motion."""
    time_points, count, dimension = shape
    size, intervals = (time_points - 1) * dimension, interval_count(count, closed)
    first = np.repeat(np.maximum(np.arange(count) - 3, 0) * size, size)
    if closed:
        first[-3 * size :] = 0
    matrix = empty_profile(np.concatenate([first, np.zeros(motions, np.int64)]), precision)
    unknowns, every = np.arange(len(first)).reshape(count, -1, dimension), np.arange(len(first) + motions)
    width = 2 * np.pi / intervals
    basis = [local_basis(count, closed, gauss_rule(_NODES, 1, width)[0], k)[1] * width**k for k in range(3)]
    times, time_weights = gauss_rule(_NODES, time_points - 2)
    rates = time_basis(time_points, times, 1)[:, 1:]
    couplings = (time_weights[:, None, None] * rates[:, :, None] * rates[:, None, :]).reshape(len(times), -1)
    used = aligned_zeros((intervals,), precision)
    used[:intervals] = 1
    net, bands, integrals = (
        aligned_zeros((*rows, len(used) + 3), precision)
        for rows in ((time_points, dimension), (len(times), 4), (couplings.shape[1], 4))
    )
    return Preconditioner(
        matrix,
        intervals,
        _RIDGES[np.dtype(precision).name],
        np.stack(basis, axis=1).astype(precision),
        time_basis(time_points, times).astype(precision),
        couplings.astype(precision),
        used,
        _band_entries(matrix, unknowns, intervals, integrals.shape[2]),
        _edge_entries(matrix, unknowns[:, -1], closed, every[len(first) :]),
        entry_places(matrix, every, every),
        net,
        bands,
        integrals,
        np.zeros((2, 2 * dimension + motions)),
    )


def _band_entries(matrix: Profile, unknowns: np.ndarray, intervals: int, width: int) -> np.ndarray:
    count, rows, _ = unknowns.shape
    a, b, k, j = np.indices((rows, rows, 4, width)).reshape(4, -1)
    kept = np.flatnonzero((j + k < intervals + 3) & ((k > 0) | (a <= b)))
    places = entry_places(
        matrix, unknowns[j[kept] % count, a[kept]], unknowns[(j + k)[kept] % count, b[kept]]
    )
    return np.column_stack([kept.astype(np.uint32), places])


def _edge_entries(matrix: Profile, end: np.ndarray, closed: bool, motion: np.ndarray) -> np.ndarray:
    unknowns = np.hstack([end, np.roll(end, -1, axis=0), np.tile(motion, (len(end), 1))])
    a, b = np.tril_indices(unknowns.shape[1])
    return entry_places(matrix, unknowns[:, a], unknowns[:, b])[: len(end) - (not closed)]


@step
def rebuild(
    like: Any,
    p: Preconditioner,
    path: np.ndarray,
    weights: Weights,
    stiffness: tuple[float, float],
    anchors: tuple[np.ndarray, np.ndarray, float],
    pivot: Triple,
    free: np.ndarray,
) -> None:
    """Assemble and factorise at a path. `stiffness` holds the two factors of the varifold term above.

    `like` is d rows of lanes. The target turns about `pivot`; `free` lists the motion's free parameters among
    (b, ω), three each. `anchors` are the source's and the target's, and λ.
    """
    entries, count = reshaped(p.matrix.tiles, (p.matrix.tiles.size,)), path.shape[1]
    entries.fill(0)
    p.bands.fill(0)
    for row in range(len(path)):
        for j in range(p.intervals + 3):
            for axis in range(row_count(like)):
                p.net[row, axis, j] = path[row, _wrapped(j, count), axis]
    for node in range(len(p.times)):
        for block in range(0, p.intervals, lane_count(like)):
            _add_metric(like, p, weights, node, block)
    _enter_bands(like, p, entries)
    end = reshaped(path[-1], (count, row_count(like)))
    for j in range(len(p.edge_entries)):
        _enter_varifold(p, entries, end, j, stiffness, pivot, free)
    here, there, weight = anchors
    for k in range(min(len(here), len(there))):
        if not math.isnan(here[k, 0] + there[k, 0]):
            _enter_anchor(p, entries, end, here[k, 0], weight, pivot, free)
    for place in p.diagonal:
        entries[place] *= 1 + p.ridge
    factorise(p.matrix)


@inlined
def _wrapped(j: int, count: int) -> np.uint64:
    return np.uint64(j if j < count else j - count)


@inlined
def _add_metric(like: Any, p: Preconditioner, weights: Weights, node: int, block: int) -> None:
    """Add the Hessian of G over a block of intervals, at a time node, to the bands."""
    bands, used = p.bands[node], load(p.used, block, like)
    for q in range(len(p.basis)):
        b, c1, c2 = reshaped(p.basis[q], (3, 4)), like, like
        for row in range(len(p.net)):
            for i in range(4):
                point = p.times[node, row] * load(p.net[row], block + i, like)
                c1, c2 = c1 + b[1, i] * point, c2 + b[2, i] * point
        speed = where_less(0, used, sqrt(dot(c1, c1)), 1)
        inverse, share = 1 / speed, used * (2 / _NODES)
        g = dot(c1, c2) * inverse * inverse
        w0, w1 = weights.a0 * share * speed, weights.a1 * share * inverse
        w2 = weights.a2 * share * inverse * inverse * inverse
        for i in range(4):
            bend = w2 * (b[2, i] - g * b[1, i])
            v0, v1 = w0 * b[0, i], w1 * b[1, i] - g * bend
            for k in range(i, 4):
                before = load(bands[k - i], block + i, like)
                store(bands[k - i], block + i, before + v0 * b[0, k] + v1 * b[1, k] + bend * b[2, k])


@inlined
def _enter_bands(like: Any, p: Preconditioner, entries: np.ndarray) -> None:
    """Integrate the metric's bands over time, and enter them for each axis."""
    size = p.bands[0].size
    bands, integrals = reshaped(p.bands, (len(p.bands), size)), reshaped(p.integrals, (p.integrals.size,))
    for rows in range(len(p.integrals)):
        for block in range(0, size, lane_count(like)):
            value = dot(like, like)
            for node in range(len(bands)):
                value += p.couplings[node, rows] * load(bands[node], block, like)
            store(integrals, rows * size + block, value)
    places = reshaped(p.band_entries, (len(p.band_entries), 1 + row_count(like)))
    for k in range(len(places)):
        integral = integrals[places[k, 0]]
        for axis in range(row_count(like)):
            entries[places[k, 1 + axis]] += integral


@inlined
def _enter_varifold(
    p: Preconditioner,
    entries: np.ndarray,
    end: np.ndarray,
    j: int,
    stiffness: tuple[float, float],
    pivot: Triple,
    free: np.ndarray,
) -> None:
    """Enter the varifold term of the end curve's edge from control point j."""
    (count, dimension), rows = end.shape, p.rows
    edge = combined(triple(end[_wrapped(j + 1, count)]), -1.0, triple(end[j]))
    arm = combined(combined(triple(end[j]), 0.5, edge), -1.0, pivot)
    length = math.sqrt(inner(edge, edge)) + 1e-150
    w0, w1 = 2 * stiffness[0] * length, 2 * stiffness[1] / length
    for index in range(dimension - 1):
        _place_rows(rows, dimension, _normals(scaled(edge, 1 / length))[index], arm, edge, free)
        _enter_rows(entries, p.edge_entries[j], rows, w0, w1)
    for a, parameter in enumerate(free):
        entries[p.diagonal[a - len(free)]] += _MOTION_RIDGE * w0 * (1.0 if parameter < 3 else inner(arm, arm))


@inlined
def _enter_anchor(
    p: Preconditioner,
    entries: np.ndarray,
    end: np.ndarray,
    place: float,
    weight: float,
    pivot: Triple,
    free: np.ndarray,
) -> None:
    """Enter an anchor's term, as if it held the point of the control polygon that lies beside it."""
    (count, dimension), rows, (first, u) = end.shape, p.rows, anchor_interval(place, p.intervals)
    j = _wrapped(first + 1, count)
    point = combined(scaled(triple(end[j]), 1 - u), u, triple(end[_wrapped(first + 2, count)]))
    for axis in range(dimension):
        unit = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
        _place_rows(rows, dimension, unit, combined(point, -1.0, pivot), unit, free)
        rows[0, axis], rows[0, dimension + axis] = 1 - u, u
        _enter_rows(entries, p.edge_entries[j], rows, 2 * weight * ANCHOR_WEIGHT, 0.0)


@inlined
def _enter_rows(entries: np.ndarray, places: np.ndarray, rows: np.ndarray, w0: float, w1: float) -> None:
    """Add each row's outer product with itself, times its weight."""
    k = np.uint64(0)
    for a in range(rows.shape[1]):
        v0, v1 = w0 * rows[0, a], w1 * rows[1, a]
        for b in range(a + 1):
            entries[places[k]] += v0 * rows[0, b] + v1 * rows[1, b]
            k += np.uint64(1)


@inlined
def _normals(tangent: Triple) -> tuple[Triple, Triple]:
    """Two unit normals of a unit tangent. For a plane curve the first lies in the plane."""
    flat = math.sqrt(tangent[0] ** 2 + tangent[1] ** 2) if tangent[2] else 1.0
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
