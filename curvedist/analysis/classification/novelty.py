"""How far an outline lies from every class, beside how far their members lie from each other."""

from dataclasses import dataclass

import numpy as np

_NEIGHBOURS = 3  # so that one stray member does not vouch for a stranger
_POOLED = 3  # a class's own spacing is averaged with that of all classes, which counts as so many members
_DEVIATIONS = 2.5  # of the logarithm: one or two in a hundred members of a known class lie beyond
_LEAST_LIMIT = 1.4  # times the spacing: nearer than that, nobody would call an outline unlike the class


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
