"""From points as written to an outline: repeats dropped, the impossible refused, the doubtful noted."""

import numpy as np

from curvedist import crossings, polygons
from curvedist.errors import InputError
from curvedist.outlines import limits
from curvedist.outlines.contents import counted

_MISSING_CODES = (-999.0, -9999.0, -99999.0, 999.0, 9999.0, 99999.0)
_SAME_POINT = 5e-7  # of the outline's extent: what single precision leaves of a repeated closing point
_THINNEST = 1e-4  # width over length of a straight line that was written with few decimals
_MAGNITUDE = 1e100  # squares and products of coordinates must neither overflow nor vanish


def clean(points: np.ndarray, closed: bool) -> tuple[np.ndarray, list[str]]:
    """A new n × d array without repeated or closing points, and notes on it. Raises InputError."""
    limits.check(len(points), limits.POINTS, "points in one outline")
    if not len(points):
        raise InputError("has no points")
    if not np.isfinite(points).all():
        raise InputError(f"point {np.isfinite(points).all(axis=1).argmin() + 1} is NaN or infinite")
    largest = abs(points).max()
    if largest > _MAGNITUDE or 0 < largest < 1 / _MAGNITUDE:
        raise InputError(f"coordinates of the order of {largest:.0e} are out of range; rescale them")
    points, notes = _without_missing_codes(points)
    points = points[np.concatenate([[True], (points[1:] != points[:-1]).any(axis=1)])] + 0.0
    if closed:
        away = np.flatnonzero(
            abs(points - points[0]).max(axis=1) > _SAME_POINT * np.ptp(points, axis=0).max()
        )
        points = points[: away[-1] + 1 if len(away) else 1]
    if len(points) < 2 + closed:
        needs = "an outline needs at least 3" if closed else "a curve needs at least 2"
        raise InputError(f"has only {counted(len(points), 'distinct point')}; {needs}")
    if closed:
        centred = points - points.mean(axis=0)
        spread = np.linalg.eigvalsh(centred.T @ centred)
        if spread[-2] <= _THINNEST**2 * spread[-1]:
            raise InputError("its points lie on a straight line; for curves with two ends use --open")
    return points, notes + _doubts(points, closed)


def _without_missing_codes(points: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Drop points such as (-999, -999), if they are few and lie far from all others."""
    if abs(points).max() < 999:
        return points, []
    coded = np.isin(points, _MISSING_CODES).any(axis=1)
    if not coded.any() or coded.mean() > 0.25 or len(points) < 12:
        return points, []
    low, high = points[~coded].min(axis=0), points[~coded].max(axis=0)
    missing = np.maximum(low - points, points - high).max(axis=1) > (high - low).max()
    if not missing.any():
        return points, []
    code = next(value for value in points[missing][0] if value in _MISSING_CODES)
    return points[~missing], [f"missing-value codes dropped: {counted(missing.sum(), 'point')} at {code:g}"]


def _doubts(points: np.ndarray, closed: bool) -> list[str]:
    plane = points.shape[1] == 2
    contact = crossings.self_contact(points, closed) if plane else ""
    steps = polygons.steps(points)
    if len(points) >= (5 if plane else 12) and (contact == "crosses" or not plane):
        edges = np.diff(points, axis=0)
        reversals = ((edges[1:] * edges[:-1]).sum(axis=1) < -0.5 * steps[1:] * steps[:-1]).mean()
        if polygons.roughness(points) > 0.8 or reversals > 0.4:
            how = "the polygon crosses itself" if plane else "the curve jumps to and fro in 3D"
            return [f"points look unordered: {how}, as landmarks or sorted pixels would"]
    notes = [f"{contact} itself"] if contact else []
    gap = polygons.gap(points)
    if closed and gap > 3 * steps.max() and gap > 0.05 * steps.sum():
        share = gap / (gap + steps.sum())
        notes.append(f"ends far apart: joined by {share:.0%} of the perimeter; --open leaves curves open")
    return notes
