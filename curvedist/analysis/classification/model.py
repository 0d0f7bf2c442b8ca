"""The classifier: discriminants on four views of shape, weighted and calibrated on inner folds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.classification.calibration import Calibration, calibrate
from curvedist.analysis.classification.description import Description
from curvedist.analysis.classification.discriminant import PENALTIES, Discriminant, fit_discriminant
from curvedist.analysis.classification.folds import deal_folds, even_sample, sparing_classes
from curvedist.analysis.classification.novelty import Reach, reach_of

MOST_LEARNT = 2000  # outlines that one model learns from: the work grows with the cube of this
_INNER_FOLDS = 10
_BLOCK = 500  # outlines assigned at a time


@dataclass(frozen=True, eq=False)
class Model:
    known: Description  # the outlines that it learnt from
    classes: np.ndarray  # the numbers of the classes among them
    units: np.ndarray  # their mean squared distance from each other, in each of the three senses
    discriminants: list[Discriminant]  # one for each of `_kernels`
    calibration: Calibration
    reach: Reach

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
