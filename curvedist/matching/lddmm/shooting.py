"""The objective |z|² + λ·d²(end of the flow, A·target + b), and its minimisation.

The vector holds z, axis by axis, whose momenta are Mᵀz (see `momentum_modes`), and then the parameters of
the motion, as `varifold_term` takes them.
"""

import math
from typing import NamedTuple

import numpy as np

from curvedist.compiler.compiling import call, inlined, kernel, step
from curvedist.geometry.lddmm.flow import FlowRule
from curvedist.matching.optimise.lbfgs import Stopping, Workspace, minimise
from curvedist.matching.optimise.problem import Goal, Problem
from curvedist.matching.optimise.varifold_term import varifold_term

_STEP_LIMIT = 2.0  # kernel widths that one step may add to any point's initial velocity


class Shooting(NamedTuple):
    """What a flow adds to a `Problem`. Each matrix is paired with its transpose."""

    flow_address: int
    flow: FlowRule  # with the source's points in its first state
    to_momenta: tuple[np.ndarray, np.ndarray]  # r × N
    to_control: tuple[np.ndarray, np.ndarray]  # N × N
    inverse: np.ndarray  # of an estimate of the Hessian
    row: np.ndarray  # working memory, as long as the vector and as N


Task = tuple[Problem, Goal, Shooting]


@kernel
def solve(task: Task, work: Workspace, stop: Stopping) -> tuple[float, int, bool]:
    """Minimise from `work.x`, and leave the result in the problem's `path[-1]` and `motion`."""
    return minimise(_evaluate, _keep, _precondition, _longest_step, task, work, stop)


@step
def _evaluate(task: Task, x: np.ndarray, gradient: np.ndarray) -> float:
    p, goal, s = task
    modes, dimension = len(s.to_momenta[0]), p.end.shape[1]
    for axis in range(dimension):
        _multiply(x[axis * modes :], s.to_momenta[0], s.row, s.flow.states[0, 1, axis])
    call(s.flow_address, (s.flow, False))
    for axis in range(dimension):
        _multiply(s.flow.states[-1, 0, axis], s.to_control[0], s.row, p.path[-1, :, axis])

    p.path_gradient.fill(0)
    value = varifold_term(p, goal, x[modes * dimension :], gradient[modes * dimension :])

    s.flow.gradient.fill(0)
    for axis in range(dimension):
        _multiply(p.path_gradient[-1, :, axis], s.to_control[1], s.row, s.flow.gradient[0, axis])
    call(s.flow_address, (s.flow, True))
    for axis in range(dimension):
        _multiply(s.flow.gradient[1, axis], s.to_momenta[1], s.row, gradient[axis * modes :])
    for k in range(modes * dimension):
        value += x[k] ** 2
        gradient[k] += 2 * x[k]
    return value


@inlined
def _multiply(vector: np.ndarray, matrix: np.ndarray, row: np.ndarray, result: np.ndarray) -> None:
    """result = vector·matrix, as far as the matrix reaches in both."""
    row.fill(0)
    for i in range(matrix.shape[0]):
        factor = vector[i]
        for j in range(matrix.shape[1]):
            row[j] += factor * matrix[i, j]
    for j in range(matrix.shape[1]):
        result[j] = row[j]


@inlined
def _keep(task: Task) -> None:
    """The preconditioner is rebuilt by the caller, between runs."""


@inlined
def _precondition(task: Task, vector: np.ndarray) -> None:
    if task[0].preconditioned:
        _multiply(vector, task[2].inverse, task[2].row, vector)


@inlined
def _longest_step(task: Task, direction: np.ndarray) -> float:
    """No point's velocity exceeds |z|, since the kernel is 1 on its diagonal."""
    square = 1e-30
    for k in range(len(task[2].inverse) - len(task[0].free)):
        square += direction[k] ** 2
    return _STEP_LIMIT / math.sqrt(square * task[2].flow.sharpness)
