"""What the classifier knows of each outline. None of it depends on a label."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from curvedist.analysis.classification.superposition import (
    BLOCK,
    POINTS,
    amplitudes,
    anchor_points,
    even_points,
    procrustes_mean,
    radii,
    standardised,
    superposition,
)
from curvedist.curves.anchors import anchor_names, places_of
from curvedist.curves.outline import Details
from curvedist.curves.polygons import norms
from curvedist.settings import Settings

SENSES = 4  # in which `Description` measures the distance between two outlines
_SAMPLE = 2000  # outlines that settle the mean and the scalings
_LEAST_SPREAD = 1e-3  # a summary that varies less is constant but for rounding, and must not be magnified
_VARIANCE_KEPT = 0.99  # by the components, as is customary before a linear discriminant analysis
_OUTLINES_PER_COMPONENT = 4  # with fewer, that analysis fits noise

_QUANTILES = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
_TURN_STEPS = (1, 2, 4, 8, 16, 32)  # in points: from a tooth on the margin to a quarter of the outline
_CHORD_STEPS = (16, 32, 64)
_BANDS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 20, 27, 36, 48, 64])  # of harmonics, widening as they fade
_FAINT = 1e-6  # the power of a ripple of a thousandth of the radius, below which there is only noise
_DIRECTIONS = 64  # in which the convex hull is measured
_REPEATS = 3  # of each figure of the whole, so that these few count beside the many quantiles


@dataclass(frozen=True, eq=False)
class Description:
    """One row for each outline. `elastic` holds tangent scores, or else distances to the file's outlines."""

    elastic: np.ndarray
    points: np.ndarray  # superposed on the mean, less that mean, and flattened
    summaries: np.ndarray  # each with variance 1
    components: np.ndarray  # the leading principal components of `points`, each with variance 1
    columns: np.ndarray  # where distances to this outline stand in `elastic`; −1 if that holds scores

    turns: np.ndarray  # n × d × d, by which the outline was brought into the pose of `mean`
    mean: np.ndarray  # M × d

    def take(self, rows: np.ndarray | slice) -> "Description":
        own = (field.name for field in fields(self) if field.name != "mean")
        return replace(self, **{name: getattr(self, name)[rows] for name in own})

    def __len__(self) -> int:
        return len(self.points)

    def squared_distances(self, others: "Description") -> list[np.ndarray]:
        """m × n each, to n outlines of the file: elastic, and between points, summaries and components."""
        stored = others.columns[0] >= 0
        return [
            self.elastic[:, others.columns] ** 2 if stored else _squared(self.elastic, others.elastic),
            _squared(self.points, others.points),
            _squared(self.summaries, others.summaries),
            _squared(self.components, others.components),
        ]


@dataclass(frozen=True, eq=False)
class Traits:
    """All that is known of each specimen: the shapes of its one or more parts, and some numbers."""

    parts: list[Description]
    placement: np.ndarray | None = None  # n × k: the relative sizes and positions of the parts
    covariates: np.ndarray | None = None  # n × q: the terms whose effect is to be removed

    def take(self, rows: np.ndarray) -> "Traits":
        numbers = (None if each is None else each[rows] for each in (self.placement, self.covariates))
        return Traits([part.take(rows) for part in self.parts], *numbers)

    def squared_distances(self, others: "Traits") -> list[np.ndarray]:
        """The SENSES tables of each part in turn, and then that of the placement."""
        pairs = zip(self.parts, others.parts, strict=True)
        tables = [table for own, other in pairs for table in own.squared_distances(other)]
        if self.placement is not None and others.placement is not None:
            tables.append(_squared(self.placement, others.placement))
        return tables


