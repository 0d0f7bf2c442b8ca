"""An outline with everything that matching needs of it alone, computed once."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from curvedist.curves.anchors import in_one_order, travelled_back
from curvedist.geometry.metrics import Weights
from curvedist.geometry.polylines import evenly_spaced
from curvedist.geometry.splines import clamped, local_basis, sample_curve
from curvedist.matching.align.piece_features import curve_features
from curvedist.settings import Settings

PIECES = 64  # of equal length, that the alignment pairs up; each is shorter than the default σ
_FINE = 6  # points to a piece
_NO_ANCHORS = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Pose:
    """A curve, perhaps mirrored or travelled backwards."""

    control: np.ndarray  # N × d, unclamped
    mirror: np.ndarray  # d signs, by which the outline's coordinates were multiplied
    backwards: bool
    length: float
    arc: np.ndarray  # the share of the length at evenly spaced θ, from 0 to 1 inclusive
    points: np.ndarray  # at evenly spaced shares of the length, from 0 to 1 inclusive
    features: np.ndarray
    # K × (1 + d): each anchor's place, as a share of the range of θ, and its point; NaN if it is absent
    anchors: np.ndarray = field(default_factory=lambda: _NO_ANCHORS)
    cache: dict[Any, Any] = field(default_factory=dict)  # what each level derives from it

    def anchor_shares(self) -> np.ndarray:
        """The share of the length at each anchor."""
        return np.interp(self.anchors[:, 0] * (len(self.arc) - 1), np.arange(len(self.arc)), self.arc)


@dataclass(frozen=True, eq=False)
class Shape:
    control: np.ndarray  # N × d, as stored
    poses: tuple[Pose, ...]  # all that count as this outline; the first is the outline as given

    @functools.cached_property
    def content(self) -> bytes:
        """All that a match depends on."""
        return self.control.tobytes() + self.poses[0].anchors.tobytes()

    @functools.cached_property
    def spread(self) -> float:
        """The variance of its points over its squared length, which no pose or starting point changes."""
        pose = self.poses[0]
        return float(pose.points[:-1].var(axis=0).sum()) / pose.length**2 if pose.length > 0 else 0.0


def variants(settings: Settings, dimension: int) -> list[tuple[np.ndarray, bool]]:
    """The mirrors and directions of travel that the settings count as the same outline."""
    axes = range(dimension)
    if not settings.reflect:
        flipped = axes[:0]
    elif settings.upright:  # left and right change places, and the top stays on top
        flipped = axes[:1]
    else:
        flipped = axes[-1:] if settings.rotation else axes
    mirrors = [np.ones(dimension), *(np.where(np.arange(dimension) == axis, -1.0, 1.0) for axis in flipped)]
    if dimension == 2 and not settings.open:
        return [(mirror, bool(mirror.prod() < 0)) for mirror in mirrors]  # still anticlockwise
    directions = (False,) if settings.directed else (False, True)
    return [(mirror, backwards) for mirror in mirrors for backwards in directions]


def make_pose(
    control: np.ndarray,
    places: np.ndarray | None,
    closed: bool,
    weights: Weights,
    mirror: np.ndarray,
    backwards: bool,
) -> Pose:
    """The pose of unclamped control points, with anchors at these places."""
    control = (control[::-1] if backwards else control) * mirror
    traced = sample_curve(clamped(control, closed), 4 * len(control), closed)
    traced = np.concatenate([traced, traced[:1]]) if closed else traced
    points, marks = evenly_spaced(traced, PIECES * _FINE + 1, False)
    length, arc = float(marks[-1]), marks / marks[-1]
    pose = Pose(
        control, mirror, backwards, length, arc, points, curve_features(points, PIECES, closed, weights)
    )
    return pose if places is None else replace(pose, anchors=_anchors(control, places, closed, backwards))


def _anchors(control: np.ndarray, places: np.ndarray, closed: bool, backwards: bool) -> np.ndarray:
    places = travelled_back(places, len(control), closed) if backwards else places
    index, weights = local_basis(len(control), closed, 2 * np.pi * np.nan_to_num(places))
    return np.column_stack([places, np.einsum("ki,kid->kd", weights, control[index])])


def as_anchors_allow(source: Shape, target: Shape, closed: bool) -> Shape:
    """The target in the poses whose anchors best agree in order with the source's, less any that do not."""
    here = source.poses[0].anchors
    if not (len(here) and len(target.poses[0].anchors)):
        return target
    agreeing = [in_one_order(here[:, 0], pose.anchors[:, 0], closed) for pose in target.poses]
    most, poses = max(map(np.count_nonzero, agreeing)), []
    for pose, kept in zip(target.poses, agreeing, strict=True):
        if np.count_nonzero(kept) == most:
            anchors = np.where(kept[:, None], pose.anchors, np.nan)
            poses.append(pose if most == len(kept) else replace(pose, anchors=anchors))
    return Shape(target.control, tuple(poses))
