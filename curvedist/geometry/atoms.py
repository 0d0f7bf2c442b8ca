"""A spline curve as the atoms of a varifold: positions, unit tangents and lengths.

An atom's position and its edge (length times tangent) are both linear in the control points. They come from
the edges of an inscribed polygon, as in the paper, or from a quadrature rule on the spline itself.
"""

from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, reshaped
from curvedist.compiler.lanes import (
    aligned_zeros,
    dot,
    lane_count,
    lanes_in,
    load,
    row_count,
    spread,
    sqrt,
    store,
    where_less,
)
from curvedist.geometry.splines import even_parameters, gauss_rule, local_basis, uniform_basis

GROUP = 4  # atoms that share one bounding sphere
# Atoms are held in one array, 4 × d × P, padded with atoms of length 0. A group's centre and radius stand at
# its first atom. Under SIZES, the first row holds the lengths and the second the radii.
POSITION, TANGENT, CENTRE, SIZES = range(4)


class Sampling(NamedTuple):
    """The control points that make each atom, and their weights; each P × (a few)."""

    control_points: int
    points: np.ndarray
    position: np.ndarray
    edge: np.ndarray


class Blocks(NamedTuple):
    """Two sparse matrices of one pattern, with their rows in blocks, a row to a lane."""

    starts: np.ndarray  # where each block begins in the other two, and where the last ends
    columns: np.ndarray  # those in which the block has entries
    entries: np.ndarray  # len(columns) × 2 × lanes


class Placement(NamedTuple):
    """A `Sampling` as kernels use it, with working memory."""

    count: int  # type: ignore[assignment]  # P; it hides the tuple's method
    forward: Blocks  # from control points to positions and edges
    backward: Blocks  # its transpose
    control: np.ndarray  # d × N, and a last column for the point that they are measured from


