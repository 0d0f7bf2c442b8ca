"""The classifier: discriminants on four views of shape, weighted and calibrated on inner folds.

It also says how far an outline lies from every class, beside how far their members lie from each other.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.classification.calibration import Calibration, calibrate
from curvedist.analysis.classification.description import Description
from curvedist.analysis.classification.discriminant import PENALTIES, Discriminant, fit_discriminant
from curvedist.analysis.classification.folds import deal_folds, even_sample, sparing_classes

MOST_LEARNT = 2000  # outlines that one model learns from: the work grows with the cube of this
_INNER_FOLDS = 10
_BLOCK = 500  # outlines assigned at a time

_NEIGHBOURS = 3  # so that one stray member does not vouch for a stranger
_POOLED = 3  # a class's own spacing is averaged with that of all classes, which counts as so many members
_DEVIATIONS = 2.5  # of the logarithm: one or two in a hundred members of a known class lie beyond
_LEAST_LIMIT = 1.4  # times the spacing: nearer than that, nobody would call an outline unlike the class


@dataclass(frozen=True, eq=False)
class Model:
    known: Description  # the outlines that it learnt from
    classes: np.ndarray  # the numbers of the classes among them
    units: np.ndarray  # their mean squared distance from each other, in each of the three senses
    discriminants: list[Discriminant]  # one for each of `_kernels`
    calibration: Calibration
    reach: "Reach"

    def assign(self, outlines: Description, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For these rows, the probability of each of `classes`, and the novelty: above 1 is unlike all."""
        probabilities, novelty = np.empty((len(rows), len(self.classes))), np.empty(len(rows))
        for start in range(0, len(rows), _BLOCK):
            block = slice(start, start + _BLOCK)
            part = outlines.take(rows[block])
            squares = part.squared_distances(self.known) / self.units
            pairs = zip(self.discriminants, _kernels(squares, part, self.known), strict=True)
            scores = np.array([discriminant.scores(kernel) for discriminant, kernel in pairs])
            probabilities[block] = self.calibration.probabilities(scores)
            novelty[block] = self.reach.novelty(np.sqrt(squares.mean(axis=0)))
        return probabilities, novelty


def fit_model(
    outlines: Description,
    rows: np.ndarray,
    classes: np.ndarray,
    individuals: np.ndarray,
    rng: np.random.Generator,
) -> Model:
    """Learn from these `rows` of the outlines. `classes` and `individuals` have a number for each row."""
    sample = even_sample(classes, individuals, MOST_LEARNT, rng)
    known, individuals = outlines.take(rows[sample]), individuals[sample]
    present, classes = np.unique(classes[sample], return_inverse=True)
    folds = sparing_classes(deal_folds(classes, individuals, _INNER_FOLDS, rng), classes, individuals)
    squares = known.squared_distances(known)
    units = np.maximum(squares.mean(axis=(1, 2), keepdims=True), np.finfo(float).tiny)
    squares /= units
    penalties = (PENALTIES, PENALTIES, PENALTIES, PENALTIES[:1])
    fits = [
        fit_discriminant(kernel, classes, folds, tried)
        for kernel, tried in zip(_kernels(squares, known, known), penalties, strict=True)
    ]
    discriminants = [discriminant for discriminant, _ in fits]
    if (held_out := folds >= 0).any():
        calibration = calibrate(np.array([scores[held_out] for _, scores in fits]), classes[held_out])
    else:  # one individual in each class: nothing to calibrate on, so the probabilities stay modest
        pairs = zip(discriminants, _kernels(squares, known, known), strict=True)
        largest = [np.abs(discriminant.scores(kernel)).max() for discriminant, kernel in pairs]
        calibration = Calibration(1 / (len(fits) * np.maximum(largest, 1)), np.zeros(len(present)))
    reach = reach_of(np.sqrt(squares.mean(axis=0)), classes, individuals)
    return Model(known, present, units, discriminants, calibration, reach)


def _kernels(squares: np.ndarray, outlines: Description, known: Description) -> Iterator[np.ndarray]:
    elastic, _, summaries = squares
    yield np.exp(-elastic / 2)
    yield np.exp(-np.sqrt(summaries))  # summaries have long tails, and this kernel fades slowly
    yield np.exp(-squares.mean(axis=0) / 2)
    yield outlines.components @ known.components.T  # with the least penalty, this is the classic analysis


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
