"""The first path of a match, made from an alignment."""

from typing import NamedTuple

import numpy as np

from curvedist.geometry.splines import greville_times, interval_count, time_basis
from curvedist.matching.alignment import Alignment
from curvedist.matching.blending import COLUMNS, blend
from curvedist.matching.shape import PIECES, Pose


class Style(NamedTuple):
    blur: float  # the length, on an outline of length 2π, over which stretching and turning are averaged
    reach: float  # the share of the way to the target


SMOOTH = Style(0.12, 1.0)  # carries the source's small features along, as most minima do
EXACT = Style(0.0, 1.0)  # ends on the target
RIGID = Style(0.0, 0.0)  # the constant path, with the target moved into place

_WINDOW = np.array([-1, -0.5, -1 / 6, 1 / 6, 0.5, 1])[:, None] / PIECES  # averages the corners out of a warp


class Starter:
    """Builds control nets of one shape, Nt × N × d."""

    def __init__(self, shape: tuple[int, int, int], closed: bool, translation: bool) -> None:
        rows, count, _ = self._shape = shape
        self._closed, self._translation, self._times = closed, translation, greville_times(rows)
        self._interpolation = np.linalg.inv(time_basis(rows, self._times))
        knots = (np.arange(count) - 1) / interval_count(count, closed)  # as shares of θ's range
        self._knots, self._work = knots % 1 if closed else knots, np.zeros((count, COLUMNS))

    def __call__(
        self, control: np.ndarray, alignment: Alignment, style: Style
    ) -> tuple[np.ndarray, np.ndarray]:
        """A path that takes the source's control points towards their partners, and the target's motion."""
        end = _interpolate(alignment.target.points, self._partners(alignment)) @ alignment.rotation.T
        motion = np.empty((len(alignment.rotation), len(alignment.rotation) + 1))
        motion[:, :-1], motion[:, -1] = (
            alignment.rotation,
            (control - end).sum(axis=0) * (self._translation / len(end)),
        )
        passes = round(
            1.5 * (style.blur * len(control) / (2 * np.pi)) ** 2
        )  # each has a variance of 2/3 edges²
        polygons = np.empty(self._shape)
        blend(
            control,
            end + motion[:, -1],
            self._closed,
            passes,
            self._times * style.reach,
            polygons,
            self._work,
        )
        path = (self._interpolation @ polygons.reshape(len(polygons), -1)).reshape(self._shape)
        path[0] = control
        return path, motion

    def _partners(self, alignment: Alignment) -> np.ndarray:
        """For each control point of the source, the share of the target's length at which it arrives."""
        shares, here = self._shares(alignment.source), alignment.here
        window = (shares + _WINDOW - here[0]) % 1 + here[0] if self._closed else shares + _WINDOW
        there = shares + np.interp(window, here, alignment.there - here).sum(axis=0) / len(_WINDOW)
        return there % 1 if self._closed else there

    def _shares(self, pose: Pose) -> np.ndarray:
        if self not in pose.cache:
            pose.cache[self] = _interpolate(pose.arc[:, None], self._knots)[:, 0]
        return pose.cache[self]


def _interpolate(table: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Rows of a table that spans shares 0 to 1, interpolated linearly, and continued beyond its ends."""
    position = shares * (len(table) - 1)
    index = np.minimum(np.maximum(position.astype(np.int64), 0), len(table) - 2)
    before = table.take(index, axis=0)
    return before + (position - index)[:, None] * (table.take(index + 1, axis=0) - before)
