"""Keeping outlines back from a search, and judging on them whether it gained anything."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from curvedist.analysis.evaluation.retrieval import matrix_rankings, retrieval_scores
from curvedist.errors import InputError

LEAST_SIDE = 6  # outlines; with fewer, chance alone often ranks them perfectly
LEAST_GAIN = 0.01  # of mean average precision: less is not worth leaving known settings for
_CONFIDENCE = 0.95  # one-sided, since only a gain leads to a change
_LEAST_EACH = 3  # a small sample takes fewer classes rather than fewer members than this


@dataclass(frozen=True)
class Comparison:
    """Mean average precision before and after, on the same outlines."""

    before: float
    after: float
    standard_error: float  # of the difference
    real: bool


def split(classes: np.ndarray, size: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Up to `size` outlines to search on and up to twice as many others to check on, each with a classmate.

    A class of four or more is shared between the two sides; one of two or three goes whole to the smaller.
    """
    numbers = random.permutation(np.unique(classes[classes >= 0]))
    groups = [random.permutation(np.flatnonzero(classes == number)) for number in numbers]
    groups = [group for group in groups if len(group) > 1]
    if len(groups) < 2:
        raise InputError(f"tuning needs 2 classes of at least 2 outlines, and the labels give {len(groups)}")
    halves = [group[: len(group) // 2] for group in groups if len(group) >= 4]
    searched, held = sum(map(len, halves)), sum(len(group) for group in groups if len(group) >= 4)
    held -= searched
    for group in (group for group in groups if len(group) < 4):
        if searched < held:
            halves.append(group)
            searched += len(group)
        else:
            held += len(group)
    search = _sample(halves, size)
    check = _sample([group[~np.isin(group, search)] for group in groups], 2 * size)
    if any(len(side) < LEAST_SIDE or len(set(classes[side])) < 2 for side in (search, check)):
        raise InputError(
            f"too few labelled outlines to tune on some and check on others: {sum(map(len, groups))} in "
            f"{len(groups)} classes; label at least 2 classes of 6 outlines, 3 of 4, or 6 of 2"
        )
    return search, check


def _sample(groups: list[np.ndarray], size: int) -> np.ndarray:
    """Up to `size` members, dealt from the groups in turn."""
    groups = [group for group in groups if len(group) > 1]
    enough = np.searchsorted(np.cumsum([min(len(group), _LEAST_EACH) for group in groups]), size, "right")
    dealt = [(turn, member) for group in groups[: max(2, int(enough))] for turn, member in enumerate(group)]
    return np.sort([member for _, member in sorted(dealt, key=lambda card: card[0])[:size]]).astype(int)


def precision(matrix: np.ndarray, classes: np.ndarray) -> float:
    """The mean average precision of an n × n matrix."""
    return retrieval_scores(matrix_rankings(matrix, classes)).mean_average_precision or 0.0


def compare(before: np.ndarray, after: np.ndarray, classes: np.ndarray) -> Comparison:
    """Whether the matrix `after` ranks better than chance would explain.

    Queries share their distances, so their scores are not independent. The standard error is therefore the
    jackknife's, which leaves each outline out both as a query and as a neighbour.
    """
    count = len(classes)
    without = np.where(np.eye(count, dtype=bool), -1, classes)
    gains = [precision(after, rest) - precision(before, rest) for rest in without]
    error = float(np.sqrt((count - 1) * np.var(gains)))
    old, new = precision(before, classes), precision(after, classes)
    return Comparison(
        old, new, error, bool(new - old >= max(LEAST_GAIN, stdtrit(count - 1, _CONFIDENCE) * error))
    )
