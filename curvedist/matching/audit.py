"""A second look at a finished path, with finer rules than the optimiser saw.

The optimiser can hide a near-cusp between Gauss points, so the audit's figures are the ones reported.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from curvedist.geometry.energy import Energy, EnergyRule, energy_rule
from curvedist.geometry.metrics import metric_weights
from curvedist.geometry.splines import time_basis
from curvedist.geometry.varifold import Target
from curvedist.matching.level import Attempt, Resolution, varifold_at
from curvedist.matching.regularity import least_speed
from curvedist.matching.shape import Pose
from curvedist.settings import Settings

_LEAST_SPEED = 2e-3  # of the source's; a curve squeezed further is a cusp in all but name


@dataclass(frozen=True, eq=False)
class Verdict:
    attempt: Attempt
    weight: float
    energy: float
    mismatch: float
    residual: float
    regular: bool

    @property
    def value(self) -> float:
        """The objective, or infinity for a path that cannot be used."""
        value = self.energy + self.weight * self.mismatch
        return value if self.regular and math.isfinite(value) else math.inf


class Auditor:
    def __init__(
        self,
        resolution: Resolution,
        settings: Settings,
        dimension: int,
        energy: Callable[[EnergyRule], Energy],
    ) -> None:
        shape, self._closed = (
            (resolution.time_points, resolution.control_points, dimension),
            not settings.open,
        )
        rule = energy_rule(
            metric_weights(settings), shape, self._closed, resolution.gauss, resolution.precision
        )
        self._energy = energy(rule)
        # d² is a small difference of large sums, so it is taken in double precision whatever the level's.
        self._varifold = varifold_at(
            Resolution(**{**vars(resolution), "precision": np.float64}), settings, dimension
        )
        self._times = time_basis(shape[0], np.linspace(0, 1, 2 * shape[0] - 3))

    def target(self, pose: Pose) -> Target:
        if self not in pose.cache:
            pose.cache[self] = self._varifold.target(pose.control)
        return pose.cache[self]

    def __call__(self, attempt: Attempt, weight: float) -> Verdict:
        path, target = attempt.path, self.target(attempt.target)
        end = (path[-1] - attempt.motion[:, -1]) @ attempt.motion[:, :-1]
        mismatch = max(self._varifold(end, target)[0], 0.0)
        curves = (self._times @ path.reshape(len(path), -1)).reshape(-1, *path.shape[1:])
        regular = least_speed(curves, self._closed) > _LEAST_SPEED
        residual = math.sqrt(mismatch / target.norm) if target.norm > 0 else math.inf
        return Verdict(attempt, weight, self._energy(path)[0], mismatch, residual, regular)
