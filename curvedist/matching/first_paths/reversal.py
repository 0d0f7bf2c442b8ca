"""The correspondence that a finished path has found, read backwards, to start the other direction."""

import math
from typing import Any

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.lanes import dot, lane_count, lanes_in, load, spread, store, where_less, zero_lanes
from curvedist.compiler.triples import edge_after, norm, scaled, vertex
from curvedist.geometry.splines import clamped, sample_curve
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.optimise.level import Attempt

_END_SAMPLES = 192
_STRIDE = 4  # of the target's evenly spaced points
_LONGEST_LEAP = 12  # samples of the end curve to one of the target
_BAND = _END_SAMPLES // 4  # samples by which the end curve may run ahead of the target, or behind
_FEATURES = 6  # of a sample: its position and its direction


def reverse_alignment(attempt: Attempt, closed: bool) -> Alignment:
    """Pair the target with the source through the path's end curve, which lies along the target."""
    source, target, rotation = attempt.source, attempt.target, attempt.motion[:, :-1]
    origin, points = target.points[0], target.points[::_STRIDE]
    end = clamped((attempt.path[-1] - attempt.motion[:, -1]).dot(rotation), closed)
    end = np.ascontiguousarray(sample_curve(end, _END_SAMPLES + (not closed), closed))
    spare, reach = lanes_in(np.float32), target.length / len(points)
    on_target, on_end = (np.zeros((_FEATURES, 2 * n + spare), np.float32) for n in (len(points), len(end)))
    _describe(points[: len(points) - closed] - origin, closed, reach, on_target)
    _describe(end - origin, closed, reach, on_end)
    costs = np.full((len(points), _LONGEST_LEAP + _END_SAMPLES + 1 + spare), np.inf, np.float32)
    partners = np.empty(len(points))
    first = _follow(on_target, on_end, closed, costs, partners)
    here = (first + np.arange(len(points))) / (len(points) - 1)
    laps, theta = np.divmod(partners / _END_SAMPLES, 1)
    there = laps + np.interp(theta * (len(source.arc) - 1), np.arange(len(source.arc)), source.arc)
    return Alignment(target, source, here, there, rotation.T, attempt.value)


@kernel
def _describe(polygon: np.ndarray, closed: bool, reach: float, features: np.ndarray) -> None:
    """Features whose squared distance is |Δx|² + reach²·(1 − cos Δφ), twice round a closed polygon."""
    for k in range(len(polygon)):
        edge = edge_after(polygon, k if closed or k < len(polygon) - 1 else k - 1)
        sample = vertex(polygon, k) + scaled(edge, reach / (math.sqrt(2) * norm(edge) + 1e-300))
        for feature in range(_FEATURES):
            features[feature, k] = features[feature, k + len(polygon)] = sample[feature]


@kernel
def _follow(
    points: np.ndarray, end: np.ndarray, closed: bool, costs: np.ndarray, partners: np.ndarray
) -> int:
    """Give each point a sample of the end curve, in order, at the least total gap; returns the first.

    Sample j has column j + `_LONGEST_LEAP` of `costs`, which begin as infinite.
    """
    like, count = zero_lanes(end, _FEATURES), len(partners) - 1
    first, start = _nearest_pair(like, points, end, count, costs[0]) if closed else (0, 0)
    for j in range(costs.shape[1]):
        costs[0, j] = 0 if j == _LONGEST_LEAP else np.inf
    for i in range(1, count + 1):
        middle, point, before = i * _END_SAMPLES // count, spread(points, first + i, like), costs[i - 1]
        low, high = max(middle - _BAND, 0), min(middle + _BAND, _END_SAMPLES)
        for j in range(low, high + 1, lane_count(like)):
            least, gap = load(before, j, like), load(end, start + j, like) - point
            for leap in range(_LONGEST_LEAP):
                other = load(before, j + leap + 1, like)
                least = where_less(other, least, other, least)
            store(costs[i], j + _LONGEST_LEAP, least + dot(gap, gap))
        for j in range(high + 1, high + lane_count(like)):  # so that the band is the same on any processor
            costs[i, j + _LONGEST_LEAP] = np.inf
    j = _END_SAMPLES + _LONGEST_LEAP
    for i in range(count, 0, -1):
        partners[i], best = start + j - _LONGEST_LEAP, j
        for k in range(j - _LONGEST_LEAP, j):
            best = k if costs[i - 1, k] < costs[i - 1, best] else best
        j = best
    partners[0] = start
    return first


@inlined
def _nearest_pair(like: Any, points: np.ndarray, end: np.ndarray, count: int, gaps: np.ndarray) -> Any:
    """The point and the sample at which two closed curves agree best."""
    least, first, start = np.inf, 0, 0
    for i in range(0, count, 8):
        for j in range(0, _END_SAMPLES, lane_count(like)):
            gap = load(end, j, like) - spread(points, i, like)
            store(gaps, j, dot(gap, gap))
        for j in range(_END_SAMPLES):
            if gaps[j] < least:
                least, first, start = gaps[j], i, j
    return first, start
