"""Shapes as rows of numbers, from which every sum of squares is taken."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

_RANK = 1e-13  # an eigenvalue below this share of the largest is rounding


@dataclass(frozen=True, eq=False)
class Coordinates:
    """n × k `values`. The squares of a row, times the k × t `weights`, are its t squared lengths.

    For whole shapes t is 1, and a weight is −1 on an axis of a negative eigenvalue. For tests at t places
    along the outline, the weights say which columns belong to which place.
    """

    values: np.ndarray
    weights: np.ndarray

    @classmethod
    def of_scores(cls, scores: np.ndarray) -> "Coordinates":
        return cls(scores, np.ones((scores.shape[1], 1)))

    @classmethod
    def of_distances(cls, distances: np.ndarray) -> "Coordinates":
        """Principal coordinates. With the negative eigenvalues kept, they give back every distance."""
        squares = distances**2
        mean = squares.mean(axis=0)
        return cls._of_products(-0.5 * (squares - mean - mean[:, None] + mean.mean()))

    @classmethod
    def _of_products(cls, products: np.ndarray) -> "Coordinates":
        values, vectors = linalg.eigh(products, driver="evd")
        kept = np.abs(values) > _RANK * np.abs(values).max()
        return cls(vectors[:, kept] * np.sqrt(np.abs(values[kept])), np.sign(values[kept])[:, None])

    def of(self, values: np.ndarray) -> "Coordinates":
        """Other rows on the same axes."""
        return Coordinates(values, self.weights)

    def compact(self) -> "Coordinates":
        """Rows with the same inner products, on no more axes than there are rows."""
        if self.weights.shape[1] > 1 or self.values.shape[1] <= len(self.values):
            return self
        return self._of_products((self.values * self.weights.T) @ self.values.T)

    def squares(self, values: np.ndarray) -> np.ndarray:
        """The … × t sums of squares of m × … × k values on these axes."""
        return np.einsum("i...,i...->...", values, values) @ self.weights

    def lengths(self, values: np.ndarray) -> np.ndarray:
        """The m squared lengths of m × k values on these axes, over all places."""
        return np.einsum("ij,ij,j->i", values, values, self.weights.sum(axis=1))


def group_means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The g × k means of n × k values, for groups numbered from 0 without a gap."""
    counts, count = np.bincount(groups), len(groups)
    if len(counts) == 1:
        return values.mean(axis=0, keepdims=True)
    return sparse.csc_array((1 / counts[groups], groups, np.arange(count + 1)), (len(counts), count)) @ values


def centred(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each row less the mean of its group."""
    means = group_means(values, groups)[groups]
    return np.subtract(values, means, out=means)


def first_rows(groups: np.ndarray) -> np.ndarray:
    return np.unique(groups, return_index=True)[1]


def rows_by_group(groups: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def without_failed_pairs(distances: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Those of the rows that remain when the one with the most missing distances is dropped until none is."""
    failed = np.isnan(distances[np.ix_(rows, rows)])
    counts, kept = failed.sum(axis=1), np.ones(len(rows), bool)
    while counts[kept].any():
        worst = np.where(kept, counts, 0).argmax()
        kept[worst] = False
        counts -= failed[worst]
    return rows[kept]
