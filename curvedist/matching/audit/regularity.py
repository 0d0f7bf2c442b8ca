"""Whether a path stays among regular curves."""

import math

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.triples import Triple, combined, inner, scaled, triple

_NODES = 6  # in each interval


@kernel
def least_speed(curves: np.ndarray, closed: bool) -> float:
    """The least |c′| on a path, over the first curve's at the same θ; 0 if the turning number changes.

    `curves` holds unclamped control points at a series of times: T × N × d.
    """
    count, dimension = curves.shape[1:]
    least, first_turning = 1.0, 0
    for time in range(len(curves)):
        turning, before = 0, _at(_velocity(curves[time], count - 1), _NODES - 1)
        for j in range(count if closed else count - 3):
            velocity, first = _velocity(curves[time], j), _velocity(curves[0], j)
            for node in range(_NODES):
                now, start = _at(velocity, node), _at(first, node)
                if inner(now, now) < least * inner(start, start):
                    least = inner(now, now) / inner(start, start)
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
        _point(control, j),
        _point(control, j + 1),
        _point(control, j + 2),
        _point(control, j + 3),
    )
    bend = combined(combined(p0, -2.0, p1), 1.0, p2)
    return (
        scaled(combined(p2, -1.0, p0), 0.5),
        bend,
        combined(scaled(combined(p3, -1.0, p0), 0.5), 1.5, combined(p1, -1.0, p2)),
    )


@inlined
def _point(control: np.ndarray, j: int) -> Triple:
    return triple(control[np.uint64(j if j < len(control) else j - len(control))])


@inlined
def _at(velocity: tuple[Triple, Triple, Triple], node: int) -> Triple:
    return combined(velocity[0], node / _NODES, combined(velocity[1], node / _NODES, velocity[2]))
