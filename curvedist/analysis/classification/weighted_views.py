"""The classifier: discriminants on four views of each part's shape, weighted and calibrated on inner folds.

It also says how far an outline lies from every class, beside how far their members lie from each other.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.classification.adjustment import Adjustment, fit_adjustment
from curvedist.analysis.classification.calibration import Calibration, calibrate, score_spreads
from curvedist.analysis.classification.canonical import CanonicalAxes, axes_of
from curvedist.analysis.classification.description import SENSES, Traits
from curvedist.analysis.classification.discriminant import PENALTIES, Discriminant, fit_discriminant
from curvedist.analysis.classification.folds import deal_folds, even_sample, sparing_classes

MOST_LEARNT = 2000  # outlines that one model learns from: the work grows with the cube of this
_VIEWS = 4  # discriminants for each part
_INNER_FOLDS = 10
_BLOCK = 500  # outlines assigned at a time

_NEIGHBOURS = 3  # so that one stray member does not vouch for a stranger
_POOLED = 3  # a class's own spacing is averaged with that of all classes, which counts as so many members
_DEVIATIONS = 2.5  # of the logarithm: one or two in a hundred members of a known class lie beyond
_LEAST_LIMIT = 1.4  # times the spacing: nearer than that, nobody would call an outline unlike the class


@dataclass(frozen=True, eq=False)
class Model:
    known: Traits  # the outlines that it learnt from
    units: list[float]  # their mean squared distance from each other, in each sense
    adjustment: Adjustment | None
    classes: np.ndarray  # the numbers of the classes that it learnt
    discriminants: list[Discriminant]  # one for each of `_kernels`
    calibration: Calibration
    weights: np.ndarray  # of sum 1: what each part counts in the probabilities, and then their placement
    axes: CanonicalAxes
    reach: "Reach"

    def assign(self, outlines: Traits, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For these rows: the probability of each of `classes`, the novelty and the canonical scores."""
        blocks = []
        for start in range(0, len(rows), _BLOCK):
            block = outlines.take(rows[start : start + _BLOCK])
            tables = zip(block.squared_distances(self.known), self.units, strict=True)
            squares, terms = [table / unit for table, unit in tables], _terms(self.adjustment, block)
            scores = _scores(self.discriminants, squares, terms)
            novelty = self.reach.novelty(_overall_distances(squares))
            places = self.axes.places(np.c_[_canonical_kernel(squares, self.weights), terms])
            blocks.append((self.calibration.probabilities(scores), novelty, places))
        probabilities, novelty, places = map(np.concatenate, zip(*blocks, strict=True))
        return probabilities, novelty, places


