"""Numbers that sum up an outline without saying where on it a feature lies.

They tell classes apart whose members have no corresponding parts, such as ruffled cells from smooth ones.
"""

import numpy as np

from curvedist.analysis.classification.superposition import POINTS, amplitudes, radii
from curvedist.curves.polygons import norms
from curvedist.settings import Settings

_QUANTILES = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
_TURN_STEPS = (1, 2, 4, 8, 16, 32)  # in points: from a tooth on the margin to a quarter of the outline
_CHORD_STEPS = (16, 32, 64)
_BANDS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 20, 27, 36, 48, 64])  # of harmonics, widening as they fade
_FAINT = 1e-6  # the power of a ripple of a thousandth of the radius, below which there is only noise
_DIRECTIONS = 64  # in which the convex hull is measured
_REPEATS = 3  # of each figure of the whole, so that these few count beside the many quantiles


def summaries(points: np.ndarray, settings: Settings) -> np.ndarray:
    """n × S numbers for outlines that are superposed on one mean, n × POINTS × d."""
    closed, sizes = not settings.open, radii(points)
    points = (points - points.mean(axis=1, keepdims=True)) / sizes[:, None, None]
    spreads = [_turns(_chords(points, step, closed), step, closed) for step in _TURN_STEPS]
    spreads += [norms(points), *(norms(_chords(points, step, closed)) for step in _CHORD_STEPS)]
    whole = _proportions(points, closed)
    if settings.normalize in ("common", "none"):
        whole += [np.log(sizes)] * _REPEATS
    return np.column_stack([*map(_quantiles, spreads), _band_powers(points, closed), *whole * _REPEATS])


def _pairs(values: np.ndarray, step: int, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    return (values, np.roll(values, -step, axis=1)) if closed else (values[:, :-step], values[:, step:])


def _chords(points: np.ndarray, step: int, closed: bool) -> np.ndarray:
    first, second = _pairs(points, step, closed)
    return second - first


def _turns(chords: np.ndarray, step: int, closed: bool) -> np.ndarray:
    """The angle from each chord to the one that follows it; signed in the plane."""
    a, b = _pairs(chords, step, closed)
    planar = chords.shape[2] == 2
    across = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0] if planar else norms(np.cross(a, b))
    return np.arctan2(across, np.einsum("npd,npd->np", a, b))


def _quantiles(values: np.ndarray) -> np.ndarray:
    return np.sort(values, axis=1)[:, np.rint(_QUANTILES * (values.shape[1] - 1)).astype(int)]


def _band_powers(points: np.ndarray, closed: bool) -> np.ndarray:
    """The log power in each band. A closed plane outline has two for each: with its travel, and against."""
    if closed and points.shape[2] == 2:
        spectrum = np.abs(np.fft.fft(points @ [1, 1j], norm="forward"))
        sides = [spectrum[:, 1:], spectrum[:, :0:-1]]
    else:
        sides = [amplitudes(points, closed)]
    powers = [np.add.reduceat(side[:, : POINTS // 2 - 1] ** 2, _BANDS[:-1] - 1, axis=1) for side in sides]
    return np.log(np.hstack(powers) + _FAINT)


def _proportions(points: np.ndarray, closed: bool) -> list[np.ndarray]:
    """Length and elongation; in the plane also area, solidity and convexity."""
    length = norms(_chords(points, 1, closed)).sum(axis=1)
    variances = np.linalg.eigvalsh(points.transpose(0, 2, 1) @ points / POINTS)
    found = [np.log(length), *variances[:, :-1].T]
    if points.shape[2] == 2:
        angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
        x, y = np.ascontiguousarray(points.transpose(2, 0, 1))
        farthest = np.column_stack([(x * np.cos(a) + y * np.sin(a)).argmax(axis=1) for a in angles])
        hull = np.take_along_axis(points, farthest[..., None], axis=1)
        convexity = np.log(length / norms(_chords(hull, 1, True)).sum(axis=1))
        found += [_log_area(points), _log_area(hull) - _log_area(points), convexity]
    return found


def _log_area(points: np.ndarray) -> np.ndarray:
    a, b = _pairs(points, 1, True)
    area = np.abs((a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]).sum(axis=1)) / 2
    return np.log(area + 0.01)  # a straight open curve has none
