"""The objective J = E(c) + λ·d²(c(1), A·target + b) as a function of one vector, and its minimisation.

The vector holds the control net without its first row, in the order (control point, row, axis), and then the
parameters of the motion, as `varifold_term` takes them.
"""

import math

import numpy as np

from curvedist.compiler.compiling import call, inlined, kernel, step
from curvedist.compiler.triples import triple
from curvedist.matching.optimise import cholesky
from curvedist.matching.optimise.lbfgs import Stopping, Workspace, minimise
from curvedist.matching.optimise.preconditioner import rebuild
from curvedist.matching.optimise.problem import Goal, Problem
from curvedist.matching.optimise.varifold_term import varifold_term

_STEP_LIMIT = 0.7  # no step changes an edge of the control net by more than this share, so none jumps a cusp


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
    value = call(p.energy_address, (p.energy_rule, p.path, p.path_gradient))
    value += varifold_term(p, goal, x[first_motion:], gradient[first_motion:])
    _pack(p.path_gradient, gradient)
    return value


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
