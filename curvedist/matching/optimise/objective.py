"""The objective J = E(c) + λ·d²(c(1), A·target + b) as a function of one vector, and its minimisation.

After the preconditioner's idle unknowns, the vector holds the control net without its first row, in the order
(control point, row, axis), and then the parameters of the motion, as `varifold_term` takes them.
"""

import math

import numpy as np

from curvedist.compiler.compiling import call, inlined, kernel, reshaped, step
from curvedist.compiler.lanes import zero_lanes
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
    _pack(problem, path, work.x)
    result = minimise(_evaluate, _refresh, _precondition, _longest_step, (problem, goal), work, stop)
    _copy(problem.path, path)
    for i in range(len(motion)):
        for j in range(len(motion) + 1):
            motion[i, j] = problem.motion[i, j if j < len(motion) else 3]
    return result


@inlined
def _copy(source: np.ndarray, destination: np.ndarray) -> None:
    source, destination = reshaped(source, (source.size,)), reshaped(destination, (source.size,))
    for k in range(len(source)):
        destination[k] = source[k]


@inlined
def _as_nets(p: Problem, net: np.ndarray, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The net, Nt × N × d, and its part of the vector, N × (Nt − 1) × d."""
    rows, count, dimension = len(net), net.shape[1], len(p.axes)
    unknowns = reshaped(vector[p.preconditioner.matrix.lead :], (count, rows - 1, dimension))
    return reshaped(net, (rows, count, dimension)), unknowns


@inlined
def _pack(p: Problem, net: np.ndarray, vector: np.ndarray) -> None:
    net, unknowns = _as_nets(p, net, vector)
    for row in range(len(net) - 1):
        for j in range(len(unknowns)):
            for axis in range(len(p.axes)):
                unknowns[j, row, axis] = net[row + 1, j, axis]


@inlined
def _unpack(p: Problem, vector: np.ndarray, net: np.ndarray) -> None:
    net, unknowns = _as_nets(p, net, vector)
    for row in range(len(net) - 1):
        for j in range(len(unknowns)):
            for axis in range(len(p.axes)):
                net[row + 1, j, axis] = unknowns[j, row, axis]


@step
def _evaluate(task: tuple[Problem, Goal], x: np.ndarray, gradient: np.ndarray) -> float:
    p, goal = task
    first_motion = len(x) - len(p.free)
    _unpack(p, x, p.path)
    value = call(p.energy_address, (p.energy_rule, p.path, p.path_gradient))
    value += varifold_term(p, goal, x[first_motion:], gradient[first_motion:])
    _pack(p, p.path_gradient, gradient)
    return value


@inlined
def _refresh(task: tuple[Problem, Goal]) -> None:
    p, goal = task
    if p.preconditioned:
        like = zero_lanes(p.preconditioner.net, p.axes)
        pivot, anchors = triple(p.motion[:, 3]), (goal.source_anchors, goal.target_anchors, goal.weight)
        rebuild(like, p.preconditioner, p.path, goal.weights, goal.stiffness, anchors, pivot, p.free)


@inlined
def _precondition(task: tuple[Problem, Goal], vector: np.ndarray) -> None:
    if task[0].preconditioned:
        cholesky.solve(task[0].preconditioner.matrix, vector)


@step
def _longest_step(task: tuple[Problem, Goal], direction: np.ndarray) -> float:
    p = task[0]
    net, change = _as_nets(p, p.path, direction)
    closed, worst = p.energy_rule.intervals == len(change), 1e-30
    for row in range(len(net) - 1):
        before, tail = 0.0, np.uint64(len(change) - 1 if closed else 0)
        for j in range(len(change)):
            moved = edge = 0.0
            for axis in range(len(p.axes)):
                moved += (change[j, row, axis] - change[tail, row, axis]) ** 2
                edge += (net[row + 1, j, axis] - net[row + 1, tail, axis]) ** 2
            size = edge if edge > before else before  # one short edge alone is no cusp
            if moved > worst * size:
                worst = moved / size
            before, tail = edge, np.uint64(j)
    return _STEP_LIMIT / math.sqrt(worst)