@dataclass(frozen=True, eq=False)
class Describer:
    """The mean and the scalings of one collection, by which later outlines are described alike."""

    settings: Settings
    mean: np.ndarray  # M × d
    summary_centre: np.ndarray
    summary_spread: np.ndarray
    axes: np.ndarray  # Md × k
    anchors: list[str]
    mean_anchors: np.ndarray  # K × d

    def describe(
        self, curves: np.ndarray, elastic: np.ndarray, distances: bool, details: Sequence[Details] = ()
    ) -> Description:
        """For n × N × d control points, and their tangent scores or (if `distances`) rows of distances.

        `details` are those of the sets that make up the curves, one after another, and hold their anchors.
        """
        anchors = _anchors(curves, self.settings, self.anchors, details)
        points = np.empty((len(curves), self.mean.size))
        summary = np.empty((len(curves), len(self.summary_centre)))
        turns = np.empty((len(curves), curves.shape[2], curves.shape[2]))
        for start in range(0, len(curves), BLOCK):
            block = slice(start, start + BLOCK)
            even = _points(curves[block], self.settings)
            posed, turns[block] = superposition(
                even, self.mean[None], self.settings, anchors[block], self.mean_anchors
            )
            points[block] = (posed - self.mean).reshape(len(posed), -1)
            summary[block] = (summaries(posed, self.settings) - self.summary_centre) / self.summary_spread
        columns = np.arange(len(curves)) if distances else np.full(len(curves), -1)
        elastic = _completed(elastic, distances)
        return Description(elastic, points, summary, points @ self.axes, columns, turns, self.mean)


def describer_of(curves: np.ndarray, settings: Settings, details: Details | None = None) -> Describer:
    """The describer of a collection, n × N × d control points."""
    sample = np.sort(np.random.default_rng(0).permutation(len(curves))[:_SAMPLE])
    points = _points(curves[sample], settings)
    names = anchor_names(details or {})
    anchors = _anchors(curves, settings, names, [details or {}])[sample]
    mean, goals = procrustes_mean(points, settings, anchors)
    posed = superposition(points, mean[None], settings, anchors, goals)[0]
    summary = summaries(posed, settings)
    _, lengths, axes = np.linalg.svd((posed - posed.mean(axis=0)).reshape(len(posed), -1), False)
    count = np.searchsorted(np.cumsum(lengths**2), _VARIANCE_KEPT * np.sum(lengths**2)) + 1
    count = max(1, min(count, len(posed) // _OUTLINES_PER_COMPONENT))
    deviations = np.maximum(lengths[:count] / np.sqrt(len(posed)), 1e-9 * np.abs(mean).max())
    spread = np.maximum(summary.std(axis=0), _LEAST_SPREAD)
    return Describer(settings, mean, summary.mean(axis=0), spread, axes[:count].T / deviations, names, goals)


def _anchors(curves: np.ndarray, settings: Settings, names: list[str], sets: Sequence[Details]) -> np.ndarray:
    """The n × K × d points of the named anchors, NaN where absent."""
    places = np.full((len(curves), len(names)), np.nan)
    start = 0
    for details in sets if names else ():
        count = max(map(len, details.values()), default=0)
        places[start : start + count] = places_of(details, names, count)
        start += count
    return anchor_points(curves, not settings.open, places)


def _points(curves: np.ndarray, settings: Settings) -> np.ndarray:
    return standardised(even_points(curves, not settings.open), settings)


def _completed(elastic: np.ndarray, distances: bool) -> np.ndarray:
    """Where a match failed: the largest of the distances, or the scores of the mean."""
    missing = np.isnan(elastic)
    if not missing.any():
        return elastic
    return np.where(missing, elastic[~missing].max(initial=0) if distances else 0, elastic)


def _squared(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    squares = a @ (-2 * b.T)
    squares += np.einsum("nf,nf->n", a, a)[:, None]
    squares += np.einsum("nf,nf->n", b, b)
    return np.maximum(squares, 0, out=squares)


def summaries(points: np.ndarray, settings: Settings) -> np.ndarray:
    """n × S numbers for outlines that are superposed on one mean, n × POINTS × d.

    They do not say where a feature lies, and so tell classes apart whose members have no corresponding
    parts, such as ruffled cells from smooth ones.
    """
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
