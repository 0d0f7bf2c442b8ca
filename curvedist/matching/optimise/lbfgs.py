"""L-BFGS whose initial matrix is a preconditioner, with a backtracking line search.

`minimise` knows a problem through four functions, and is inlined into each model's solver.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, step
from curvedist.compiler.lanes import aligned_zeros, lane_count, load, store, total, zero_lanes

_MEMORY = 10  # more pairs save no evaluations once the preconditioner is there
_ARMIJO = 1e-4
_BACKTRACKS = 12
_HOPE = 2.0  # times what the last steps gained: about the most that is still to come


class Stopping(NamedTuple):
    """Stop when the last `window` steps gained, and the next promises, under tolerance·(value + floor)."""

    tolerance: float
    floor: float  # the value below which rounding hides any gain
    evaluations: int  # at most
    window: int
    refresh: int  # steps after which the preconditioner is first rebuilt; the gap then grows
    rival: float  # give up once this value is out of reach


class Workspace(NamedTuple):
    """Vectors are padded with zeros to whole rows of lanes."""

    x: np.ndarray
    gradient: np.ndarray
    scaled: np.ndarray  # H·gradient, with H the preconditioner
    direction: np.ndarray
    trial: np.ndarray
    trial_gradient: np.ndarray
    pairs: np.ndarray  # _MEMORY × 3 vectors: the step s, the change y of the gradient, and H·y
    curvatures: np.ndarray  # _MEMORY: s·y
    alphas: np.ndarray  # _MEMORY
    values: np.ndarray  # the last few values, in a ring


def empty_workspace(size: int, precision: Any = np.float64) -> Workspace:
    x, gradient, scaled, direction, trial, trial_gradient = aligned_zeros((6, size), precision)
    pairs, (curvatures, alphas) = aligned_zeros((_MEMORY, 3, size), precision), np.zeros((2, _MEMORY))
    return Workspace(
        x, gradient, scaled, direction, trial, trial_gradient, pairs, curvatures, alphas, np.zeros(32)
    )


@inlined
def minimise(
    evaluate: Callable[[Any, np.ndarray, np.ndarray], float],
    refresh: Callable[[Any], None],
    precondition: Callable[[Any, np.ndarray], None],
    longest_step: Callable[[Any, np.ndarray], float],
    problem: Any,
    work: Workspace,
    stop: Stopping,
) -> tuple[float, int, bool]:
    """Improve `work.x`. Returns the value, the number of evaluations, and whether it converged.

    evaluate(problem, x, gradient) returns the value. At the point last evaluated, refresh(problem) rebuilds
    H, and longest_step(problem, direction) says how far it is safe to go. precondition(problem, v) applies H
    in place. On return the point last evaluated is `work.x`.
    """
    value, evaluations = evaluate(problem, work.x, work.gradient), 1
    steps, stored, next_refresh = 0, np.intp(0), 0  # a literal would have the steps compiled twice
    while math.isfinite(value) and evaluations < stop.evaluations:
        if steps == next_refresh:
            refresh(problem)
            stored, next_refresh = np.intp(0), steps + stop.refresh + steps // 2
            combine(work.scaled, work.gradient, 0.0, work.gradient)
            precondition(problem, work.scaled)
        slope = _choose_direction(work, stored)
        enough = stop.tolerance * (abs(value) + stop.floor)
        work.values[steps % len(work.values)] = value
        gain = work.values[max(steps - stop.window, 0) % len(work.values)] - value
        if -slope < enough * (1 if steps >= stop.window else 1e-3) and gain < enough:
            return value, evaluations, True
        if steps >= stop.window and value - _HOPE * max(gain, -slope) > stop.rival:
            break

        length, trial, accepted = min(1.0, longest_step(problem, work.direction)), value, False
        for _ in range(_BACKTRACKS):
            combine(work.trial, work.x, length, work.direction)
            trial = evaluate(problem, work.trial, work.trial_gradient)
            evaluations += 1
            accepted = trial <= value + _ARMIJO * length * slope
            if accepted or -slope * length < 1e-3 * enough:
                break
            best = -0.5 * slope * length / (trial - value - slope * length)  # of the parabola, as a share
            length *= min(best, 0.5) if best > 0.1 else 0.1
        steps += 1
        if accepted:
            value = trial
            combine(work.direction, work.trial_gradient, 0.0, work.trial_gradient)
            precondition(problem, work.direction)
            stored = _advance(work, stored)
        else:
            evaluate(problem, work.x, work.gradient)
            if stored == 0:  # not even the preconditioned gradient descends: what is left is rounding
                return value, evaluations + 1, -slope < 100 * enough
            evaluations, next_refresh = evaluations + 1, steps
    return value, evaluations, False


@step
def _choose_direction(work: Workspace, stored: int) -> float:
    """The two-loop recursion; returns the slope. H·y is kept with each pair, so H is applied once a step."""
    oldest, rest, direction = max(stored - _MEMORY, 0), work.trial, work.direction
    combine(rest, work.gradient, -2.0, work.gradient)
    combine(direction, work.scaled, -2.0, work.scaled)
    for k in range(stored - 1, oldest - 1, -1):
        slot = k % _MEMORY
        work.alphas[slot] = _inner(work.pairs[slot, 0], rest) / work.curvatures[slot]
        combine(rest, rest, -work.alphas[slot], work.pairs[slot, 1])
        combine(direction, direction, -work.alphas[slot], work.pairs[slot, 2])
    if stored:
        newest = (stored - 1) % _MEMORY
        scale = work.curvatures[newest] / _inner(work.pairs[newest, 1], work.pairs[newest, 2])
        combine(direction, direction, scale - 1, direction)
    for k in range(oldest, stored):
        slot = k % _MEMORY
        beta = _inner(work.pairs[slot, 1], direction) / work.curvatures[slot]
        combine(direction, direction, work.alphas[slot] - beta, work.pairs[slot, 0])
    return _inner(direction, work.gradient)


@step
def _advance(work: Workspace, stored: int) -> int:
    """Move to the trial point, whose H·gradient is in `direction`. Returns the new count of stored pairs."""
    combine(work.x, work.trial, -1.0, work.x)
    curvature = _inner(work.x, work.trial_gradient) - _inner(work.x, work.gradient)
    if curvature > 0:
        pair = work.pairs[stored % _MEMORY]
        combine(pair[0], work.x, 0.0, work.x)
        combine(pair[1], work.trial_gradient, -1.0, work.gradient)
        combine(pair[2], work.direction, -1.0, work.scaled)
        work.curvatures[stored % _MEMORY] = curvature
        stored += 1
    combine(work.x, work.trial, 0.0, work.trial)
    combine(work.gradient, work.trial_gradient, 0.0, work.trial_gradient)
    combine(work.scaled, work.direction, 0.0, work.direction)
    return stored


@step
def combine(result: np.ndarray, a: np.ndarray, factor: float, b: np.ndarray) -> None:
    """result = a + factor·b."""
    like = zero_lanes(a, 1)
    for k in range(0, len(a), lane_count(like)):
        store(result, k, load(a, k, like) + factor * load(b, k, like))


@inlined
def _inner(a: np.ndarray, b: np.ndarray) -> float:
    result = zero_lanes(a, 1)
    for k in range(0, len(a), lane_count(result)):
        result += load(a, k, result) * load(b, k, result)
    return total(result)
