"""The term λ·d²(c(1), A·target + b), which draws the end of a path to its target in every model.

Its unknowns are the free parameters among (δb, ω), which move the target from where it started: b = b₀ + δb
and A = R(ω)·A₀, with the Cayley rotation R(ω) = I + (K + K²/2)/(1 + |ω|²/4), K = ω × ·. Plane motions are
padded to three axes.
"""

import numpy as np

from curvedist.compiler.compiling import call, inlined, reshaped
from curvedist.compiler.triples import Triple, combined, cross, inner, scaled, triple
from curvedist.matching.constraints import anchor_term, upright_term
from curvedist.matching.optimise.problem import Goal, Problem


@inlined
def varifold_term(p: Problem, goal: Goal, parameters: np.ndarray, gradient: np.ndarray) -> float:
    """λ·d² for the curve `p.path[-1]`, with the terms of `constraints`.

    The gradient in that curve is added to `p.path_gradient[-1]`, and that in the parameters is written.
    """
    p.motion_vector.fill(0)
    for k, parameter in enumerate(p.free):
        p.motion_vector[parameter] = parameters[k]
    omega = (p.motion_vector[3], p.motion_vector[4], p.motion_vector[5])
    _place_motion(p, goal.start_motion, omega)
    _move_end(p)
    mismatch = call(p.varifold_address, (p.varifold_rule, goal.target, p.end, p.end_gradient))
    mismatch += anchor_term(
        p.end, p.energy_rule.intervals, goal.source_anchors, goal.target_anchors, p.end_gradient
    )
    turned, torque = upright_term(p.motion, len(p.axes), p.least_cosine, goal.target.norm)
    _move_gradient_back(p, goal.weight, omega, scaled(torque, goal.weight))
    for k, parameter in enumerate(p.free):
        gradient[k] = p.motion_vector[parameter]
    return goal.weight * (mismatch + turned)


@inlined
def _cayley_scale(omega: Triple) -> float:
    return 1 / (1 + inner(omega, omega) / 4)


@inlined
def _place_motion(p: Problem, start: np.ndarray, omega: Triple) -> None:
    for j in range(len(start)):
        column = triple(start[:, j])
        once = cross(omega, column)
        turned = combined(column, _cayley_scale(omega), combined(once, 0.5, cross(omega, once)))
        p.motion[0, j], p.motion[1, j], p.motion[2, j] = turned
        p.motion[j, 3] = start[j, -1] + p.motion_vector[j]


@inlined
def _columns(p: Problem) -> tuple[Triple, Triple, Triple, Triple]:
    return triple(p.motion[:, 0]), triple(p.motion[:, 1]), triple(p.motion[:, 2]), triple(p.motion[:, 3])


@inlined
def _move_end(p: Problem) -> None:
    """Moving the end curve by Aᵀ(· − b) gives the same d² as moving the target, whose atoms can then stay."""
    columns, shape = _columns(p), (len(p.end), len(p.axes))
    last, end = reshaped(p.path[-1], shape), reshaped(p.end, shape)
    for j in range(len(end)):
        arm = combined(triple(last[j]), -1.0, columns[3])
        for axis in range(len(p.axes)):
            end[j, axis] = inner(columns[axis], arm)


@inlined
def _move_gradient_back(p: Problem, weight: float, omega: Triple, torque: Triple) -> None:
    """Add λ·∇d² to the path's gradient. The target feels the opposite force and torque, beside `torque`."""
    (first, second, third, shift), force = _columns(p), (0.0, 0.0, 0.0)
    shape = len(p.end), len(p.axes)
    last, pulls = reshaped(p.path[-1], shape), reshaped(p.end_gradient, shape)
    gradient = reshaped(p.path_gradient[-1], shape)
    for j in range(len(last)):
        u, v, w = scaled(triple(pulls[j]), weight)
        pull = combined(combined(scaled(first, u), v, second), w, third)
        arm = combined(triple(last[j]), -1.0, shift)
        force, torque = combined(force, -1.0, pull), combined(torque, -1.0, cross(arm, pull))
        for axis in range(len(p.axes)):
            gradient[j, axis] += pull[axis]
    in_omega = scaled(combined(torque, -0.5, cross(omega, torque)), _cayley_scale(omega))
    for k, value in enumerate(force + in_omega):
        p.motion_vector[k] = value
