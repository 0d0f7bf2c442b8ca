"""The objective J = E(c) + λ·d²(c(1), A·target + b) as a function of one vector, and its minimisation.

The vector holds the control net without its first row, in the order (control point, row, axis), and then the
free parameters among (δb, ω), which move the target from where it started: b = b₀ + δb and A = R(ω)·A₀, with
the Cayley rotation R(ω) = I + (K + K²/2)/(1 + |ω|²/4), K = ω × ·. Plane motions are padded to three axes.
"""

import math
from typing import NamedTuple

import numpy as np

from curvedist.geometry.compiling import call, inlined, kernel, step
from curvedist.geometry.energy import Energy, EnergyRule
from curvedist.geometry.metrics import Weights
from curvedist.geometry.triples import Triple, combined, cross, inner, scaled, triple
from curvedist.geometry.varifold import Target, Varifold, VarifoldRule
from curvedist.matching import cholesky
from curvedist.matching.lbfgs import Stopping, Workspace, minimise
from curvedist.matching.preconditioner import Preconditioner, empty_preconditioner, rebuild
from curvedist.settings import Settings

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


def empty_problem(
    energy: Energy, varifold: Varifold, shape: tuple[int, int, int], settings: Settings
) -> Problem:
    """For control nets of `shape`, Nt × N × d. The caller keeps `energy` and `varifold` alive."""
    dimension = shape[2]
    shifts, turns = [*range(dimension)], [3, 4, 5] if dimension == 3 else [5]
    free = np.array(shifts * settings.translation + turns * settings.rotation, np.int64)
    return Problem(
        energy_address=energy.compiled.address,
        energy_rule=energy.rule,
        varifold_address=varifold.compiled.address,
        varifold_rule=varifold.rule,
        preconditioner=empty_preconditioner(shape, not settings.open, len(free)),
        preconditioned=settings.precondition,
        free=free,
        path=np.zeros(shape),
        path_gradient=np.zeros(shape),
        end=np.zeros(shape[1:]),
        end_gradient=np.zeros(shape[1:]),
        motion=np.zeros((3, 4)),
        motion_vector=np.zeros(6),
    )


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
    source, destination = source.reshape(source.size), destination.reshape(source.size)
    for k in range(len(source)):
        destination[k] = source[k]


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
    columns = _columns(p)
    for j in range(len(p.end)):
        arm = combined(triple(p.path[-1, j]), -1.0, columns[3])
        for axis in range(p.end.shape[1]):
            p.end[j, axis] = inner(columns[axis], arm)


@inlined
def _move_gradient_back(p: Problem, weight: float, omega: Triple) -> None:
    """Add λ·∇d² to the path's gradient. The target feels the opposite force and torque."""
    (first, second, third, shift), force, torque = _columns(p), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for j in range(len(p.end)):
        u, v, w = scaled(triple(p.end_gradient[j]), weight)
        pull = combined(combined(scaled(first, u), v, second), w, third)
        arm = combined(triple(p.path[-1, j]), -1.0, shift)
        force, torque = combined(force, -1.0, pull), combined(torque, -1.0, cross(arm, pull))
        for axis in range(p.end.shape[1]):
            p.path_gradient[-1, j, axis] += pull[axis]
    in_omega = scaled(combined(torque, -0.5, cross(omega, torque)), _cayley_scale(omega))
    for k, value in enumerate(force + in_omega):
        p.motion_vector[k] = value


@inlined
def _refresh(task: tuple[Problem, Goal]) -> None:
    p, goal = task
    if p.preconditioned:
        rebuild(p.preconditioner, p.path, goal.weights, goal.stiffness, triple(p.motion[:, 3]), p.free)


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
