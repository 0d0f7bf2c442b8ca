"""What the classifier knows of each outline. None of it depends on a label."""

from dataclasses import dataclass, fields

import numpy as np

from curvedist.analysis.classification.summaries import summaries
from curvedist.analysis.classification.superposition import (
    BLOCK,
    even_points,
    procrustes_mean,
    standardised,
    superposed,
)
from curvedist.settings import Settings

_SAMPLE = 2000  # outlines that settle the mean and the scalings
_LEAST_SPREAD = 1e-3  # a summary that varies less is constant but for rounding, and must not be magnified
_VARIANCE_KEPT = 0.99  # by the components, as is customary before a linear discriminant analysis
_OUTLINES_PER_COMPONENT = 4  # with fewer, that analysis fits noise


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
