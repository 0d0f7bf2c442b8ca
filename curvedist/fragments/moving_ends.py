"""The distance of a fragment: the open-curve match from a stretch to its edge, at the best stretch.

    distance² = min over start, end and scale of J(scale · whole[start … end], edge)

J is the objective of two open curves, which frees position and rotation. The three further unknowns are
minimised around it: each trial continues the previous path, which takes a few evaluations.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.batch.measuring import matcher_for
from curvedist.curves.outline import Outline
from curvedist.errors import InputError
from curvedist.fragments.cutting import Contour, mirrored
from curvedist.fragments.edges import edge_settings
from curvedist.fragments.stretches import (
    Stretches,
    Wholes,
    as_complex,
    as_points,
    even_edge,
    possible_ends,
    size_counts,
)
from curvedist.geometry.splines import clamped, fit_samples, sample_curve
from curvedist.matching.result import Geodesic
from curvedist.preparation.fitting import fit_spline
from curvedist.preparation.prepared import prepare
from curvedist.settings import Settings

_END_STEP, _SCALE_STEP = 0.012, 0.02  # of the stretch: half of σ, where J is smooth beside its tolerance
_REACH = 3.0  # steps that one round may go
_ROUNDS, _WORTH_ANOTHER = 4, 0.95  # a round must leave less than this share of the distance to be repeated
_FINER, _MOST_CONTROL_POINTS = 2, 1000  # so that half of an outline has as many control points as an edge
_SAMPLES = 3  # to a control point of the stretch


@dataclass(frozen=True, eq=False)
class Whole:
    outline: Outline
    control: np.ndarray  # N × 2, as prepared
    scale: float | None  # the factor of normalize = common


@dataclass(frozen=True, eq=False)
class StretchMatch:
    geodesic: Geodesic  # from `curve` to the fragment
    curve: np.ndarray  # N × 2 control points of the stretch, scaled but not turned
    stretch: Stretches
    unknowns: np.ndarray  # its lower end, its higher end, and the logarithm of its length

    @property
    def distance(self) -> float:
        return self.geodesic.distance if self.geodesic.status.has_distance else math.inf


class StretchMatcher:
    """Matches stretches of one whole outline to one fragment, near the stretch that the search found."""

    def __init__(self, whole: np.ndarray, fragment: np.ndarray, found: Stretches, settings: Settings) -> None:
        self._matcher, shape = matcher_for(edge_settings(settings), 2)
        self._target, self._found, self._settings = shape(fragment), found, settings
        self.whole = whole
        self._contour, self._count = Contour(whole, not settings.open), len(fragment)
        length = abs(found.factor) * abs(np.diff(self._cut(np.sort(found.ends)))).sum()
        self.best = self._match(np.r_[np.sort(found.ends), np.log(length)], None)

    def move_ends(self) -> StretchMatch:
        """Lower the distance by a parabola along each unknown, as long as that pays."""
        share = np.ptp(self._found.ends)
        steps = np.diag([_END_STEP * share, _END_STEP * share, _SCALE_STEP])
        for _ in range(_ROUNDS if 0 < self.best.distance < math.inf else 0):
            before = self.best.distance
            for step in steps[:2] if size_counts(self._settings) else steps:
                self._search_along(step)
            if self.best.distance > _WORTH_ANOTHER * before:
                break
        return self.best

    def _search_along(self, step: np.ndarray) -> None:
        here = self.best
        tried = [self._match(here.unknowns + sign * step, here) for sign in (-1, 1)]
        behind, middle, ahead = (match.distance**2 for match in (tried[0], here, tried[1]))
        if math.isfinite(behind + ahead):
            vertex = (behind - ahead) / (2 * max(behind + ahead - 2 * middle, 1e-12))
            if abs(vertex) > 0.2:  # nearer than that, the gain is under the tolerance
                tried.append(self._match(here.unknowns + np.clip(vertex, -_REACH, _REACH) * step, here))
        self.best = min([here, *tried], key=lambda match: match.distance)

    def _cut(self, ends: np.ndarray) -> np.ndarray:
        start, end = ends if self._found.ends[0] < self._found.ends[1] else ends[::-1]
        return mirrored(self._contour.between(start, end, _SAMPLES * self._count), self._found.mirror)

    def _match(self, unknowns: np.ndarray, previous: StretchMatch | None) -> StretchMatch:
        ends = possible_ends(unknowns[:2], not self._settings.open)
        points = self._cut(ends)
        lengths = abs(np.diff(points))
        middle = lengths @ (points[1:] + points[:-1]) / (2 * lengths.sum())
        scale = 1.0 if size_counts(self._settings) else np.exp(unknowns[2]) / lengths.sum()
        curve = _fitting(self._count) @ as_points(scale * (points - middle))
        source = self._matcher.shape(curve)
        if previous is None:
            geodesic = self._matcher.one_way(source, self._target)
        else:
            geodesic = self._matcher.follow(source, self._target, previous.geodesic)
        ends_in_order = ends if self._found.ends[0] < self._found.ends[1] else ends[::-1]
        stretch = dataclasses.replace(self._found, ends=ends_in_order)
        if geodesic.status.has_distance:  # the match moves the fragment onto the stretch, and this undoes it
            turn, shift = as_complex(geodesic.motion.T)[[0, 2]]
            factor, shift = scale / turn, -(scale * middle + shift) / turn
            stretch = dataclasses.replace(stretch, factor=factor, shift=shift)
        return StretchMatch(geodesic, curve, stretch, np.r_[ends, unknowns[2]])


@functools.lru_cache(maxsize=4)
def _fitting(count: int) -> np.ndarray:
    """The matrix from a stretch's samples to its control points."""
    return clamped(fit_samples(np.eye(_SAMPLES * count), count, False), False)


def stretch_matchers(
    wholes: Sequence[Whole], found: Stretches, fragment: np.ndarray, settings: Settings
) -> list[StretchMatcher]:
    """A matcher for each of a few whole outlines, whose stretches the search has `found`.

    Smoothing is a share of a curve's own length, so an edge keeps detail that a prepared whole has lost. Each
    whole is therefore fitted again, as finely as the edge is, and its stretch found again on that fit.
    """
    curves = [whole.control for whole in wholes]
    if settings.resample and settings.smoothing:
        shares = np.ptp(found.ends, axis=1)
        curves = [_finer(whole, share, settings) for whole, share in zip(wholes, shares, strict=True)]
        found = Wholes(np.array(curves), settings).fit(even_edge(fragment))
    return [StretchMatcher(curve, fragment, found.take(k), settings) for k, curve in enumerate(curves)]


def _finer(whole: Whole, share: float, settings: Settings) -> np.ndarray:
    count = min(_FINER * settings.control_points, _MOST_CONTROL_POINTS)
    finer = settings.replace(smoothing=settings.smoothing * share, control_points=count)
    try:
        return prepare([dataclasses.replace(whole.outline, anchors={})], finer, whole.scale).curves[0]
    except InputError:  # a cusp that only the full smoothing removes
        return fit_spline(sample_curve(whole.control, 8 * count, not settings.open), finer)


def match_fragment(whole: Whole, fragment: np.ndarray, settings: Settings) -> StretchMatcher:
    """For the N × 2 control points of an edge. The result is the matcher's `best`."""
    found = Wholes(whole.control[None], settings).fit(even_edge(fragment))
    (matcher,) = stretch_matchers([whole], found, fragment, settings)
    matcher.move_ends()
    return matcher
