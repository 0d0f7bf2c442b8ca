"""The class that each outline is assigned to, and the scores that follow from it."""

import functools
from dataclasses import dataclass

import numpy as np

from curvedist.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Assignments:
    """n outlines, those of the file and then the queries, assigned to C classes.

    An outline with a label was assigned by a model that had seen neither its label nor its individual's.
    """

    names: list[str]
    curves: np.ndarray  # n × N × d control points
    settings: Settings
    by: str  # the column that held the classes
    classes: list[str]
    labels: list[str | None]  # n: the known class, or None for an outline that did not count in the scores
    probability_matrix: np.ndarray  # n × C, as if all classes were equally common
    novelty: np.ndarray  # n: the distance from the nearest class, where 1 is as far as its members go
    copies: list[list[str]]  # sets of outlines that seem to be one specimen
    folds: np.ndarray  # n: the fold that held the outline out, from 0; −1 without a label
    individuals: int  # how many independent individuals the labelled outlines are
    accuracy_interval: tuple[float, float]  # 95%
    balanced_accuracy_interval: tuple[float, float]  # 95%
    method: str  # a few sentences for a paper

    @functools.cached_property
    def predictions(self) -> dict[str, str]:
        """The most probable class of each outline."""
        best = self.probability_matrix.argmax(axis=1)
        return {name: self.classes[number] for name, number in zip(self.names, best, strict=True)}

    @functools.cached_property
    def probabilities(self) -> dict[str, dict[str, float]]:
        """For each outline, the probability of each class."""
        rows = zip(self.names, self.probability_matrix.tolist(), strict=True)
        return {name: dict(zip(self.classes, row, strict=True)) for name, row in rows}

    @functools.cached_property
    def confusion(self) -> np.ndarray:
        """C × C counts, in the order of `classes`: a row is a known class, a column an assigned one."""
        number = {name: k for k, name in enumerate(self.classes)}
        counts = np.zeros((len(number), len(number)), int)
        for label, assigned in zip(self.labels, self.probability_matrix.argmax(axis=1), strict=True):
            if label is not None:
                counts[number[label], assigned] += 1
        return counts

    @property
    def novel(self) -> list[str]:
        """The outlines that are unlike every class."""
        return [self.names[i] for i in np.flatnonzero(self.novelty > 1)]

    @property
    def accuracy(self) -> float:
        """The share of labelled outlines that were assigned to their own class."""
        return float(self.confusion.trace() / self.confusion.sum())

    @property
    def balanced_accuracy(self) -> float:
        """That share in each class, averaged over the classes."""
        return float(np.mean(self.confusion.diagonal() / self.confusion.sum(axis=1)))

    @property
    def chance(self) -> float:
        """The balanced accuracy of any rule that ignores shape."""
        return 1 / len(self.classes)

    @property
    def majority(self) -> float:
        """The accuracy of always naming the commonest class."""
        return float(self.confusion.sum(axis=1).max() / self.confusion.sum())

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {len(self.names)} outlines into {len(self.classes)} classes: "
            f"balanced accuracy {self.balanced_accuracy:.3f}>"
        )
