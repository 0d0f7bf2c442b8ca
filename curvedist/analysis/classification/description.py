"""What the classifier knows of each outline. None of it depends on a label."""

from dataclasses import dataclass, fields

import numpy as np

from curvedist.analysis.classification.superposition import (
    BLOCK,
    POINTS,
    amplitudes,
    even_points,
    procrustes_mean,
    radii,
    standardised,
    superposed,
)
from curvedist.curves.polygons import norms
from curvedist.settings import Settings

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

    def take(self, rows: np.ndarray | slice) -> "Description":
        return Description(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.points)

    def squared_distances(self, others: "Description") -> np.ndarray:
        """3 × m × n, to n outlines of the file: elastic, between points, and between summaries."""
        stored = others.columns[0] >= 0
        elastic = self.elastic[:, others.columns] ** 2 if stored else _squared(self.elastic, others.elastic)
        return np.array(
            [elastic, _squared(self.points, others.points), _squared(self.summaries, others.summaries)]
        )


@dataclass(frozen=True, eq=False)
class Describer:
    """The mean and the scalings of one collection, by which later outlines are described alike."""

    settings: Settings
    mean: np.ndarray  # M × d
    summary_centre: np.ndarray
    summary_spread: np.ndarray
    axes: np.ndarray  # Md × k

    def describe(self, curves: np.ndarray, elastic: np.ndarray, distances: bool) -> Description:
        """For n × N × d control points, and their tangent scores or (if `distances`) rows of distances."""
        points = np.empty((len(curves), self.mean.size))
        summary = np.empty((len(curves), len(self.summary_centre)))
        for start in range(0, len(curves), BLOCK):
            block = slice(start, start + BLOCK)
            posed = superposed(_points(curves[block], self.settings), self.mean[None], self.settings)
            points[block] = (posed - self.mean).reshape(len(posed), -1)
            summary[block] = (summaries(posed, self.settings) - self.summary_centre) / self.summary_spread
        columns = np.arange(len(curves)) if distances else np.full(len(curves), -1)
        return Description(_completed(elastic, distances), points, summary, points @ self.axes, columns)


def describer_of(curves: np.ndarray, settings: Settings) -> Describer:
    """The describer of a collection, n × N × d control points."""
    sample = np.sort(np.random.default_rng(0).permutation(len(curves))[:_SAMPLE])
    points = _points(curves[sample], settings)
    mean = procrustes_mean(points, settings)
    posed = superposed(points, mean[None], settings)
    summary = summaries(posed, settings)
    _, lengths, axes = np.linalg.svd((posed - posed.mean(axis=0)).reshape(len(posed), -1), False)
    count = np.searchsorted(np.cumsum(lengths**2), _VARIANCE_KEPT * np.sum(lengths**2)) + 1
    count = max(1, min(count, len(posed) // _OUTLINES_PER_COMPONENT))
    deviations = np.maximum(lengths[:count] / np.sqrt(len(posed)), 1e-9 * np.abs(mean).max())
    spread = np.maximum(summary.std(axis=0), _LEAST_SPREAD)
    return Describer(settings, mean, summary.mean(axis=0), spread, axes[:count].T / deviations)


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
