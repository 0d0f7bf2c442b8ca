"""The class that each outline is assigned to, and the scores that follow from it."""

import functools
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from curvedist.settings import Settings

_TAIL = 0.025  # on either side of a 95% interval


@dataclass(frozen=True, eq=False)
class Canonical:
    """The places of n outlines on r discriminant axes, and the shapes at the ends of the leading ones."""

    scores: np.ndarray  # n × r
    ends: np.ndarray  # axes × 2: the scores of the `shapes`
    shapes: list[np.ndarray]  # for each part: axes × 2 × M × d points, the low end first
    closed: list[bool]  # for each part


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
    probability_matrix: np.ndarray  # n × C, for classes that are as common as `priors` says
    novelty: np.ndarray  # n: the distance from the nearest class, where 1 is as far as its members go
    copies: list[list[str]]  # sets of outlines that seem to be one specimen
    folds: np.ndarray  # n: the fold that held the outline out, from 0; −1 without a label
    individuals: int  # how many independent individuals the labelled outlines are
    accuracy_interval: tuple[float, float]  # 95%
    balanced_accuracy_interval: tuple[float, float]  # 95%
    method: str  # a few sentences for a paper
    priors: dict[str, float] = field(default_factory=dict)  # how common each class was taken to be
    adjust: str | None = None  # the terms whose effect was removed
    parts: dict[str, float] = field(default_factory=dict)  # each file's weight, as learnt; of sum 1
    lacking: dict[str, list[str]] = field(default_factory=dict)  # specimens left out, and the files they lack
    placement: float | None = None  # the share of all weight that the parts' relative size and position took
    _canonical: Canonical | None = field(default=None, kw_only=True)

    @functools.cached_property
    def canonical(self) -> dict[str, list[float]]:
        """Each outline's scores on the discriminant axes, which were fitted without its label."""
        if self._canonical is None:
            return {}
        return dict(zip(self.names, self._canonical.scores.tolist(), strict=True))

    @functools.cached_property
    def _known(self) -> np.ndarray:
        """The number of each outline's known class, or −1."""
        number = {name: k for k, name in enumerate(self.classes)}
        return np.array([-1 if label is None else number[label] for label in self.labels])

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


def share_interval(hits: np.ndarray, weights: np.ndarray, individuals: np.ndarray) -> tuple[float, float]:
    """Korn and Graubard's (1998) interval for p = Σ wᵢ·hitᵢ / Σ wᵢ.

    It is Clopper and Pearson's, for the number of independent trials that would give p the variance which
    it has between individuals. That number is never above what independent outlines would give.
    """
    weights = weights / weights.sum()
    individuals = np.unique(individuals, return_inverse=True)[1]
    share, count = float(np.clip(weights @ hits, 0, 1)), individuals.max() + 1
    if count < 2:
        return 0.0, 1.0
    variance = np.sum(np.bincount(individuals, weights * (hits - share)) ** 2) * count / (count - 1)
    if variance > 1e-20:
        allowance = (special.stdtrit(len(hits) - 1, _TAIL) / special.stdtrit(count - 1, _TAIL)) ** 2
        trials = min(share * (1 - share) / variance, 1 / (weights @ weights)) * allowance
    else:  # nothing shows how alike an individual's outlines fare, so each individual is one trial
        trials = 1 / np.sum(np.bincount(individuals, weights) ** 2)
    right, wrong = trials * share, trials * (1 - share)
    low = special.betaincinv(right, wrong + 1, _TAIL) if hits.any() else 0.0
    high = special.betaincinv(right + 1, wrong, 1 - _TAIL) if not hits.all() else 1.0
    return float(low), float(high)
