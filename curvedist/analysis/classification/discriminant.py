"""Regularised kernel discriminant analysis, with its own cross-validation in closed form.

This is linear discriminant analysis with equal priors among the kernel's features, where λI is added to the
scatter within classes. It is found by ridge regression of the class indicators Y (Hastie, Buja and
Tibshirani 1995, "Penalized discriminant analysis"). With the fit f(x), A = (K + λI)⁻¹ and R = λ·YᵀAY / n,

    score of class c = −½ (e_c − f)ᵀ R⁺ (e_c − f) + n / (2 n_c).

Without a block b of the outlines, the residuals on b are r = A_bb⁻¹ (AY)_b, and YᵀAY loses (AY)_bᵀ r.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

# For a kernel whose features have a total variance of 1: from almost none to almost the nearest mean.
PENALTIES = tuple(10 ** np.arange(-2, 2.1, 0.5))


@dataclass(frozen=True, eq=False)
class Discriminant:
    coefficients: np.ndarray  # n × C
    intercepts: np.ndarray  # C

    def scores(self, kernel: np.ndarray) -> np.ndarray:
        """m × C log-likelihoods, each row of mean 0, from the m × n kernel with the training outlines."""
        return kernel @ self.coefficients + self.intercepts


def fit_discriminant(
    kernel: np.ndarray, classes: np.ndarray, folds: np.ndarray, penalties: Sequence[float] = PENALTIES
) -> tuple[Discriminant, np.ndarray]:
    """The discriminant whose penalty has the least held-out squared error, and its n × C held-out scores.

    `classes` are numbers from 0. No fold may hold a whole class; fold −1 is never held out, and scores 0.
    """
    count, means = len(kernel), kernel.mean(axis=0)
    indicators = np.eye(classes.max() + 1)[classes]
    sizes, centred = indicators.sum(axis=0), indicators - indicators.mean(axis=0)
    blocks, constant_term = blocks_of(folds), np.full((count, 1), count**-0.5)
    centred_kernel = kernel - means - means[:, None] + means.mean()
    dual, fitted, held_out = ridge_fit(centred_kernel, centred, constant_term, blocks, penalties)
    scatter, scores = centred.T @ fitted, np.zeros_like(centred)
    for block in blocks:
        left = scatter - fitted[block].T @ held_out[block]
        linear, constant = scoring(left, sizes - indicators[block].sum(axis=0))
        scores[block] = (indicators[block] - held_out[block]) @ linear + constant
    linear, constant = scoring(scatter, sizes)
    dual -= dual.mean(axis=0)
    return Discriminant(dual @ linear, (sizes / count - means @ dual) @ linear + constant), scores


def blocks_of(folds: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(folds == fold) for fold in np.unique(folds[folds >= 0])]


def ridge_fit(
    kernel: np.ndarray,
    targets: np.ndarray,
    free: np.ndarray,
    blocks: list[np.ndarray],
    penalties: Sequence[float],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """AY, the residuals λAY, and each block's residuals when it is held out; for the best penalty.

    The orthonormal columns `free` are fitted without a penalty, and are already out of kernel and targets.
    """
    values, vectors = linalg.eigh(kernel, driver="evd")
    # Elastic distances are not quite Euclidean, so their kernel may have a few negative directions.
    unit = max(values[values > 0].sum() / len(kernel), 1e-12)
    kept = values > 1e-9 * unit
    values, vectors = values[kept], vectors[:, kept]
    projected = vectors.T @ targets

    def residuals(penalty: float) -> tuple[np.ndarray, np.ndarray]:
        shares = values / (values + penalty)
        fitted, held_out = targets - vectors @ (shares[:, None] * projected), np.zeros_like(targets)
        for block in blocks:
            part = np.c_[vectors[block] * np.sqrt(shares), free[block]]
            held_out[block] = np.linalg.solve(np.eye(len(block)) - part @ part.T, fitted[block])
        return fitted, held_out

    tried = {unit * penalty: residuals(unit * penalty) for penalty in penalties}
    penalty = min(tried, key=lambda each: np.sum(tried[each][1] ** 2))
    return vectors @ (projected / (values + penalty)[:, None]), *tried[penalty]


def scoring(scatter: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix and the constants that turn fitted indicators into scores."""
    count = sizes.sum()
    # Indicators sum to 1, so the scatter is singular along (1, …, 1). Filling that in changes no score.
    precision = np.linalg.inv((scatter + np.trace(scatter) / len(sizes)) / count)
    constant = (count / sizes - precision.diagonal()) / 2
    return precision - precision.mean(axis=1, keepdims=True), constant - constant.mean()
