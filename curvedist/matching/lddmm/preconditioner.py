"""A Gauss–Newton estimate of the shooting objective's Hessian."""

import numpy as np

from curvedist.curves.polygons import edges_of, norms

_TANGENTIAL = 0.03  # of the normal stiffness: a curve that fits badly also resists sliding along itself


def inverse_hessian(
    response: np.ndarray,
    end: np.ndarray,
    closed: bool,
    stiffness: tuple[float, float],
    pivot: np.ndarray,
    free: np.ndarray,
) -> np.ndarray:
    """The inverse of 2·I on z plus the varifold term's form, which `matching.preconditioner` states.

    `response`, N × r, is how the points of the end curve, N × d, follow each mode. The target turns about
    `pivot`, and `free` lists the motion's free parameters among (b, ω).
    """
    (count, dimension), modes = end.shape, response.shape[1]
    change = np.zeros((count, dimension, dimension * modes + len(free)))  # of each point, by each unknown
    for axis in range(dimension):
        change[:, axis, axis * modes : (axis + 1) * modes] = response
    for column, parameter in enumerate(free, start=dimension * modes):
        if parameter < 3:
            change[:, parameter, column] = -1
        else:
            i, j = (parameter + 1) % 3, (parameter + 2) % 3
            change[:, i, column], change[:, j, column] = end[:, j] - pivot[j], pivot[i] - end[:, i]

    edges = edges_of(end, closed)
    length = norms(edges)[:, None, None] + 1e-150
    tangent = edges[:, :, None] / length
    across = np.eye(dimension) - (1 - np.sqrt(_TANGENTIAL)) * tangent * tangent.transpose(0, 2, 1)
    tail, head = change[: len(edges)], np.roll(change, -1, axis=0)[: len(edges)]
    moved = (across * np.sqrt(stiffness[0] * length / 2)) @ (tail + head)
    turned = (across * np.sqrt(2 * stiffness[1] / length)) @ (head - tail)
    rows = np.concatenate([moved, turned]).reshape(-1, change.shape[2])
    hessian = rows.T @ rows
    hessian[np.diag_indices(dimension * modes)] += 2
    return np.linalg.inv(hessian)
