"""A spline curve as the atoms of a varifold: positions, unit tangents and lengths.

An atom's position and its edge (length times tangent) are both linear in the control points. They come from
the edges of an inscribed polygon, as in the paper, or from a quadrature rule on the spline itself.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined
from curvedist.compiler.lanes import (
    aligned_zeros,
    dot,
    lane_count,
    load,
    row_count,
    sqrt,
    store,
    where_less,
)
from curvedist.geometry.splines import even_parameters, gauss_rule, local_basis, uniform_basis

GROUP = 4  # atoms that share one bounding sphere


class Sampling(NamedTuple):
    """The control points that make each atom, and their weights; each P × (a few)."""

    points: np.ndarray
    position: np.ndarray
    edge: np.ndarray


class Atoms(NamedTuple):
    """P is padded to whole rows of lanes with atoms of length 0."""

    position: np.ndarray  # d × P
    tangent: np.ndarray  # d × P
    length: np.ndarray  # P
    centre: np.ndarray  # d × groups
    radius: np.ndarray  # groups


def spline_sampling(control_points: int, closed: bool, count: int, order: int = 1) -> Sampling:
    """`count` atoms on the spline, by Gauss rules of `order` points on equal pieces of it."""
    theta, weights = gauss_rule(order, -(-count // order), 2 * np.pi)
    index, position = local_basis(control_points, closed, theta)
    velocity = local_basis(control_points, closed, theta, 1)[1]
    return Sampling(index.astype(np.uint32), position, velocity * weights[:, None])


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
    return Sampling(*(np.ascontiguousarray(array) for array in (index.astype(np.uint32), position, edge)))


def empty_atoms(dimension: int, count: int, precision: Any) -> Atoms:
    position, tangent = (aligned_zeros((dimension, count), precision) for _ in range(2))
    groups = -(-count // GROUP)
    centre, radius = np.zeros((dimension, groups), precision), np.zeros(groups, precision)
    return Atoms(position, tangent, aligned_zeros((count,), precision), centre, radius)


@inlined
def place_atoms(like: Any, sampling: Sampling, control: np.ndarray, scale: float, atoms: Atoms) -> None:
    """Fill `atoms` from control points, N × d. Positions are multiplied by `scale`; lengths are not."""
    count = len(sampling.points)
    for k in range(count):
        for axis in range(row_count(like)):
            position = edge = 0.0
            for i in range(sampling.points.shape[1]):
                coordinate = control[sampling.points[k, i], axis]
                position += sampling.position[k, i] * coordinate
                edge += sampling.edge[k, i] * coordinate
            atoms.position[axis, k], atoms.tangent[axis, k] = scale * position, edge
    for k in range(count, len(atoms.length)):
        for axis in range(row_count(like)):
            atoms.position[axis, k] = atoms.position[axis, count - 1]
    for block in range(0, count, lane_count(like)):
        edges = load(atoms.tangent, block, like)
        length = sqrt(dot(edges, edges))
        store(atoms.length, block, length)
        store(atoms.tangent, block, edges * where_less(0, length, 1 / length, 0))
    _bound_groups(atoms, row_count(like))


@inlined
def _bound_groups(atoms: Atoms, dimension: int) -> None:
    for group in range(len(atoms.radius)):
        first, farthest = group * GROUP, 0.0
        for axis in range(dimension):
            atoms.centre[axis, group] = (
                atoms.position[axis, first] + atoms.position[axis, first + GROUP - 1]
            ) / 2
        for member in range(GROUP):
            square = 0.0
            for axis in range(dimension):
                square += (atoms.position[axis, first + member] - atoms.centre[axis, group]) ** 2
            farthest = max(farthest, square)
        atoms.radius[group] = math.sqrt(farthest)


@inlined
def pull_back(
    like: Any, sampling: Sampling, d_position: np.ndarray, d_edge: np.ndarray, gradient: np.ndarray
) -> None:
    """Turn gradients in the atoms' positions and edges, each d × P, into one in the control points."""
    gradient.fill(0)
    for k in range(len(sampling.points)):
        for i in range(sampling.points.shape[1]):
            j, in_position, in_edge = sampling.points[k, i], sampling.position[k, i], sampling.edge[k, i]
            for axis in range(row_count(like)):
                gradient[j, axis] += in_position * d_position[axis, k] + in_edge * d_edge[axis, k]
