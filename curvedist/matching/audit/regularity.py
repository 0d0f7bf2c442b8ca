"""Whether a path stays among regular curves."""

import math

import numpy as np

from curvedist.compiler.compiling import inlined, kernel

_NODES = 6  # in each interval


@kernel
def least_speed(curves: np.ndarray, closed: bool) -> float:
    """The least |c′| on a path, over the first curve's at the same θ; 0 if the turning number changes.

    `curves` holds unclamped control points at a series of times: T × N × d.
    """
    count, dimension = curves.shape[1:]
    least, first_turning = np.inf, 0
    for time in range(len(curves)):
        turning, before = 0, _velocity(curves[time], count - 1, _NODES - 1)
        for j in range(count if closed else count - 3):
            for node in range(_NODES):
                now, start = _velocity(curves[time], j, node), _velocity(curves[0], j, node)
                ratio = (now[0] ** 2 + now[1] ** 2 + now[2] ** 2) / (
                    start[0] ** 2 + start[1] ** 2 + start[2] ** 2
                )
                least = min(least, ratio)
                if (before[1] < 0) != (now[1] < 0):  # half a turn, counted where the tangent is level
                    turning += 1 if before[0] * now[1] > before[1] * now[0] else -1
                before = now
        if time == 0:
            first_turning = turning
        elif closed and dimension == 2 and turning != first_turning:
            return 0.0
    return math.sqrt(least)


@inlined
def _velocity(control: np.ndarray, j: int, node: int) -> tuple[float, float, float]:
    u, count = node / _NODES, len(control)
    p0, p1 = control[j], control[j + 1 - count * (j + 1 >= count)]
    p2, p3 = control[j + 2 - count * (j + 2 >= count)], control[j + 3 - count * (j + 3 >= count)]
    w0, w3 = -0.5 * (1 - u) ** 2, 0.5 * u * u
    w1, w2 = 1.5 * u * u - 2 * u, 0.5 + u - 1.5 * u * u
    return (
        w0 * p0[0] + w1 * p1[0] + w2 * p2[0] + w3 * p3[0],
        w0 * p0[1] + w1 * p1[1] + w2 * p2[1] + w3 * p3[1],
        w0 * p0[2] + w1 * p1[2] + w2 * p2[2] + w3 * p3[2] if len(p0) == 3 else 0.0,
    )
