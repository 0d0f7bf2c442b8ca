"""One set of probabilities from the scores of several discriminants."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

# The prior, in units of the scores' own spread. A small study cannot tell which discriminant is best, so
# their weights stay within about 0.2 of each other unless the data insist.
_EVENNESS = 20.0
_MODESTY = 0.01  # keeps the sum of the weights finite where the classes are perfectly separated
_LEAST_WEIGHT = 1e-3  # so that without any evidence the scores still decide, and not the order of classes


@dataclass(frozen=True, eq=False)
class Calibration:
    weights: np.ndarray  # V
    offsets: np.ndarray  # C

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        """m × C, from V × m × C scores."""
        return special.softmax(np.tensordot(self.weights, scores, 1) + self.offsets, axis=1)


def balanced_weights(classes: np.ndarray) -> np.ndarray:
    """Weights of sum 1, with an equal share for each class."""
    weights = 1 / np.bincount(classes)[classes]
    return weights / weights.sum()


def calibrate(scores: np.ndarray, classes: np.ndarray) -> Calibration:
    """The multinomial logistic fit to V × n × C held-out scores, with all classes counting alike."""
    views, count, kinds = scores.shape
    shares, truth = balanced_weights(classes), np.eye(kinds)[classes]
    centred = scores - np.einsum("n,vnc->vc", shares, scores)[:, None]
    spreads = np.maximum(np.sqrt((centred**2).mean(axis=2) @ shares), 1e-9)
    scores = scores / spreads[:, None, None]
    counts = shares / (shares @ shares)  # of sum the effective number of outlines
    seen = truth.any(axis=0)  # a class that was never held out would be pushed down without end

    def loss(unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        weights, offsets = unknowns[:views], unknowns[views:]
        logs = special.log_softmax(np.tensordot(weights, scores, 1) + offsets, axis=1)
        errors = (np.exp(logs) - truth) * counts[:, None]
        prior = np.r_[_EVENNESS * (weights - weights.mean()) + _MODESTY * weights.sum(), offsets]
        value = prior @ unknowns / 2 - counts @ logs[np.arange(count), classes]
        return value, prior + np.r_[np.tensordot(scores, errors, 2), errors.sum(axis=0)]

    bounds = [(_LEAST_WEIGHT, None)] * views + [(None, None) if each else (0, 0) for each in seen]
    start = np.r_[np.full(views, 1 / views), np.zeros(kinds)]
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x
    return Calibration(best[:views] / spreads, best[views:])


def reliability(probabilities: np.ndarray, classes: np.ndarray, bins: int = 5) -> np.ndarray:
    """For bins of equally many outlines by their highest probability: its mean, the share right, the weight.

    All classes count alike, as they do in the probabilities. The result is 3 × bins.
    """
    stated, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == classes
    weights, parts = balanced_weights(classes), np.array_split(np.argsort(stated), min(bins, len(classes)))
    sums = np.array([[weights[p] @ stated[p], weights[p] @ right[p], weights[p].sum()] for p in parts]).T
    return np.array([sums[0] / sums[2], sums[1] / sums[2], sums[2]])
