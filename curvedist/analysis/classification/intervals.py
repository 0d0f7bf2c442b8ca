"""A confidence interval for an accuracy, in which the outlines of one individual are not independent."""

import numpy as np
from scipy import special

_TAIL = 0.025  # on either side of a 95% interval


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
