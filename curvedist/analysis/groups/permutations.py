"""Which rearrangements of the rows leave a null hypothesis as it is, and the p-values that they give."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

_BATCH_ENTRIES = 4_000_000  # 32 MB: enough rows for a matrix product to run at full speed
_TIE = 1e-8  # statistics this near are equal but for rounding


@dataclass(frozen=True, eq=False)
class Scheme:
    """Rows change places within their `blocks`; those that share a number in `flips` change sign as one."""

    count: int
    blocks: np.ndarray | None = None
    flips: np.ndarray | None = None

    def batches(
        self, permutations: int, width: int, rng: np.random.Generator
    ) -> Iterator[tuple[np.ndarray | None, np.ndarray | None]]:
        """Orders and signs, each b × count or None, for work on b × count × `width` numbers at once."""
        most = max(1, _BATCH_ENTRIES // (self.count * max(width, 1)))
        places = None if self.blocks is None else np.argsort(np.argsort(self.blocks, kind="stable"))
        for start in range(0, permutations, most):
            size, orders, signs = min(most, permutations - start), None, None
            if self.blocks is not None and self.blocks.any():
                orders = np.argsort(self.blocks + 0.5 * rng.random((size, self.count)), axis=1)[:, places]
            elif self.blocks is not None:
                orders = np.tile(np.arange(self.count), (size, 1))
                rng.permuted(orders, axis=1, out=orders)
            if self.flips is not None:
                signs = rng.choice([-1.0, 1.0], (size, self.flips.max() + 1))[:, self.flips]
            yield orders, signs

    def possible(self, design: np.ndarray) -> float:
        """How many rearrangements differ, given that rows with equal rows of `design` are alike; to 10¹⁵."""
        logarithm = 0.0 if self.flips is None else math.log(2) * (len(np.unique(self.flips)) - 1)
        if self.blocks is not None:
            mixed = np.round(design @ np.sqrt(np.arange(design.shape[1]) + np.pi), 9)
            kinds = np.unique(mixed, return_inverse=True)[1]
            alike = np.unique(self.blocks * self.count + kinds, return_counts=True)[1]
            logarithm += gammaln(np.bincount(self.blocks) + 1).sum() - gammaln(alike + 1).sum()
        return round(math.exp(min(logarithm, math.log(1e15))))


def default_permutations(outlines: int) -> int:
    """9,999 fix a p of 0.05 to ± 0.002; above a few thousand outlines they would take minutes."""
    return 9999 if outlines <= 2000 else 999


def p_values(observed: np.ndarray, permuted: np.ndarray) -> np.ndarray:
    """(1 + the permuted statistics that reach each observed one) / (1 + their number)."""
    below = np.searchsorted(np.sort(permuted), observed - _TIE * np.maximum(np.abs(observed), 1))
    return (1 + len(permuted) - below) / (1 + len(permuted))


def holm(p: np.ndarray) -> np.ndarray:
    """p-values corrected so that the chance of any false finding among them is at most the level."""
    order = np.argsort(p, kind="stable")
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)
