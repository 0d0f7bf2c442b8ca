"""Whether a path stays among regular curves."""

import math

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.triples import Triple, combined, inner, scaled, vertex

_NODES = 6  # in each interval


def least_speed(curves: np.ndarray, closed: bool) -> float:
    """The least |c′| on a path, over the first curve's at the same θ; 0 if the turning number changes.

    `curves` holds unclamped control points at a series of times: T × N × d.
    """
    return _least_speed(curves, closed, empty_squares(curves.shape[1]))


def empty_squares(control_points: int) -> np.ndarray:
    return np.empty((control_points, _NODES))


@kernel
def _least_speed(curves: np.ndarray, closed: bool, squares: np.ndarray) -> float:
    return compiled_least_speed(curves, closed, squares)


@inlined
def compiled_least_speed(curves: np.ndarray, closed: bool, squares: np.ndarray) -> float:
    """The same for kernels, which keeps the first curve's |c′|² in `squares`."""
    count, dimension = curves.shape[1:]
    least, first_turning = 1.0, 0
    for time in range(len(curves)):
        turning, before = 0, _at(_velocity(curves[time], count - 1), (_NODES - 1) / _NODES)
        for j in range(count if closed else count - 3):
            velocity = _velocity(curves[time], j)
            for node in range(_NODES):
                now = _at(velocity, node / _NODES)
                if time == 0:
                    squares[j, node] = inner(now, now)
                elif inner(now, now) < least * squares[j, node]:
                    least = inner(now, now) / squares[j, node]
                if (before[1] < 0) != (now[1] < 0):  # half a turn, counted where the tangent is level
                    turning += 1 if before[0] * now[1] > before[1] * now[0] else -1
                before = now
        if time == 0:
            first_turning = turning
        elif closed and dimension == 2 and turning != first_turning:
            return 0.0
    return math.sqrt(least)


@inlined
def _velocity(control: np.ndarray, j: int) -> tuple[Triple, Triple, Triple]:
    """The coefficients of 1, u and u² in c′ on interval j."""
    p0, p1, p2, p3 = (
        vertex(control, j),
        vertex(control, j + 1),
        vertex(control, j + 2),
        vertex(control, j + 3),
    )
    bend = combined(combined(p0, -2.0, p1), 1.0, p2)
    return (
        scaled(combined(p2, -1.0, p0), 0.5),
        bend,
        combined(scaled(combined(p3, -1.0, p0), 0.5), 1.5, combined(p1, -1.0, p2)),
    )


@inlined
def _at(velocity: tuple[Triple, Triple, Triple], u: float) -> Triple:
    return combined(velocity[0], u, combined(velocity[1], u, velocity[2]))
