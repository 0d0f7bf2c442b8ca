"""Geodesic shooting of points q with momenta p, and the gradient of where they arrive.

With kᵢⱼ = exp(−|qᵢ − qⱼ|²/w²), the Hamiltonian is H = ½·Σᵢⱼ kᵢⱼ·pᵢ·pⱼ, and the path's energy is 2H:

    q̇ᵢ = Σⱼ kᵢⱼ·pⱼ,    ṗᵢ = (2/w²)·Σⱼ kᵢⱼ·(pᵢ·pⱼ)·(qᵢ − qⱼ).

The steps are classical Runge–Kutta, and the gradient is that of the steps themselves, so it is exact however
few they are. A state is 2 × d × N, points and then momenta. The lanes hold neighbouring points.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import PlugIn, call, inlined, kernel
from curvedist.compiler.lanes import aligned_zeros, dot, exp2, lane_count, load, spread, store, zero_lanes

_SHARES = (1 / 6, 1 / 3, 1 / 3, 1 / 6)  # of each stage's rate in the step
_LEADS = (0.5, 0.5, 1.0, 0.0)  # how far each stage's rate carries the next stage
_LOG2E = math.log2(math.e)


class FlowRule(NamedTuple):
    """The working memory for one number of points and of steps."""

    points: int
    sharpness: float  # 1/w²
    states: np.ndarray  # 4·steps + 1 states: the four stages of each step, and the end
    gradient: np.ndarray  # a state: the gradient in the end state, which is carried back to the first
    scratch: np.ndarray  # 3 states


@dataclass(frozen=True)
class Flow:
    """`compiled` takes (rule, backwards): it fills `rule.states` from the first, or carries the gradient."""

    compiled: Any
    rule: FlowRule

    def __call__(self, points: np.ndarray, momenta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points and momenta, each N × d, at evenly spaced times from 0 to 1: each (steps + 1) × N × d."""
        self.rule.states[0, ..., : len(points)] = points.T, momenta.T
        _run(self.compiled.address, self.rule, False)
        states = self.rule.states[::4, ..., : len(points)].transpose(1, 0, 3, 2).astype(float, order="C")
        return states[0], states[1]


def compiled_flow(shape: tuple[int, ...], width: float, steps: int, precision: Any) -> Flow:
    """The flow of N × d points under a kernel of that width."""
    return Flow(_compile(shape[1], np.dtype(precision).name), _rule(shape, width, steps, precision))


def _rule(shape: tuple[int, ...], width: float, steps: int, precision: Any) -> FlowRule:
    states, gradient, scratch = (
        aligned_zeros((count, 2, shape[1], shape[0]), precision) for count in (4 * steps + 1, 1, 3)
    )
    return FlowRule(shape[0], 1 / width**2, states, gradient[0], scratch)


@functools.cache
def _compile(dimension: int, precision: str) -> Any:
    def flow(rule: FlowRule, backwards: bool) -> float:
        if backwards:
            _carry_back(zero_lanes(rule.states, dimension), rule)
        else:
            _shoot(zero_lanes(rule.states, dimension), rule)
        return 0.0

    return PlugIn(flow, _rule((8, dimension), 1.0, 1, precision), False)


@kernel
def _run(address: int, rule: FlowRule, backwards: bool) -> float:
    return call(address, (rule, backwards))


@inlined
def _shoot(like: Any, rule: FlowRule) -> None:
    states, rate, step = rule.states, rule.scratch[0], 4 / (len(rule.states) - 1)
    for first in range(0, len(states) - 1, 4):
        for stage in range(4):
            _rates(like, rule, states[first + stage], rate)
            end = states[first + 4]
            _mix(like, end, 1.0, end if stage else states[first], step * _SHARES[stage], rate)
            if stage < 3:
                _mix(like, states[first + stage + 1], 1.0, states[first], step * _LEADS[stage], rate)


@inlined
def _carry_back(like: Any, rule: FlowRule) -> None:
    """The transpose of `_shoot`, at the states that it left."""
    in_end, in_rate, in_stage = rule.scratch[0], rule.scratch[1], rule.scratch[2]
    step = 4 / (len(rule.states) - 1)
    in_stage.fill(0)
    for first in range(len(rule.states) - 5, -1, -4):
        _mix(like, in_end, 1.0, rule.gradient, 0.0, rule.gradient)
        for stage in range(3, -1, -1):
            _mix(like, in_rate, step * _SHARES[stage], in_end, step * _LEADS[stage], in_stage)
            _rate_gradient(like, rule, rule.states[first + stage], in_rate, in_stage)
            _mix(like, rule.gradient, 1.0, rule.gradient, 1.0, in_stage)


@inlined
def _mix(like: Any, result: np.ndarray, s: float, a: np.ndarray, t: float, b: np.ndarray) -> None:
    """result = s·a + t·b, of states."""
    for part in range(2):
        for block in range(0, a.shape[2], lane_count(like)):
            store(result[part], block, s * load(a[part], block, like) + t * load(b[part], block, like))


@inlined
def _rates(like: Any, rule: FlowRule, state: np.ndarray, rate: np.ndarray) -> None:
    for block in range(0, rule.points, lane_count(like)):
        q, p = load(state[0], block, like), load(state[1], block, like)
        velocity = force = like
        for j in range(rule.points):
            offset, other = q - spread(state[0], j, like), spread(state[1], j, like)
            k = exp2((-_LOG2E * rule.sharpness) * dot(offset, offset))
            velocity += k * other
            force += (k * dot(p, other)) * offset
        store(rate[0], block, velocity)
        store(rate[1], block, (2 * rule.sharpness) * force)


@inlined
def _rate_gradient(like: Any, rule: FlowRule, state: np.ndarray, given: np.ndarray, out: np.ndarray) -> None:
    """The gradient in the state of Σᵢ aᵢ·q̇ᵢ + bᵢ·ṗᵢ, where `given` holds a and b."""
    c = 2 * rule.sharpness
    for block in range(0, rule.points, lane_count(like)):
        q, p = load(state[0], block, like), load(state[1], block, like)
        a, b = load(given[0], block, like), load(given[1], block, like)
        in_q = in_p = like
        for j in range(rule.points):
            offset, other_p = q - spread(state[0], j, like), spread(state[1], j, like)
            other_a, shear = spread(given[0], j, like), b - spread(given[1], j, like)
            k = exp2((-_LOG2E * rule.sharpness) * dot(offset, offset))
            overlap, stretch = dot(p, other_p), c * dot(shear, offset)
            in_q += k * (overlap * shear - (dot(a, other_p) + dot(other_a, p) + overlap * stretch) * offset)
            in_p += k * (other_a + stretch * other_p)
        store(out[0], block, c * in_q)
        store(out[1], block, in_p)
