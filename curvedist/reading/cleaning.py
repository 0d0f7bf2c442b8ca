"""From points as written to an outline: repeats dropped, the impossible refused, the doubtful noted.

Outlines are measured some hundreds at a time, since on one small outline NumPy spends its time being called.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from curvedist.curves import crossings
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Mapper
from curvedist.words import counted

_MISSING_CODES = (-999.0, -9999.0, -99999.0, 999.0, 9999.0, 99999.0)
_SAME_POINT = 5e-7  # of the outline's extent: what single precision leaves of a repeated closing point
_THINNEST = 1e-4  # width over length of a straight line that was written with few decimals
_MAGNITUDE = 1e100  # squares and products of coordinates must neither overflow nor vanish
_POINTS_AT_ONCE = 16_000  # their arrays stay in the processor's cache
_BATCHES_A_TASK = 16  # a tenth of a second, beside which handing it to a worker costs little

Cleaned = tuple[np.ndarray, list[str]]  # an outline's points, and notes on it


class _Measures(NamedTuple):
    """What the checks need to know of one outline."""

    size: int  # its number of points
    straight: bool
    contact: str  # as `crossings.self_contact` says
    unordered: bool  # its steps are nearly as long as it is wide, or they often turn back
    length: float  # from the first point to the last
    longest_step: float
    gap: float  # between its ends


def clean(points: np.ndarray, closed: bool) -> Cleaned:
    """A new n × d array without repeated or closing points, and notes on it. Raises InputError."""
    (result,) = clean_each([points], closed)
    if isinstance(result, InputError):
        raise result
    return result


def clean_each(
    curves: Iterable[np.ndarray], closed: bool, mapper: Mapper = map
) -> Iterator[Cleaned | InputError]:
    """What `clean` returns or raises, for each curve in turn."""
    batches = list(_batches(curves))
    tasks = [batches[first : first + _BATCHES_A_TASK] for first in range(0, len(batches), _BATCHES_A_TASK)]
    for results in mapper(functools.partial(_clean_batches, closed=closed), tasks):
        yield from results


def _batches(curves: Iterable[np.ndarray]) -> Iterator[list[np.ndarray]]:
    batch: list[np.ndarray] = []
    total = 0
    for points in curves:
        if batch and (total + len(points) > _POINTS_AT_ONCE or points.shape[1] != batch[0].shape[1]):
            yield batch
            batch, total = [], 0
        batch.append(points)
        total += len(points)
    if batch:
        yield batch


def _clean_batches(batches: list[list[np.ndarray]], closed: bool) -> list[Cleaned | InputError]:
    return [result for batch in batches for result in _clean_batch(batch, closed)]


def _clean_batch(curves: list[np.ndarray], closed: bool) -> Iterator[Cleaned | InputError]:
    faults: dict[int, InputError] = {}
    notes: dict[int, list[str]] = {}
    for place in _suspects(curves):
        try:
            curves[place], notes[place] = _without_missing_codes(_in_range(curves[place]))
        except InputError as error:
            curves[place], faults[place] = np.zeros((1, curves[place].shape[1])), error
    axes, sizes = _without_repeats(curves, closed)
    points, end = np.ascontiguousarray(axes.T), 0
    for place, measures in enumerate(_measure(axes, sizes, closed)):
        end += measures.size
        yield (
            faults.get(place)
            or _fault(measures, closed)
            or (
                points[end - measures.size : end],
                notes.get(place, []) + _warnings(measures, len(axes), closed),
            )
        )


def _suspects(curves: list[np.ndarray]) -> Iterable[int]:
    """The places of the curves that may be out of range or hold missing-value codes."""
    sizes = np.array([len(points) for points in curves])
    if sizes.min() == 0 or sizes.max() > limits.POINTS:
        return range(len(curves))
    values, starts = abs(np.concatenate(curves, dtype=float)).ravel(), _starts(sizes) * curves[0].shape[1]
    largest = np.maximum.reduceat(values, starts)
    coded = np.logical_or.reduceat(np.isin(values, _MISSING_CODES[3:]), starts)
    return np.flatnonzero(coded | ~((largest >= 1 / _MAGNITUDE) & (largest <= _MAGNITUDE))).tolist()


def _in_range(points: np.ndarray) -> np.ndarray:
    limits.check(len(points), limits.POINTS, "points in one outline")
    if not len(points):
        raise InputError("has no points")
    if not np.isfinite(points).all():
        raise InputError(f"point {np.isfinite(points).all(axis=1).argmin() + 1} is NaN or infinite")
    largest = float(abs(points).max())
    if largest > _MAGNITUDE or 0 < largest < 1 / _MAGNITUDE:
        raise InputError(f"coordinates of the order of {largest:.0e} are out of range; rescale them")
    return points


def _without_missing_codes(points: np.ndarray) -> Cleaned:
    """Drop points such as (-999, -999), if they are few and lie far from all others."""
    coded = np.isin(points, _MISSING_CODES).any(axis=1)
    if not coded.any() or coded.mean() > 0.25 or len(points) < 12:
        return points, []
    low, high = points[~coded].min(axis=0), points[~coded].max(axis=0)
    missing = np.maximum(low - points, points - high).max(axis=1) > (high - low).max()
    if not missing.any():
        return points, []
    code = next(value for value in points[missing][0] if value in _MISSING_CODES)
    return points[~missing], [f"missing-value codes dropped: {counted(missing.sum(), 'point')} at {code:g}"]


def _starts(sizes: np.ndarray) -> np.ndarray:
    return np.cumsum(sizes) - sizes


def _without_repeats(curves: list[np.ndarray], closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """All the points that are kept, d × N, and how many belong to each curve."""
    sizes = np.array([len(points) for points in curves])
    axes, starts = np.ascontiguousarray(np.concatenate(curves, dtype=float).T), _starts(sizes)
    kept = np.concatenate([[True], (axes[:, 1:] != axes[:, :-1]).any(axis=0)])
    if closed:
        extent = (np.maximum.reduceat(axes, starts, axis=1) - np.minimum.reduceat(axes, starts, axis=1)).max(
            0
        )
        from_first = abs(axes - np.repeat(axes[:, starts], sizes, axis=1)).max(axis=0)
        places = np.arange(len(kept))
        last_away = np.maximum.reduceat(
            places * (from_first > np.repeat(_SAME_POINT * extent, sizes)), starts
        )
        kept &= places <= np.repeat(last_away, sizes)
    kept[starts] = True
    return axes.compress(kept, axis=1) + 0.0, np.add.reduceat(
        kept, starts, dtype=int
    )  # + 0.0 turns -0.0 to 0.0


def _measure(axes: np.ndarray, sizes: np.ndarray, closed: bool) -> Iterator[_Measures]:
    starts = _starts(sizes)
    ends = starts + sizes - 1

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts, axis=-1, dtype=float)

    centred = axes - np.repeat(total(axes) / sizes, sizes, axis=1)
    spread = np.linalg.eigvalsh(total(centred[:, None] * centred).T)
    edges = np.diff(axes, axis=1, append=0.0)
    edges[:, ends] = 0.0
    steps = np.sqrt((edges**2).sum(axis=0))
    turns_back = (edges * np.roll(edges, -1, axis=1)).sum(axis=0) < -0.5 * steps * np.roll(steps, -1)
    length, radius = total(steps), np.sqrt(abs(spread.sum(axis=1)) / sizes)
    return map(
        _Measures,
        sizes.tolist(),
        (spread[:, -2] <= _THINNEST**2 * spread[:, -1]).tolist(),
        crossings.self_contacts(axes.T, sizes, closed) if len(axes) == 2 else [""] * len(sizes),
        ((length > 0.8 * radius * (sizes - 1)) | (total(turns_back) > 0.4 * (sizes - 2))).tolist(),
        length.tolist(),
        np.maximum.reduceat(steps, starts).tolist(),
        np.linalg.norm(axes[:, ends] - axes[:, starts], axis=0).tolist(),
    )


def _fault(outline: _Measures, closed: bool) -> InputError | None:
    if outline.size < 2 + closed:
        needs = "an outline needs at least 3" if closed else "a curve needs at least 2"
        return InputError(f"has only {counted(outline.size, 'distinct point')}; {needs}")
    if closed and outline.straight:
        return InputError("its points lie on a straight line; for curves with two ends use --open")
    return None


def _warnings(outline: _Measures, dimension: int, closed: bool) -> list[str]:
    plane = dimension == 2
    if outline.unordered and (
        outline.size >= 5 and outline.contact == "crosses" if plane else outline.size >= 12
    ):
        how = "the polygon crosses itself" if plane else "the curve jumps to and fro in 3D"
        return [f"points look unordered: {how}, as landmarks or sorted pixels would"]
    notes = [f"{outline.contact} itself"] if outline.contact else []
    if closed and outline.gap > 3 * outline.longest_step and outline.gap > 0.05 * outline.length:
        share = outline.gap / (outline.gap + outline.length)
        remedy = "--open leaves curves open, and --fragments takes the edge of a broken specimen"
        notes.append(f"ends far apart: joined by {share:.0%} of the perimeter; {remedy}")
    return notes
