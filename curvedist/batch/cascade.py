"""Finding each outline's nearest with few full matches: each stage ranks what a cheaper one let through."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from curvedist.batch.descriptors import Descriptors
from curvedist.batch.measuring import STAGES, Stage
from curvedist.store.records import pair_codes

# Gives a stage's value for each of some sorted, distinct pairs (m × 2, lesser number first); NaN if it fails.
Oracle = Callable[[Stage, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Width:
    """Candidates an outline at one stage: `base` + `each` · p."""

    base: int
    each: float

    def __call__(self, count: int) -> int:
        return self.base + round(self.each * count)


PROFILES = Width(2000, 10)
ALIGNMENTS = Width(50, 6)
COARSE = Width(15, 2.5)
MATCHES = Width(2, 1.25)


class _Known:
    """The pairs that one stage has measured. Each serves both its outlines."""

    def __init__(self, stage: Stage, oracle: Oracle, rows: int) -> None:
        self._stage, self._oracle, self._rows = stage, oracle, rows
        self.pairs, self.values = np.empty((0, 2), np.int32), np.empty(0)

    def measure(self, candidates: np.ndarray) -> int:
        """Measure outline i against each of candidates[i] that is new and not -1. Returns how many were."""
        i, j = np.broadcast_arrays(
            np.arange(self._rows, dtype=np.int32)[:, None], candidates.astype(np.int32)
        )
        pairs = np.column_stack([np.minimum(i, j).ravel(), np.maximum(i, j).ravel()])
        pairs = pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] != pairs[:, 1])]
        codes, first = np.unique(pair_codes(pairs), return_index=True)
        pairs = pairs[first[~np.isin(codes, pair_codes(self.pairs), assume_unique=True)]]
        if len(pairs):
            self.values = np.concatenate([self.values, self._oracle(self._stage, pairs)])
            self.pairs = np.concatenate([self.pairs, pairs])
        return len(pairs)

    def nearest(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The best partners of each outline and their values, rows × count, filled up with -1 and NaN."""
        rows, partners, values = self.pairs.T.ravel(), self.pairs[:, ::-1].T.ravel(), np.tile(self.values, 2)
        order = np.lexsort((partners, values, rows))
        order = order[rows[order] < self._rows]
        rows = rows[order]
        ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
        kept = ranks < count
        index, best = np.full((self._rows, count), -1, np.int32), np.full((self._rows, count), np.nan)
        index[rows[kept], ranks[kept]] = partners[order[kept]]
        best[rows[kept], ranks[kept]] = values[order[kept]]
        return index, best


def _by_descriptors(descriptors: Descriptors, queries: int | None, shortlist: int, count: int) -> np.ndarray:
    """The `count` best candidates of each outline. Only the spectra, at some nanoseconds a pair, see all."""
    total = len(descriptors.spectra)
    spectra = descriptors.spectra - descriptors.spectra.mean(axis=0)
    halves = np.sum(spectra**2, axis=1) / 2
    candidates = np.full((queries or total, count), -1, np.int32)
    for i in range(len(candidates)):
        others = np.arange(queries, total) if queries else np.delete(np.arange(total), i)
        if len(others) > shortlist:
            scores = (halves - spectra @ spectra[i])[others]
            others = np.sort(others[np.argpartition(scores, shortlist)[:shortlist]])
        best = others[np.argsort(descriptors.distances(i, others), kind="stable")[:count]]
        candidates[i, : len(best)] = best
    return candidates


def find_nearest(
    descriptors: Descriptors, queries: int | None, count: int, oracle: Oracle
) -> tuple[np.ndarray, np.ndarray]:
    """Index and distance of each outline's `count` nearest; or of the first `queries` among the rest."""
    rows = queries or len(descriptors.spectra)
    aligned, coarse, matched = (_Known(stage, oracle, rows) for stage in STAGES)
    aligned.measure(_by_descriptors(descriptors, queries, PROFILES(count), ALIGNMENTS(count)))
    coarse.measure(aligned.nearest(COARSE(count))[0])
    matched.measure(coarse.nearest(MATCHES(count))[0])
    index, distance = matched.nearest(count)
    return np.where(np.isnan(distance), -1, index - (queries or 0)), distance
