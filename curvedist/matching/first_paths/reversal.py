"""The correspondence that a finished path has found, read backwards, to start the other direction."""

import math

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.geometry.splines import clamped, sample_curve
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.optimise.level import Attempt

_END_SAMPLES = 192
_STRIDE = 4  # of the target's evenly spaced points
_LONGEST_LEAP = 12  # samples of the end curve to one of the target


def reverse_alignment(attempt: Attempt, closed: bool) -> Alignment:
    """Pair the target with the source through the path's end curve, which lies along the target."""
    source, target, rotation = attempt.source, attempt.target, attempt.motion[:, :-1]
    end = clamped((attempt.path[-1] - attempt.motion[:, -1]) @ rotation, closed)
    end = sample_curve(end, _END_SAMPLES + (not closed), closed)
    if closed:
        end = np.concatenate([end, end[:1]])
    points = np.ascontiguousarray(target.points[::_STRIDE])
    partners, costs = np.empty(len(points)), np.empty((len(points), _END_SAMPLES + 1))
    first = _follow(points, end, closed, target.length / len(points), costs, partners)
    here = (first + np.arange(len(points))) / (len(points) - 1)
    laps, theta = np.divmod(partners / _END_SAMPLES, 1)
    there = laps + np.interp(theta, np.linspace(0, 1, len(source.arc)), source.arc)
    return Alignment(target, source, here, there, rotation.T, attempt.value)


@inlined
def _gap(points: np.ndarray, i: int, end: np.ndarray, j: int, reach: float) -> float:
    """How unlike two samples are, in position and direction. The last row of each array begins no edge."""
    i_edge, j_edge = min(i, len(points) - 2), min(j, len(end) - 2)
    square, product, length_i, length_j = 0.0, 0.0, 0.0, 0.0
    for axis in range(points.shape[1]):
        e, f = points[i_edge + 1, axis] - points[i_edge, axis], end[j_edge + 1, axis] - end[j_edge, axis]
        square += (points[i, axis] - end[j, axis]) ** 2
        product, length_i, length_j = product + e * f, length_i + e * e, length_j + f * f
    return square + reach**2 * (1 - product / math.sqrt(length_i * length_j + 1e-300))


@kernel
def _follow(
    points: np.ndarray, end: np.ndarray, closed: bool, reach: float, costs: np.ndarray, partners: np.ndarray
) -> int:
    """Give each point a sample of the end curve, in order, at the least total gap; returns the first."""
    count, samples = len(points) - 1, len(end) - 1
    first = start = 0
    if closed:  # begin where the two curves agree best
        least = np.inf
        for i in range(0, count, 8):
            for j in range(samples):
                gap = _gap(points, i, end, j, reach)
                if gap < least:
                    least, first, start = gap, i, j
    costs.fill(np.inf)
    costs[0, 0] = 0
    for i in range(1, count + 1):
        middle = i * samples // count
        point = (first + i) % count if closed else i
        for j in range(max(0, middle - samples // 4), min(samples, middle + samples // 4) + 1):
            before = np.inf
            for k in range(max(0, j - _LONGEST_LEAP), j + 1):
                before = min(before, costs[i - 1, k])
            sample = start + j - samples if closed and start + j >= samples else start + j
            costs[i, j] = before + _gap(points, point, end, sample, reach)
    j = samples
    for i in range(count, 0, -1):
        partners[i], best = start + j, j
        for k in range(max(0, j - _LONGEST_LEAP), j):
            best = k if costs[i - 1, k] < costs[i - 1, best] else best
        j = best
    partners[0] = start
    return first
