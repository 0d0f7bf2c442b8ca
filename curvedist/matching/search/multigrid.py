"""Carrying a path from the coarsest resolution to the finest, and through its audit."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from curvedist.geometry.energy import Energy, EnergyRule
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.audit.auditor import AuditedPath, Auditor
from curvedist.matching.first_paths.starts import Style
from curvedist.matching.optimise.level import Attempt, Level, Resolution, precisions
from curvedist.matching.shape import Pose
from curvedist.settings import Settings

# From one level to the next coarser. Halving N loses limbs, and then the starts are misjudged.
_FEWER_POINTS, _FEWER_VERTICES, _WIDER_KERNEL = 1.5, 2.25, 1.4
_WIDER_IF_OPEN = 1.7  # so that an end feels the target's from further away
_GAUSS, _STRICT_GAUSS, _AUDIT_GAUSS = (4, 3), (9, 5), (12, 6)
_COARSE_GAUSS = 2, 2  # more would price the tips that only the coarse fit has pinched
_LOOSER, _LOOSEST = 12, 0.03  # the coarse levels' tolerance: this many times the finest's, and at most that
_SKETCH_EVALUATIONS = 40  # a start that needs more will not be the best
_PATIENCE = 1.1  # a second try goes on while it may come within this factor of the first: limbs grow slowly


class Multigrid:
    """The levels of one model. Each method minimises the objective with λ = `weight`.

    One that is given an `incumbent`, a path found earlier, returns that unless it finds a better.
    """

    starts_fine = True  # whether a first path between like curves is near enough to skip the coarse levels
    starts_fall_short = False  # whether a first path ends before the point that it was aimed at

    def __init__(self, settings: Settings, dimension: int, energy: Callable[[EnergyRule], Energy]) -> None:
        self._settings, self._dimension, self._energy = settings, dimension, energy
        self._loose = min(_LOOSER * settings.tolerance, max(_LOOSEST, settings.tolerance))
        # Far beyond what a healthy match takes: about 20 evaluations, or 1,000 without the preconditioner.
        self._budget = 600 if settings.precondition and settings.tolerance >= 1e-3 else 10_000
        fine = Resolution(
            settings.control_points,
            settings.time_points,
            settings.vertices,
            settings.sigma,
            _GAUSS,
            precisions(settings)[0],
        )
        wider = _WIDER_IF_OPEN if settings.open else _WIDER_KERNEL
        self._levels = [self._level(_coarser(fine, k, wider)) for k in reversed(range(settings.levels))]
        # A polygon is part of the model, but samples of the spline only approximate its integral.
        extra = settings.vertices if settings.varifold == "spline" else 0
        self._finest = replace(fine, gauss=_STRICT_GAUSS, vertices=fine.vertices + extra)
        checked = replace(fine, gauss=_AUDIT_GAUSS, vertices=fine.vertices + extra // 2)
        self.audit = self._auditor(checked)

    @functools.cached_property
    def _strict(self) -> Level:
        """For the few paths that fail their audit."""
        return self._level(self._finest)

    def compile_solver(self) -> None:
        self._levels[0].compile_solver()

    def _level(self, resolution: Resolution) -> Level:
        return Level(resolution, self._settings, self._dimension, self._energy)

    def _auditor(self, resolution: Resolution) -> Auditor:
        return Auditor(resolution, self._settings, self._dimension, self._energy)

    def sketch(self, alignment: Alignment, style: Style, weight: float, rival: float = math.inf) -> Attempt:
        """A rough solution on the coarsest level, to compare starts by; rougher if it cannot beat `rival`."""
        level = self._levels[0]
        return level.improve(
            level.aligned_start(alignment, style), weight, self._loose, _SKETCH_EVALUATIONS, rival
        )

    def sketch_from_rest(self, source: Pose, target: Pose, motion: np.ndarray, weight: float) -> Attempt:
        """Likewise from the constant path, which has further to go."""
        level = self._levels[0]
        return level.improve(level.constant_start(source, target, motion), weight, self._loose, self._budget)

    def refine(self, sketch: Attempt, weight: float, incumbent: AuditedPath | None = None) -> AuditedPath:
        for level in self._levels[1:-1]:
            sketch = level.improve(level.adopt(sketch), weight, self._loose, self._budget)
        return self._polish(self._levels[-1].adopt(sketch), weight, incumbent)

    def resume(self, attempt: Attempt, weight: float) -> AuditedPath:
        """Continue any path on the finest level."""
        return self._polish(self._levels[-1].adopt(attempt), weight, None)

    def solve(
        self, alignment: Alignment, style: Style, weight: float, incumbent: AuditedPath | None = None
    ) -> AuditedPath:
        """Start on the finest level."""
        return self._polish(self._levels[-1].aligned_start(alignment, style), weight, incumbent)

    def _polish(self, start: Attempt, weight: float, incumbent: AuditedPath | None) -> AuditedPath:
        tolerance = self._settings.tolerance
        rival = incumbent.value if incumbent and incumbent.sound else math.inf
        attempt = self._levels[-1].improve(start, weight, tolerance, self._budget, _PATIENCE * rival)
        if incumbent and incumbent.sound and attempt.value > (1 - tolerance) * rival:
            return incumbent
        found = [self.audit(attempt, weight)]
        if self._settings.repair and not found[0].sound:
            # No descent leads out of a cusp, so a path that has one begins again.
            again = self._strict.improve(
                found[0].attempt if found[0].regular else start, weight, tolerance, self._budget
            )
            found.insert(0, self.audit(again, weight))
        return min([incumbent, *found] if incumbent else found, key=AuditedPath.rank)


def _coarser(fine: Resolution, steps: int, wider: float) -> Resolution:
    if steps == 0:
        return fine
    count, vertices = fine.control_points / _FEWER_POINTS**steps, fine.vertices / _FEWER_VERTICES**steps
    sigma = fine.sigma * wider**steps
    return Resolution(max(8, round(count)), 3, max(8, round(vertices)), sigma, _COARSE_GAUSS, fine.precision)