def spline_sampling(control_points: int, closed: bool, count: int, order: int = 1) -> Sampling:
    """`count` atoms on the spline, by Gauss rules of `order` points on equal pieces of it."""
    theta, weights = gauss_rule(order, -(-count // order), 2 * np.pi)
    index, position = local_basis(control_points, closed, theta)
    velocity = local_basis(control_points, closed, theta, 1)[1]
    return Sampling(control_points, index, position, velocity * weights[:, None])


def polygon_sampling(control_points: int, closed: bool, count: int) -> Sampling:
    """The edges of the polygon with `count` vertices, evenly spaced in θ."""
    return edge_sampling(uniform_basis(control_points, closed, even_parameters(count, closed)), closed)


def edge_sampling(vertices: np.ndarray, closed: bool) -> Sampling:
    """The edges of the polygon whose vertices are this matrix times the control points."""
    tail, head = (vertices, np.roll(vertices, -1, axis=0)) if closed else (vertices[:-1], vertices[1:])
    unused = (tail == 0) & (head == 0)
    index = np.argsort(unused, axis=1, kind="stable")[:, : (~unused).sum(axis=1).max()]
    position, edge = (
        np.take_along_axis(matrix, index, axis=1) for matrix in ((tail + head) / 2, head - tail)
    )
    return Sampling(vertices.shape[1], index, position, edge)


def placement(sampling: Sampling, dimension: int, precision: Any) -> Placement:
    count, width = len(sampling.points), lanes_in(precision)
    source = np.minimum(np.arange(-(-count // width) * width), count - 1)  # spare atoms sit on the last
    atoms, points = np.broadcast_arrays(np.arange(len(source))[:, None], sampling.points[source])
    weights = np.stack([sampling.position[source], sampling.edge[source] * (atoms < count)], axis=-1)
    return Placement(
        count,
        _blocks(len(source), atoms, points, weights, precision),
        _blocks(sampling.control_points, points[:count], atoms[:count], weights[:count], precision),
        aligned_zeros((dimension, sampling.control_points + width), precision),
    )


def _blocks(
    height: int, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, precision: Any
) -> Blocks:
    (blocks, lanes), size = np.divmod(rows.ravel(), lanes_in(precision)), columns.max() + 1
    keys, places = np.unique(blocks * size + columns.ravel(), return_inverse=True)
    entries = aligned_zeros((len(keys), 2, lanes_in(precision)), precision)
    entries[places, :, lanes] = weights.reshape(-1, 2)
    starts = np.searchsorted(keys // size, np.arange(-(-height // lanes_in(precision)) + 1))
    return Blocks(starts.astype(np.uint64), (keys % size).astype(np.uint64), entries)


def empty_atoms(dimension: int, count: int, precision: Any) -> np.ndarray:
    return aligned_zeros((4, dimension, count + max(lanes_in(precision), GROUP)), precision)


@inlined
def place_atoms(like: Any, rule: Placement, control: np.ndarray, scale: float, atoms: np.ndarray) -> None:
    """Fill `atoms` from control points, N × d. Positions are multiplied by `scale`; lengths are not."""
    near, matrices, control = rule.control, rule.forward, reshaped(control, (len(control), row_count(like)))
    for j in range(len(control)):  # from the first point, so that single precision loses little of an edge
        for axis in range(row_count(like)):
            near[axis, j] = control[j, axis] - control[0, axis]
    for axis in range(row_count(like)):
        near[axis, -1] = control[0, axis]
    for index in range(len(matrices.starts) - 1):
        position, edges, block = like, like, index * lane_count(like)
        for k in range(matrices.starts[index], matrices.starts[index + 1]):
            point, entries = spread(near, matrices.columns[k], like), _column(like, matrices, k)
            position += entries[0] * point
            edges += entries[1] * point
        length = sqrt(dot(edges, edges))
        store(atoms[POSITION], block, scale * (position + spread(near, near.shape[1] - 1, like)))
        store(atoms[TANGENT], block, edges * where_less(0, length, 1 / length, 0))
        store(atoms[SIZES, 0], block, length)
    _bound_groups(like, atoms, rule.count)


@inlined
def _column(like: Any, matrices: Blocks, k: int) -> Any:
    """The entries of both matrices in the k-th column that is kept."""
    entries = reshaped(matrices.entries, (len(matrices.entries), 2, lane_count(like)))[k]
    return load(entries[0], 0, like), load(entries[1], 0, like)


@inlined
def _bound_groups(like: Any, atoms: np.ndarray, count: int) -> None:
    for block in range(0, count, lane_count(like)):
        centre = 0.5 * (load(atoms[POSITION], block, like) + load(atoms[POSITION], block + GROUP - 1, like))
        farthest = dot(like, like)
        for member in range(GROUP - 1):  # the last is as far as the first
            offset = load(atoms[POSITION], block + member, like) - centre
            farthest = where_less(farthest, dot(offset, offset), dot(offset, offset), farthest)
        store(atoms[CENTRE], block, centre)
        store(atoms[SIZES, 1], block, sqrt(farthest))


@inlined
def pull_back(
    like: Any, rule: Placement, d_position: np.ndarray, d_edge: np.ndarray, gradient: np.ndarray
) -> None:
    """Turn gradients in the atoms' positions and edges, each d × P, into one in the control points."""
    matrices, gradient = rule.backward, reshaped(gradient, (len(gradient), row_count(like)))
    for index in range(len(matrices.starts) - 1):
        by_position = by_edge = like
        for k in range(matrices.starts[index], matrices.starts[index + 1]):
            atom, entries = matrices.columns[k], _column(like, matrices, k)
            by_position += entries[0] * spread(d_position, atom, like)
            by_edge += entries[1] * spread(d_edge, atom, like)
        store(rule.control, index * lane_count(like), by_position + by_edge)
    for j in range(len(gradient)):
        for axis in range(row_count(like)):
            gradient[j, axis] = rule.control[axis, j]
