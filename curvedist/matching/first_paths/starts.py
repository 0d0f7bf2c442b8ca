"""The first path of a match, made from an alignment."""

from typing import NamedTuple

import numpy as np

from curvedist.geometry.splines import greville_times, interval_count, time_basis
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.first_paths.blending import COLUMNS, blend
from curvedist.matching.first_paths.partners import find_partners, move_partners
from curvedist.matching.shape import Pose


class Style(NamedTuple):
    blur: float  # the length, on an outline of length 2π, over which stretching and turning are averaged
    reach: float  # the share of the way to the target


SMOOTH = Style(0.12, 1.0)  # carries the source's small features along, as most minima do
EXACT = Style(0.0, 1.0)  # ends on the target
RIGID = Style(0.0, 0.0)  # the constant path, with the target moved into place


class Starter:
    """Builds control nets of one shape, Nt × N × d."""

    def __init__(self, shape: tuple[int, int, int], closed: bool, translation: bool) -> None:
        rows, count, _ = self._shape = shape
        self._closed, self._translation, self._times = closed, translation, greville_times(rows)
        self._end, self._polygons = np.empty(shape[1:]), np.empty(shape)
        self._interpolation = np.linalg.inv(time_basis(rows, self._times))
        knots = (np.arange(count) - 1) / interval_count(count, closed)  # as shares of θ's range
        self._knots, self._work = knots % 1 if closed else knots, np.zeros((count, COLUMNS))

    def __call__(
        self, control: np.ndarray, alignment: Alignment, style: Style
    ) -> tuple[np.ndarray, np.ndarray]:
        """A path that takes the source's control points towards their partners, and the target's motion."""
        end, polygons = self._end, self._polygons
        shares, points = self._shares(alignment.source), alignment.target.points
        find_partners(shares, alignment.here, alignment.there, self._closed, points, end)
        motion = np.empty((end.shape[1], end.shape[1] + 1))
        motion[:, :-1] = alignment.rotation
        move_partners(control, self._translation, motion, end)
        passes = round(1.5 * (style.blur * len(end) / (2 * np.pi)) ** 2)  # each has a variance of 2/3 edges²
        blend(control, end, self._closed, passes, self._times * style.reach, polygons, self._work)
        path = self._interpolation.dot(polygons.reshape(len(polygons), -1)).reshape(self._shape)
        path[0] = control
        return path, motion

    def _shares(self, pose: Pose) -> np.ndarray:
        """The share of the length at each control point, continued beyond the ends of an open curve."""
        if self not in pose.cache:
            position = self._knots * (len(pose.arc) - 1)
            k = np.minimum(np.maximum(position.astype(np.int64), 0), len(pose.arc) - 2)
            pose.cache[self] = pose.arc[k] + (position - k) * (pose.arc[k + 1] - pose.arc[k])
        return pose.cache[self]