def fit_model(
    outlines: Traits, rows: np.ndarray, classes: np.ndarray, individuals: np.ndarray, rng: np.random.Generator
) -> Model:
    """Learn from these `rows` of the outlines. `classes` and `individuals` have a number for each row."""
    sample = even_sample(classes, individuals, MOST_LEARNT, rng)
    known, individuals = outlines.take(rows[sample]), individuals[sample]
    present, classes = np.unique(classes[sample], return_inverse=True)
    folds = sparing_classes(deal_folds(classes, individuals, _INNER_FOLDS, rng), classes, individuals)
    squares = known.squared_distances(known)
    units = [max(float(table.mean()), float(np.finfo(float).tiny)) for table in squares]
    for table, unit in zip(squares, units, strict=True):
        table /= unit
    adjustment = None if known.covariates is None else fit_adjustment(known.covariates, classes, individuals)
    fit, terms = adjustment.fit_discriminant if adjustment else fit_discriminant, _terms(adjustment, known)
    fits = [fit(kernel, classes, folds, penalties) for kernel, penalties in _kernels(squares)]
    discriminants = [discriminant for discriminant, _ in fits]
    unfitted = len(known.parts) == 1
    if (held_out := folds >= 0).any():
        scores = np.array([scores[held_out] for _, scores in fits])
        calibration = calibrate(scores, classes[held_out], unfitted)
        pulls = calibration.weights * score_spreads(scores, classes[held_out])
    else:  # one individual in each class: nothing to calibrate on, so the probabilities stay modest
        largest = np.abs(_scores(discriminants, squares, terms)).max(axis=(1, 2))
        modest, pulls = 1 / (len(fits) * np.maximum(largest, 1)), np.ones(len(fits))
        calibration = Calibration(modest, np.zeros(len(present)), unfitted=unfitted)
    weights = np.bincount(np.arange(len(fits)) // _VIEWS, pulls) / pulls.sum()
    kernel = _canonical_kernel(squares, weights)
    axes = axes_of(*fit(kernel, classes, folds), np.c_[kernel, terms], classes, folds)
    reach = reach_of(_overall_distances(squares), classes, individuals)
    return Model(known, units, adjustment, present, discriminants, calibration, weights, axes, reach)


def _terms(adjustment: Adjustment | None, outlines: Traits) -> np.ndarray:
    """The columns that adjusted discriminants take beside their kernel; none for plain ones."""
    if adjustment is None or outlines.covariates is None:
        return np.empty((len(outlines.parts[0]), 0))
    return adjustment.terms(outlines.covariates)


def _scores(discriminants: list[Discriminant], squares: list[np.ndarray], terms: np.ndarray) -> np.ndarray:
    pairs = zip(discriminants, _kernels(squares), strict=True)
    return np.array([discriminant.scores(np.c_[kernel, terms]) for discriminant, (kernel, _) in pairs])


def _kernels(squares: list[np.ndarray]) -> Iterator[tuple[np.ndarray, Sequence[float]]]:
    """The views of each part and then of the placement, each with the penalties to try."""
    whole = len(squares) // SENSES * SENSES
    for start in range(0, whole, SENSES):
        elastic, points, summaries, components = squares[start : start + SENSES]
        yield np.exp(-elastic / 2), PENALTIES
        yield np.exp(-np.sqrt(summaries)), PENALTIES  # summaries have long tails, and this fades slowly
        yield np.exp(-(elastic + points + summaries) / 6), PENALTIES
        yield -components / 2, PENALTIES[:1]  # linear; with the least penalty, the classic analysis
    for placement in squares[whole:]:
        yield np.exp(-placement / 2), PENALTIES
        yield -placement / 2, PENALTIES[:1]


def _canonical_kernel(squares: list[np.ndarray], weights: np.ndarray) -> np.ndarray:
    """Linear in the principal coordinates of the elastic distances, and in the placement."""
    return np.add.reduce(
        [table * (-weight / 2) for weight, table in zip(weights, squares[::SENSES], strict=True)]
    )


def _overall_distances(squares: list[np.ndarray]) -> np.ndarray:
    """Over all senses but the components, which magnify what hardly varies."""
    tables = [table for sense, table in enumerate(squares) if sense % SENSES != SENSES - 1]
    return np.sqrt(functools.reduce(np.add, tables) / len(tables))


@dataclass(frozen=True, eq=False)
class Reach:
    """`limits` holds, for each class, the distance from its nearest members beyond which it ends."""

    classes: np.ndarray  # n
    limits: np.ndarray  # C

    def novelty(self, distances: np.ndarray) -> np.ndarray:
        """From m × n distances: the least, over the classes, of the distance over the limit."""
        return (_to_classes(distances, self.classes) / self.limits).min(axis=1)


def reach_of(distances: np.ndarray, classes: np.ndarray, individuals: np.ndarray) -> Reach:
    """From the n × n distances among the training outlines. No individual counts as its own neighbour."""
    apart = _to_classes(np.where(individuals[:, None] == individuals, np.nan, distances), classes)
    own = np.log(np.maximum(apart[np.arange(len(classes)), classes], 1e-9))
    known = np.isfinite(own)
    if not known.any():
        return Reach(classes, np.full(classes.max() + 1, np.inf))
    own, members, kinds = own[known], classes[known], classes.max() + 1
    totals, sizes = np.bincount(members, own, kinds), np.bincount(members, minlength=kinds)
    spacings = (totals + _POOLED * own.mean()) / (sizes + _POOLED)
    # From the quartiles, so that the strays which are to be found do not widen the limit.
    low, high = np.quantile(own - spacings[members], [0.25, 0.75])
    margin = max(_DEVIATIONS * (high - low) / 1.349, np.log(_LEAST_LIMIT))
    return Reach(classes, np.exp(spacings + margin))


def _to_classes(distances: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """m × C mean distances to each class's nearest members, of those that are not NaN."""
    means = []
    for each in range(classes.max() + 1):
        nearest = np.sort(distances[:, classes == each], axis=1)[:, :_NEIGHBOURS]
        with np.errstate(invalid="ignore"):
            means.append(np.nansum(nearest, axis=1) / np.isfinite(nearest).sum(axis=1))
    return np.column_stack(means)
