"""A second look at a finished path, with finer rules than the optimiser saw.

The optimiser can hide a near-cusp between Gauss points, so the audit's figures are the ones reported.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from curvedist.geometry.energy import Energy, EnergyRule
from curvedist.geometry.splines import interval_count, time_basis
from curvedist.geometry.varifold import Target, Varifold
from curvedist.matching.audit.regularity import least_speed
from curvedist.matching.constraints import constraint_terms, least_cosine
from curvedist.matching.optimise.level import Attempt, Resolution, rule_at, varifold_at
from curvedist.matching.shape import Pose
from curvedist.settings import Settings

LEAST_SPEED = 2e-3  # of the source's; a curve squeezed further is a cusp in all but name
_SLIP = 0.02  # between the optimiser's objective and the audit's; 1% of the distance
# d² is a difference of large sums, which single precision gets to about 10⁻⁶ of ‖target‖². Under this share
# of that, it is taken again in double precision.
_SMALL_MISMATCH = 3e-3
_NEGLIGIBLE = 2e-5  # of the ceiling: where near-copies' objectives are lost in sampling and rounding


@dataclass(frozen=True, eq=False)
class AuditedPath:
    attempt: Attempt
    weight: float  # λ
    energy: float
    mismatch: float  # d², with the terms of `constraints`
    norm: float  # ‖target‖²
    regular: bool  # no cusp, and one turning number throughout

    @property
    def value(self) -> float:
        """The objective, or infinity for a path that cannot be used."""
        value = self.energy + self.weight * self.mismatch
        return value if self.regular and math.isfinite(value) else math.inf

    @property
    def residual(self) -> float:
        return math.sqrt(self.mismatch / self.norm) if self.norm > 0 else math.inf

    @property
    def ceiling(self) -> float:
        """About the objective of two curves that have nothing in common."""
        return 2 * self.weight * self.norm

    @property
    def exact(self) -> bool:
        """Whether the optimiser saw what the audit sees."""
        return abs(self.value - self.attempt.value) < _SLIP * self.attempt.value + _NEGLIGIBLE * self.ceiling

    @property
    def sound(self) -> bool:
        return self.exact and self.attempt.converged

    def rank(self) -> float:
        """Lower is better. Any audited objective is an upper bound, so soundness only breaks near-ties."""
        return self.value * (1 if self.sound else 1 + 2 * _SLIP)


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
        self._times = time_basis(resolution.time_points, np.linspace(0, 1, 2 * resolution.time_points - 1))
        self._intervals = interval_count(resolution.control_points, self._closed)
        self._least_cosine, self._unused = (
            least_cosine(settings.upright),
            np.zeros((resolution.control_points, dimension)),
        )

    def target(self, pose: Pose) -> Target:
        return _target(self._quick, pose)

    def __call__(self, attempt: Attempt, weight: float) -> AuditedPath:
        path, target = attempt.path, self.target(attempt.target)
        end = (path[-1] - attempt.motion[:, -1]).dot(attempt.motion[:, :-1])
        mismatch = self._quick(end, target)[0]
        if mismatch < _SMALL_MISMATCH * target.norm:
            mismatch = max(self._precise(end, _target(self._precise, attempt.target))[0], 0.0)
        anchors, motion = (attempt.source.anchors, attempt.target.anchors), attempt.motion
        mismatch += constraint_terms(
            end, self._intervals, *anchors, motion, self._least_cosine, target.norm, self._unused
        )
        curves = self._times.dot(path.reshape(len(path), -1)).reshape(-1, *path.shape[1:])
        regular = least_speed(curves, self._closed) > LEAST_SPEED
        return AuditedPath(attempt, weight, self._energy(path)[0], mismatch, target.norm, regular)


def _target(varifold: Varifold, pose: Pose) -> Target:
    if varifold not in pose.cache:
        pose.cache[varifold] = varifold.target(pose.control)
    return pose.cache[varifold]
