"""One set of probabilities from the scores of several discriminants."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

# The prior, in units of the scores' own spread. A small study cannot tell which discriminant is best, so
# their weights stay within about 0.2 of each other unless the data insist.
_EVENNESS = 20.0
_MODESTY = 0.01  # keeps the sum of the weights finite where the classes are perfectly separated
_LEAST_WEIGHT = 1e-3  # so that without any evidence the scores still decide, and not the order of classes
# The fit rests on a handful of outlines where a class is rare, and then leaves many near a draw. This share
# of the probabilities comes from the last discriminant as it stands, and settles those.
_UNFITTED_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Calibration:
    weights: np.ndarray  # V
    offsets: np.ndarray  # C
    power: float = 1.0  # to which the probabilities are raised in the end; it changes no assignment
    unfitted: bool = True  # whether that share is taken; of several parts, no one discriminant deserves it

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        """m × C, from V × m × C scores."""
        return special.softmax(self.power * self._logarithms(scores), axis=1)

    def _logarithms(self, scores: np.ndarray) -> np.ndarray:
        fitted = special.log_softmax(np.tensordot(self.weights, scores, 1) + self.offsets, axis=1)
        if not self.unfitted:
            return fitted
        unfitted = special.log_softmax(scores[-1], axis=1)
        return np.logaddexp(np.log(1 - _UNFITTED_SHARE) + fitted, np.log(_UNFITTED_SHARE) + unfitted)


def balanced_weights(classes: np.ndarray) -> np.ndarray:
    """Weights of sum 1, with an equal share for each class."""
    weights = 1 / np.bincount(classes)[classes]
    return weights / weights.sum()


def calibrate(scores: np.ndarray, classes: np.ndarray, unfitted: bool = True) -> Calibration:
    """The calibration that V × n × C held-out scores make most likely, with all classes counting alike."""
    calibration, shares = (
        replace(_logistic_fit(scores, classes), unfitted=unfitted),
        balanced_weights(classes),
    )
    logarithms = calibration._logarithms(scores)

    def loss(log_power: float) -> float:
        logs = special.log_softmax(np.exp(log_power) * logarithms, axis=1)[np.arange(len(classes)), classes]
        return 2 * log_power**2 - shares @ logs / (shares @ shares)  # with a prior of 1/2 on the logarithm

    best = optimize.minimize_scalar(loss, bounds=(-3, 3), method="bounded").x
    return replace(calibration, power=float(np.exp(best)))


def score_spreads(scores: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """The standard deviation of each of V × n × C scores, with all classes counting alike."""
    shares = balanced_weights(classes)
    centred = scores - np.einsum("n,vnc->vc", shares, scores)[:, None]
    return np.maximum(np.sqrt((centred**2).mean(axis=2) @ shares), 1e-9)


def _logistic_fit(scores: np.ndarray, classes: np.ndarray) -> Calibration:
    views, count, kinds = scores.shape
    shares, truth = balanced_weights(classes), np.eye(kinds)[classes]
    spreads = score_spreads(scores, classes)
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


def reliability(
    probabilities: np.ndarray, classes: np.ndarray, bins: int = 5, priors: np.ndarray | None = None
) -> np.ndarray:
    """For bins of equally many outlines by their highest probability: its mean, the share right, the weight.

    The classes count by the `priors` of the probabilities, or else alike. The result is 3 × bins.
    """
    stated, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == classes
    weights, parts = balanced_weights(classes), np.array_split(np.argsort(stated), min(bins, len(classes)))
    if priors is not None:
        weights = weights * priors[classes] / (weights @ priors[classes])
    sums = np.array([[weights[p] @ stated[p], weights[p] @ right[p], weights[p].sum()] for p in parts]).T
    return np.array([sums[0] / sums[2], sums[1] / sums[2], sums[2]])
