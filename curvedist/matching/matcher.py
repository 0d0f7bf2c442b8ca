"""Matching prepared curves: the one entrance to this package."""

import functools
import math

import numpy as np

from curvedist.geometry.energy import compiled_energy
from curvedist.geometry.polygons import perimeter
from curvedist.geometry.splines import clamped, unclamped
from curvedist.matching.audit import Verdict
from curvedist.matching.level import Attempt, nominal_weights
from curvedist.matching.result import Geodesic, Status
from curvedist.matching.search import Search
from curvedist.matching.shape import Shape, make_pose, variants
from curvedist.settings import Settings

POOR_RESIDUAL = 0.35  # above this a part of the target, such as a limb, has no counterpart on the end curve


class Matcher:
    """Matches curves under one set of settings. It owns working memory, so each worker needs its own.

    A result depends only on the two curves and the settings.
    """

    def __init__(self, settings: Settings, dimension: int = 2) -> None:
        self.settings, self._closed, self._dimension = settings, not settings.open, dimension
        self._search = Search(settings, dimension, functools.partial(compiled_energy, settings.metric))

    def shape(self, control: np.ndarray) -> Shape:
        """Ready stored control points, N × d, for matching."""
        control = np.array(control, float, order="C")
        uniform, weights = (
            unclamped(control, self._closed),
            nominal_weights(self.settings, perimeter(control, self._closed)),
        )
        poses = (
            make_pose(uniform, self._closed, weights, *variant)
            for variant in variants(self.settings, self._dimension)
        )
        return Shape(control, tuple(poses))

    def pair(self, a: Shape, b: Shape) -> tuple[Geodesic, Geodesic]:
        """The geodesics from a to b and from b to a."""
        if np.array_equal(a.control, b.control):
            return self._at_rest(a), self._at_rest(b)
        if _out_of_order(a, b):
            return self.pair(b, a)[::-1]
        with np.errstate(all="ignore"):
            forward, backward = self._search.both_ways(a, b)
        return self._geodesic(forward, a), self._geodesic(backward, b)

    def follow(self, source: Shape, target: Shape, previous: Geodesic) -> Geodesic:
        """The geodesic near an earlier one to the same target, after the source has moved a little."""
        return self.pair(source, target)[0]

    def alignment_cost(self, a: Shape, b: Shape) -> float:
        """A rough distance, from the alignment alone."""
        a, b = (b, a) if _out_of_order(a, b) else (a, b)
        return math.sqrt(self._search.aligner.align(a.poses[0], b.poses, 1, 1.0)[0].cost)

    def coarse_distance(self, a: Shape, b: Shape) -> float:
        """A better estimate, from one direction on the coarsest level."""
        a, b = (b, a) if _out_of_order(a, b) else (a, b)
        return math.sqrt(
            max(self._search.race(self._search.aligner.align(a.poses[0], b.poses, 1, 1.0)).value, 0)
        )

    def _at_rest(self, shape: Shape) -> Geodesic:
        path, motion = (
            np.tile(shape.control, (self.settings.time_points, 1, 1)),
            np.eye(self._dimension, self._dimension + 1),
        )
        return Geodesic(0.0, 0.0, 0.0, 0.0, self._search.weight, Status.CONVERGED, 0, path, motion)

    def _geodesic(self, verdict: Verdict, source: Shape) -> Geodesic:
        attempt = verdict.attempt
        path, motion = self._as_given(attempt)
        path[0] = source.control
        if verdict.value == math.inf:
            status = Status.SINGULAR if math.isfinite(attempt.value) else Status.FAILED
            return Geodesic(
                *[math.nan] * 4, verdict.weight, status, attempt.evaluations, path * np.nan, motion * np.nan
            )
        status = Status.CONVERGED if verdict.residual <= POOR_RESIDUAL else Status.POOR_FIT
        distance = math.sqrt(verdict.value if self.settings.distance == "objective" else verdict.energy)
        figures = distance, verdict.energy, verdict.mismatch, verdict.residual, verdict.weight
        return Geodesic(*figures, status, attempt.evaluations, path, motion)

    def _as_given(self, attempt: Attempt) -> tuple[np.ndarray, np.ndarray]:
        """The path and the motion between the outlines as given, rather than between their poses."""
        source = attempt.source
        path = (attempt.path[:, ::-1] if source.backwards else attempt.path) * source.mirror
        motion = source.mirror[:, None] * attempt.motion
        motion[:, :-1] *= attempt.target.mirror
        return clamped(path, self._closed), motion


def _out_of_order(a: Shape, b: Shape) -> bool:
    """An order on curves that their content decides, so that a pair is always solved the same way round."""
    return a.control.tobytes() > b.control.tobytes()
