"""The objective J = E(c) + λ·d²(c(1), A·target + b) as a function of one vector, and its minimisation.

The vector holds the control net without its first row, in the order (control point, row, axis), and then the
free parameters among (δb, ω), which move the target from where it started: b = b₀ + δb and A = R(ω)·A₀, with
the Cayley rotation R(ω) = I + (K + K²/2)/(1 + |ω|²/4), K = ω × ·. Plane motions are padded to three axes.
"""

import math
from typing import NamedTuple

import numpy as np

from curvedist.geometry.compiling import call, inlined, kernel, step
from curvedist.geometry.energy import EnergyRule
from curvedist.geometry.metrics import Weights
from curvedist.geometry.varifold import Target, VarifoldRule
from curvedist.matching import cholesky
from curvedist.matching.lbfgs import Stopping, Workspace, minimise
from curvedist.matching.preconditioner import Preconditioner, rebuild

_STEP_LIMIT = 0.7  # no step changes an edge of the control net by more than this share, so none jumps a cusp


class Problem(NamedTuple):
    """Everything about one resolution that does not depend on the pair. The arrays are working memory."""

    energy_address: int
    energy_rule: EnergyRule
    varifold_address: int
    varifold_rule: VarifoldRule
    preconditioner: Preconditioner
    preconditioned: bool
    free: np.ndarray  # the free parameters among (δb, ω)
    path: np.ndarray  # Nt × N × d
    path_gradient: np.ndarray
    end: np.ndarray  # N × d: the end curve, moved into the target's frame
    end_gradient: np.ndarray
    motion: np.ndarray  # 3 × 4: [A | b]
    motion_vector: np.ndarray  # 6: (δb, ω), and then its gradient


class Goal(NamedTuple):
    """What depends on the pair."""

    target: Target
    weight: float  # λ
    stiffness: tuple[float, float]  # of the varifold term, for the preconditioner
    weights: Weights  # of the metric, for the preconditioner
    start_motion: np.ndarray  # d × (d + 1)


@kernel
def solve(
    problem: Problem, goal: Goal, work: Workspace, stop: Stopping, path: np.ndarray, motion: np.ndarray
) -> tuple[float, int, bool]:
    """Minimise from `path` and `goal.start_motion`, and leave the result in `path` and `motion`."""
    _copy(path, problem.path)
    work.x.fill(0)
    _pack(path, work.x)
    result = minimise(_evaluate, _refresh, _precondition, _longest_step, (problem, goal), work, stop)
    _copy(problem.path, path)
    for i in range(len(motion)):
        for j in range(len(motion) + 1):
            motion[i, j] = problem.motion[i, j if j < len(motion) else 3]
    return result


@inlined
def _copy(source: np.ndarray, destination: np.ndarray) -> None:
    for k in range(source.size):
        destination.flat[k] = source.flat[k]


@inlined
def _pack(net: np.ndarray, vector: np.ndarray) -> None:
    rows, count, dimension = net.shape
    for row in range(1, rows):
        for axis in range(dimension):
            column = vector[(row - 1) * dimension + axis :: (rows - 1) * dimension]
            for j in range(count):
                column[j] = net[row, j, axis]


@inlined
def _unpack(vector: np.ndarray, net: np.ndarray) -> None:
    rows, count, dimension = net.shape
    for row in range(1, rows):
        for axis in range(dimension):
            column = vector[(row - 1) * dimension + axis :: (rows - 1) * dimension]
            for j in range(count):
                net[row, j, axis] = column[j]


@step
def _evaluate(task: tuple[Problem, Goal], x: np.ndarray, gradient: np.ndarray) -> float:
    p, goal = task
    first_motion = p.path.size - p.end.size
    _unpack(x, p.path)
    p.motion_vector.fill(0)
    for k, parameter in enumerate(p.free):
        p.motion_vector[parameter] = x[first_motion + k]
    omega = (p.motion_vector[3], p.motion_vector[4], p.motion_vector[5])
    _place_motion(p, goal.start_motion, omega)
    _move_end(p)
    energy = call(p.energy_address, (p.energy_rule, p.path, p.path_gradient))
    mismatch = call(p.varifold_address, (p.varifold_rule, goal.target, p.end, p.end_gradient))
    _move_gradient_back(p, goal.weight, omega)
    _pack(p.path_gradient, gradient)
    for k, parameter in enumerate(p.free):
        gradient[first_motion + k] = p.motion_vector[parameter]
    return energy + goal.weight * mismatch


