"""Carrying a matched path on until it ends on its target. It is for showing, and changes no distance.

A match may stop short: with a small λ, a limb that has no counterpart is paid for and not grown. From the
curve where it stopped, and with the target held where the match put it, λ is raised step by step, so that
the end is drawn onto the target. The end's points are then paired with the target's, in order, which closes
what is left. The whole change is spread over the time of the matched path. Where that would come near a cusp,
the same pairs are joined by a path whose edges swing round instead.
"""

import math
from dataclasses import dataclass

import numpy as np

from curvedist.curves.polygons import perimeter
from curvedist.geometry.metrics import METRICS
from curvedist.geometry.splines import clamped, fit_samples, sample_curve, unclamped
from curvedist.matching.optimise.level import Attempt, Resolution, varifold_at
from curvedist.matching.result import Geodesic
from curvedist.matching.search.model_grid import model_grid
from curvedist.matching.shape import Pose
from curvedist.morphing.paired_paths import least_pace, redirected, swung
from curvedist.morphing.pairing import Pairing, curve_at, pair_up
from curvedist.settings import Settings

ARRIVED = 0.1  # the residual up to which a path counts as ending on its target

_NEAR = 0.15  # the residual from which pairing points does as well as a larger λ, in a fraction of the time
_FIRST_STRENGTH, _LAST_STRENGTH, _GROWTH = 40.0, 1000.0, 5.0  # λ·‖target‖²; more only contorts the path
_TOLERANCE = 0.02  # of each step's objective, which is never reported
_FINER = 3  # control points to one of an outline: the net must hold the detail of both
_SMOOTH, _REGULAR = 0.5, 0.1  # least paces (see `least_pace`): of a good path, and of one without a cusp


@dataclass(frozen=True, eq=False)
class Arrival:
    """A path from a source onto its moved target, A·target + b. It has more control points than they have."""

    path: np.ndarray  # Nt′ × N′ × d, stored
    residual: float  # of its end
    pairing: Pairing  # of the source and the target, as stored; the path's θ runs as `pairing.spaced` does

    @property
    def arrives(self) -> bool:
        return self.residual <= ARRIVED


class Arriver:
    """Continues matches that were made under one set of settings. It owns working memory, like a `Matcher`.

    LDDMM cannot follow detail finer than its kernel, and a stored integrand is never run, so their paths are
    continued under the Sobolev metric.
    """

    def __init__(self, settings: Settings, dimension: int = 2) -> None:
        metric = settings.metric if settings.metric in METRICS else "sobolev"
        self._settings = settings.replace(
            metric=metric, integrand="", rotation=False, translation=False, levels=1, time_points=3,
            tolerance=_TOLERANCE, precondition=True, repair=False,
        )  # fmt: skip
        self._closed, self._dimension = not settings.open, dimension
        self._grid = model_grid(self._settings, dimension)[0]
        count, vertices = _FINER * settings.control_points, 2 * settings.vertices
        self._varifolds = [
            varifold_at(
                Resolution(points, 3, vertices, settings.sigma, (1, 1), np.float64), settings, dimension
            )
            for points in (count, settings.control_points)
        ]

    def pairing(self, geodesic: Geodesic, target: np.ndarray) -> Pairing:
        """Where on the target each point of the source arrives. It costs half as much as the whole path."""
        moved, backwards = self._moved(geodesic, target)
        pairing = pair_up(self._drawn_ends(geodesic, moved)[-1], moved, self._closed)
        return pairing.turned_back(len(target)) if backwards else pairing

    def arrive(self, geodesic: Geodesic, target: np.ndarray) -> Arrival:
        """The geodesic, which has a distance, continued onto `target`, N × d as stored and not yet moved."""
        moved, backwards = self._moved(geodesic, target)
        path, pairing = self._best_path(geodesic, moved)
        fine, plain = self._varifolds
        atoms = plain.target(unclamped(moved, self._closed))
        mismatch = max(fine(unclamped(path[-1], self._closed), atoms)[0], 0.0)
        pairing = pairing.turned_back(len(target)) if backwards else pairing
        return Arrival(path, math.sqrt(mismatch / atoms.norm), pairing)

    def _best_path(self, geodesic: Geodesic, moved: np.ndarray) -> tuple[np.ndarray, Pairing]:
        """The first smooth path onto the target, else the smoothest without a cusp, else the matched one."""
        closed, tried = self._closed, []
        for end in self._drawn_ends(geodesic, moved)[::-1]:  # a nearer end pairs better, unless it has folded
            pairing = pair_up(end, moved, closed)
            here, there = pairing.spaced(2 * _FINER * len(moved))
            matched = self._fitted(curve_at(np.asarray(geodesic.path, float), here, closed))
            goal = self._fitted(curve_at(moved, there, closed))
            for swing in (False, True):
                path = swung(matched[0], goal, closed) if swing else redirected(matched, goal)
                tried.append((least_pace(path, closed), path, pairing))
                if tried[-1][0] >= _SMOOTH:
                    return path, pairing
        pace, path, its_pairing = max(tried, key=lambda candidate: candidate[0])
        return (path, its_pairing) if pace >= _REGULAR else (matched, pairing)

    def _moved(self, geodesic: Geodesic, target: np.ndarray) -> tuple[np.ndarray, bool]:
        """The target where the match put it, travelled like the path's end, and whether that is backwards."""
        linear = geodesic.motion[:, :-1]
        moved = np.asarray(target, float) @ linear.T + geodesic.motion[:, -1]
        if self._closed and self._dimension == 2:
            backwards = bool(np.linalg.det(linear) < 0)
        elif self._settings.directed:
            backwards = False
        else:  # the motion does not say
            end = np.asarray(geodesic.path[-1], float)
            backwards = pair_up(end, moved[::-1], self._closed).gap < pair_up(end, moved, self._closed).gap
        return (moved[::-1] if backwards else moved), backwards

    def _drawn_ends(self, geodesic: Geodesic, moved: np.ndarray) -> list[np.ndarray]:
        """The end of the matched path, and then where ever larger λ take it."""
        ends, residual = [np.asarray(geodesic.path[-1], float)], geodesic.residual
        if residual <= _NEAR:
            return ends
        source, target = self._pose(ends[0]), self._pose(moved)
        rest = np.tile(source.control, (self._settings.time_points, 1, 1))
        attempt = Attempt(source, target, rest, np.eye(self._dimension, self._dimension + 1))
        norm, strength = self._grid.audit.target(target).norm, _FIRST_STRENGTH
        while residual > _NEAR and strength <= _LAST_STRENGTH:
            with np.errstate(all="ignore"):
                audited = self._grid.resume(attempt, strength / norm)
            if audited.value == math.inf:
                break
            attempt, residual, strength = audited.attempt, audited.residual, _GROWTH * strength
            ends.append(clamped(attempt.path[-1], self._closed))
        return ends

    def _pose(self, control: np.ndarray) -> Pose:
        """A pose without what only the aligner needs."""
        closed, none = self._closed, np.empty(0)
        length = perimeter(sample_curve(control, 2 * len(control), closed), closed)
        return Pose(unclamped(control, closed), np.ones(self._dimension), False, length, none, none, none)

    def _fitted(self, samples: np.ndarray) -> np.ndarray:
        """Stored curves through samples at evenly spaced θ, … × 2N′ × d, as … × N′ × d."""
        columns = np.moveaxis(samples, -2, 0)
        control = fit_samples(columns.reshape(len(columns), -1), len(columns) // 2, self._closed)
        return clamped(np.moveaxis(control.reshape(-1, *columns.shape[1:]), 0, -2), self._closed)
