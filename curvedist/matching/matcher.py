"""Matching prepared curves: the one entrance to this package."""

import math

import numpy as np

from curvedist.curves.anchors import curves_and_places
from curvedist.curves.polygons import perimeter
from curvedist.geometry.splines import clamped, unclamped
from curvedist.matching.ahead import circle, compile_ahead
from curvedist.matching.audit.auditor import AuditedPath
from curvedist.matching.first_paths.reversal import reverse_alignment
from curvedist.matching.first_paths.starts import SMOOTH
from curvedist.matching.optimise.level import Attempt, nominal_weights
from curvedist.matching.result import Geodesic, Status
from curvedist.matching.search.model_grid import model_grid
from curvedist.matching.search.multistart import FIRST_STRENGTH, Search, tightened
from curvedist.matching.shape import Shape, as_anchors_allow, make_pose, variants
from curvedist.settings import Settings

POOR_RESIDUAL = 0.75  # above this, more than half of the target has no counterpart on the end curve


class Matcher:
    """Matches curves under one set of settings. It owns working memory, so each worker needs its own.

    A result depends only on the two curves and the settings. Making a matcher compiles or loads its kernels.
    """

    def __init__(self, settings: Settings, dimension: int = 2) -> None:
        self.settings, self._closed, self._dimension = settings, not settings.open, dimension
        compile_ahead(settings, dimension)
        self._variants = variants(settings, dimension)
        self._grid, self._guide = model_grid(settings, dimension)
        self._search = Search(settings, dimension, self._grid)
        self._rehearse()

    def shape(self, curve: np.ndarray) -> Shape:
        """Ready stored control points, N × d, for matching; or a record of them with their anchors."""
        control, places = curves_and_places(np.asarray(curve))
        control = np.array(control, float, order="C")
        uniform = unclamped(control, self._closed)
        with np.errstate(all="ignore"):
            length = perimeter(control, self._closed) if self._guide.metric == "length-weighted" else 1.0
            weights = nominal_weights(self._guide, length)
            poses = [make_pose(uniform, places, self._closed, weights, *v) for v in self._variants]
        return Shape(control, tuple(poses))

    def pair(self, a: Shape, b: Shape) -> tuple[Geodesic, Geodesic]:
        """The geodesics from a to b and from b to a."""
        if a.content == b.content:
            return self._at_rest(a), self._at_rest(b)
        if _out_of_order(a, b):
            return self.pair(b, a)[::-1]
        with np.errstate(all="ignore"):
            forward, backward = self._search.both_ways(a, self._allowed(a, b), self._weight(a, b))
            return self._geodesic(forward, a), self._geodesic(backward, b)

    def one_way(self, source: Shape, target: Shape) -> Geodesic:
        """The geodesic from source to target alone, without the check that the way back gives `pair`."""
        if source.content == target.content:
            return self._at_rest(source)
        with np.errstate(all="ignore"):
            audited = self._search.one_way(
                source, self._allowed(source, target), self._weight(source, target)
            )
            return self._geodesic(audited, source)

    def follow(self, source: Shape, target: Shape, previous: Geodesic) -> Geodesic:
        """The geodesic near an earlier one to the same target, after the source has moved a little."""
        if not previous.status.has_distance:
            return self.one_way(source, target)
        path, starts = unclamped(np.asarray(previous.path, float), self._closed), []
        for pose in self._allowed(source, target).poses:
            motion = np.array(previous.motion, float, order="C")
            motion[:, :-1] *= pose.mirror
            if np.linalg.det(motion[:, :-1]) > 0:
                starts.append(Attempt(source.poses[0], pose, path, motion))
        if not starts:
            return self.one_way(source, target)
        with np.errstate(all="ignore"):
            if len(starts) > 1:  # the motion does not say in which direction the target was travelled
                starts.sort(key=lambda start: self._grid.audit(start, previous.weight).mismatch)
            audited = self._grid.resume(starts[0], previous.weight)
            return self._geodesic(audited, source) if audited.sound else self.one_way(source, target)

    def alignment_cost(self, a: Shape, b: Shape) -> float:
        """A rough distance, from the alignment alone."""
        a, b = (b, a) if _out_of_order(a, b) else (a, b)
        return math.sqrt(self._search.alignments(a, self._allowed(a, b), self._weight(a, b), 1)[0].cost)

    def coarse_distance(self, a: Shape, b: Shape) -> float:
        """A better estimate, from one start in one direction on the coarsest level."""
        a, b = (b, a) if _out_of_order(a, b) else (a, b)
        weight, b = self._weight(a, b), self._allowed(a, b)
        return math.sqrt(
            max(self._grid.sketch(self._search.alignments(a, b, weight, 1)[0], SMOOTH, weight).value, 0)
        )

    def _allowed(self, source: Shape, target: Shape) -> Shape:
        return as_anchors_allow(source, target, self._closed)

    def _weight(self, a: Shape, b: Shape) -> float:
        if self.settings.lambda_ != "auto":
            return float(self.settings.lambda_)
        return 2 * FIRST_STRENGTH / sum(self._grid.audit.target(shape.poses[0]).norm for shape in (a, b))

    def _rehearse(self) -> None:
        """Call the usual kernels once, so that none of them is loaded in the middle of a run."""
        source = self.shape(circle(self.settings.control_points, self._dimension))
        target = self.shape(source.control * np.linspace(2, 0.5, self._dimension))
        attempt = self._grid.sketch(self._search.alignments(source, target, 1.0, 1)[0], SMOOTH, 1.0)
        reverse_alignment(self._grid.resume(attempt, 1.0).attempt, self._closed)

    def _at_rest(self, shape: Shape) -> Geodesic:
        path = np.tile(shape.control, (self.settings.time_points, 1, 1))
        motion = np.eye(self._dimension, self._dimension + 1)
        return Geodesic(0.0, 0.0, 0.0, 0.0, self._weight(shape, shape), Status.CONVERGED, 0, path, motion)

    def _geodesic(self, audited: AuditedPath, source: Shape) -> Geodesic:
        if self.settings.lambda_ == "auto":
            audited = tightened(self._grid, audited, self.settings.residual)
        status, (path, motion) = self._status(audited), self._as_given(audited.attempt)
        path[0] = source.control
        square = audited.value if self.settings.distance == "objective" else max(audited.energy, 0)
        figures = math.sqrt(square), audited.energy, audited.mismatch, audited.residual
        if not status.has_distance:
            figures, path, motion = (
                (math.nan, math.nan, math.nan, math.nan),
                math.nan * path,
                math.nan * motion,
            )
        return Geodesic(*figures, audited.weight, status, audited.attempt.evaluations, path, motion)

    def _status(self, audited: AuditedPath) -> Status:
        if audited.value == math.inf:
            return Status.SINGULAR if math.isfinite(audited.attempt.value) else Status.FAILED
        if not audited.sound:
            return Status.UNCONVERGED if audited.exact else Status.INEXACT
        if self.settings.lambda_ == "auto" and audited.residual > self.settings.residual:
            return Status.RESIDUAL_UNREACHED
        return Status.CONVERGED if audited.residual <= POOR_RESIDUAL else Status.POOR_FIT

    def _as_given(self, attempt: Attempt) -> tuple[np.ndarray, np.ndarray]:
        """The path and the motion between the outlines as given, rather than between their poses."""
        source = attempt.source
        if not (source.backwards or self.settings.reflect):
            return clamped(attempt.path, self._closed), attempt.motion
        path = (attempt.path[:, ::-1] if source.backwards else attempt.path) * source.mirror
        motion = source.mirror[:, None] * attempt.motion
        motion[:, :-1] *= attempt.target.mirror
        return clamped(path, self._closed), motion


def _out_of_order(a: Shape, b: Shape) -> bool:
    """An order on curves, so that a pair is always solved the same way round.

    The other way may end in another minimum, so the order must not hang on a curve's pose or last bits.
    """
    return (a.spread, a.content) < (b.spread, b.content)
