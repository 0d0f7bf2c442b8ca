"""A second look at a finished path, with finer rules than the optimiser saw.

The optimiser can hide a near-cusp between Gauss points, so the audit's figures are the ones reported.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from curvedist.compiler.compiling import call, kernel, reshaped
from curvedist.compiler.pinning import pinned
from curvedist.geometry.energy import Energy, EnergyRule
from curvedist.geometry.splines import time_basis
from curvedist.geometry.varifold import Target, Varifold, VarifoldRule
from curvedist.matching.audit.regularity import compiled_least_speed, empty_squares
from curvedist.matching.constraints import anchor_term, least_cosine, upright_term
from curvedist.matching.optimise.level import Attempt, Resolution, rule_at, varifold_at
from curvedist.matching.shape import Pose
from curvedist.settings import Settings

LEAST_SPEED = 2e-3  # of the source's; a curve squeezed further is a cusp in all but name
_SLIP = 0.02  # between the optimiser's objective and the audit's; 1% of the distance
# d² is a difference of large sums, which single precision gets to about 10⁻⁶ of ‖target‖². Under this share
# of that, it is taken again in double precision.
_SMALL_MISMATCH = 3e-3
_NEGLIGIBLE = 2e-5  # of the ceiling: where near-copies' objectives are lost in sampling and rounding


@dataclass(eq=False)
class AuditedPath:
    attempt: Attempt
    weight: float  # λ
    energy: float
    mismatch: float  # d², with the terms of `constraints`
    norm: float  # ‖target‖²
    regular: bool  # no cusp, and one turning number throughout
    value: float = field(init=False)  # the objective, or infinity for a path that cannot be used
    ceiling: float = field(init=False)  # about the objective of two curves that have nothing in common
    exact: bool = field(init=False)  # whether the optimiser saw what the audit sees
    sound: bool = field(init=False)  # exact, and converged

    def __post_init__(self) -> None:
        value, seen = self.energy + self.weight * self.mismatch, self.attempt.value
        self.value = value if self.regular and math.isfinite(value) else math.inf
        self.ceiling = 2 * self.weight * self.norm
        self.exact = abs(self.value - seen) < _SLIP * seen + _NEGLIGIBLE * self.ceiling
        self.sound = self.exact and self.attempt.converged

    @property
    def residual(self) -> float:
        return math.sqrt(self.mismatch / self.norm) if self.norm > 0 else math.inf

    def rank(self) -> float:
        """Lower is better. Any audited objective is an upper bound, so soundness only breaks near-ties."""
        return self.value * (1 if self.sound else 1 + 2 * _SLIP)


class _Rules(NamedTuple):
    """The finer rules, with working memory."""

    energy: EnergyRule
    varifold: VarifoldRule
    least_cosine: float  # of the target's turn
    times: np.ndarray  # T × Nt: the basis at the times at which a cusp is looked for
    curves: np.ndarray  # T × N × d: the curves there
    squares: np.ndarray
    end: np.ndarray  # N × d: the end curve, moved into the target's frame
    gradient: np.ndarray  # Nt × N × d, which nobody reads


class Auditor:
    def __init__(
        self,
        resolution: Resolution,
        settings: Settings,
        dimension: int,
        energy: Callable[[EnergyRule], Energy],
    ) -> None:
        self._closed, self._energy = not settings.open, energy(rule_at(resolution, settings, dimension))
        self._precise = varifold_at(replace(resolution, precision=np.float64), settings, dimension)
        self._quick = varifold_at(resolution, settings, dimension) if settings.translation else self._precise
        rows, shape = resolution.time_points, (resolution.control_points, dimension)
        times = time_basis(rows, np.linspace(0, 1, 2 * rows - 1))
        work = (
            np.zeros((len(times), *shape)),
            empty_squares(shape[0]),
            np.zeros(shape),
            np.zeros((rows, *shape)),
        )
        self._rules = pinned(
            _Rules(self._energy.rule, self._quick.rule, least_cosine(settings.upright), times, *work)
        )

    def target(self, pose: Pose) -> Target:
        return _target(self._quick, pose)

    def __call__(self, attempt: Attempt, weight: float) -> AuditedPath:
        addresses = self._energy.compiled.address, self._quick.compiled.address
        target, anchors = self.target(attempt.target), (attempt.source.anchors, attempt.target.anchors)
        path, motion = np.ascontiguousarray(attempt.path), attempt.motion
        energy, mismatch, constraints, speed = _measure(self._rules, addresses, target, anchors, path, motion)
        if mismatch < _SMALL_MISMATCH * target.norm:
            mismatch = max(self._precise(self._rules.end, _target(self._precise, attempt.target))[0], 0.0)
        return AuditedPath(attempt, weight, energy, mismatch + constraints, target.norm, speed > LEAST_SPEED)


def _target(varifold: Varifold, pose: Pose) -> Target:
    if varifold not in pose.cache:
        pose.cache[varifold] = varifold.target(pose.control)
    return pose.cache[varifold]


@kernel
def _measure(
    rules: _Rules,
    addresses: tuple[int, int],
    target: Target,
    anchors: tuple[np.ndarray, np.ndarray],
    path: np.ndarray,
    motion: np.ndarray,
) -> tuple[float, float, float, float]:
    """E, d², the terms of `constraints`, and the `least_speed`."""
    (rows, count, dimension), end, unused = path.shape, rules.end, rules.gradient[0]
    for j in range(count):
        for axis in range(dimension):
            value = 0.0
            for k in range(dimension):
                value += (path[rows - 1, j, k] - motion[k, dimension]) * motion[k, axis]
            end[j, axis] = value
    net, curves = reshaped(path, (rows, end.size)), reshaped(rules.curves, (len(rules.curves), end.size))
    for time in range(len(curves)):
        for row in range(rows):
            share = rules.times[time, row]
            for k in range(end.size):
                curves[time, k] = share * net[row, k] + (curves[time, k] if row else 0.0)
    constraints = anchor_term(end, rules.energy.intervals, anchors[0], anchors[1], unused)
    return (
        call(addresses[0], (rules.energy, path, rules.gradient)),
        call(addresses[1], (rules.varifold, target, end, unused)),
        constraints + upright_term(motion, dimension, rules.least_cosine, target.norm)[0],
        compiled_least_speed(rules.curves, rules.energy.intervals == count, rules.squares),
    )