Triple = tuple[float, float, float]


@inlined
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _triple(vector: np.ndarray) -> Triple:
    return vector[0], vector[1], vector[2] if len(vector) == 3 else 0.0


@inlined
def _cayley_scale(omega: Triple) -> float:
    return 1 / (1 + (omega[0] ** 2 + omega[1] ** 2 + omega[2] ** 2) / 4)


@inlined
def _place_motion(p: Problem, start: np.ndarray, omega: Triple) -> None:
    for j in range(len(start)):
        column = _triple(start[:, j])
        once = _cross(omega, column)
        twice = _cross(omega, once)
        for i in range(3):
            p.motion[i, j] = column[i] + (once[i] + twice[i] / 2) * _cayley_scale(omega)
        p.motion[j, 3] = start[j, -1] + p.motion_vector[j]


@inlined
def _move_end(p: Problem) -> None:
    """Moving the end curve by Aᵀ(· − b) gives the same d² as moving the target, whose atoms can then stay."""
    m = p.motion
    for j in range(len(p.end)):
        x, y, z = _triple(p.path[-1, j])
        for axis in range(p.end.shape[1]):
            p.end[j, axis] = (
                m[0, axis] * (x - m[0, 3]) + m[1, axis] * (y - m[1, 3]) + m[2, axis] * (z - m[2, 3])
            )


@inlined
def _move_gradient_back(p: Problem, weight: float, omega: Triple) -> None:
    """Add λ·∇d² to the path's gradient. The target feels the opposite force and torque."""
    m, force, torque = p.motion, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for j in range(len(p.end)):
        u, v, w = _triple(p.end_gradient[j])
        pull = (
            weight * (m[0, 0] * u + m[0, 1] * v + m[0, 2] * w),
            weight * (m[1, 0] * u + m[1, 1] * v + m[1, 2] * w),
            weight * (m[2, 0] * u + m[2, 1] * v + m[2, 2] * w),
        )
        x, y, z = _triple(p.path[-1, j])
        twist = _cross((x - m[0, 3], y - m[1, 3], z - m[2, 3]), pull)
        force = (force[0] - pull[0], force[1] - pull[1], force[2] - pull[2])
        torque = (torque[0] - twist[0], torque[1] - twist[1], torque[2] - twist[2])
        for axis in range(p.end.shape[1]):
            p.path_gradient[-1, j, axis] += pull[axis]
    correction = _cross(omega, torque)
    for i in range(3):
        p.motion_vector[i] = force[i]
        p.motion_vector[3 + i] = (torque[i] - correction[i] / 2) * _cayley_scale(omega)


@inlined
def _refresh(task: tuple[Problem, Goal]) -> None:
    p, goal = task
    if p.preconditioned:
        rebuild(p.preconditioner, p.path, goal.weights, goal.stiffness, p.motion[:, 3], p.free)


@inlined
def _precondition(task: tuple[Problem, Goal], vector: np.ndarray) -> None:
    if task[0].preconditioned:
        cholesky.solve(task[0].preconditioner.matrix, vector)


@step
def _longest_step(task: tuple[Problem, Goal], direction: np.ndarray) -> float:
    p = task[0]
    rows, count, dimension = p.path.shape
    closed, worst = p.energy_rule.intervals == count, 1e-30
    for row in range(1, rows):
        change = direction[: (rows - 1) * count * dimension].reshape((count, rows - 1, dimension))[:, row - 1]
        before = 0.0
        for j in range(0 if closed else 1, count):
            moved = edge = 0.0
            for axis in range(dimension):
                moved += (change[j, axis] - change[j - 1, axis]) ** 2
                edge += (p.path[row, j, axis] - p.path[row, j - 1, axis]) ** 2
            worst, before = max(worst, moved / max(edge, before)), edge  # one short edge alone is no cusp
    return _STEP_LIMIT / math.sqrt(worst)
