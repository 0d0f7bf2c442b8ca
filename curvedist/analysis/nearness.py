"""What is known of the distances within one collection: all of them, or each outline's nearest few.

Clustering, evaluation and maps work on this, and so take the output of `pairwise` and of `neighbors` alike.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy import sparse

# Rows sorted at a time, which bounds the memory that ranking a large matrix takes.
_BLOCK = 256
_MOST_IN_MATRIX = 2000  # outlines whose scores are turned into a whole matrix: 32 MB
_KEPT_VARIANCE = 0.99  # the search for neighbours leaves out the last components, which cost most of its time


@dataclass(frozen=True, eq=False)
class Nearness:
    """Either `matrix` (n × n, NaN where unknown), or `index` and `distance` (n × p, nearest first)."""

    names: list[str]
    matrix: np.ndarray | None = None
    index: np.ndarray | None = None
    distance: np.ndarray | None = None

    @property
    def depth(self) -> int:
        """How many neighbours of an outline can be listed."""
        return len(self.names) - 1 if self.index is None else self.index.shape[1]

    def nearest(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Index and distance, n × min(count, depth), of the nearest others. Gaps come last, as -1 and NaN."""
        count = min(count, self.depth)
        if self.matrix is None:
            assert self.index is not None and self.distance is not None
            index, distance = self.index[:, :count], self.distance[:, :count]
        else:
            index = np.empty((len(self.names), count), dtype=np.int64)
            for start in range(0, len(index), _BLOCK):
                rows = self.matrix[start : start + _BLOCK].copy()
                rows[np.arange(len(rows)), start + np.arange(len(rows))] = -np.inf
                index[start : start + _BLOCK] = np.argsort(rows, axis=1, kind="stable")[:, 1 : count + 1]
            distance = np.take_along_axis(self.matrix, index, axis=1)
        known = np.isfinite(distance) & (index >= 0)
        return np.where(known, index, -1), np.where(known, distance, np.nan)

    def edges(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Ends i < j and length of each pair in which either is among the other's `count` nearest."""
        index, distance = self.nearest(count)
        rows, ranks = np.nonzero(index >= 0)
        ends = np.sort([rows, index[rows, ranks]], axis=0).astype(np.int64)
        first = np.unique(ends[0] * len(index) + ends[1], return_index=True)[1]
        return ends[0, first], ends[1, first], distance[rows, ranks][first]

    def graph(self, count: int) -> "sparse.csr_matrix":
        """The lengths of `edges` as a symmetric sparse matrix, for shortest paths."""
        first, second, length = self.edges(count)
        # A stored zero would be no edge, and duplicates must stay joined.
        return symmetric(len(self.names), first, second, np.maximum(length, np.finfo(float).tiny))

    def among(self, kept: np.ndarray, stand_in: np.ndarray) -> "Nearness":
        """The same for the outlines `kept`; any other outline i counts as number `stand_in[i]` of those."""
        names = [self.names[i] for i in kept]
        if self.matrix is not None:
            whole = len(kept) == len(self.names)
            return self if whole else Nearness(names, matrix=self.matrix[np.ix_(kept, kept)])
        index, distance = (array[kept] for array in self.nearest(self.depth))
        index = np.where(index >= 0, stand_in[index], -1)
        dropped = (index < 0) | (index == np.arange(len(kept))[:, None])
        for rank in range(1, index.shape[1]):
            dropped[:, rank] |= (index[:, :rank] == index[:, rank, None]).any(axis=1)
        order = np.argsort(dropped, axis=1, kind="stable")
        return Nearness(
            names,
            index=np.take_along_axis(np.where(dropped, -1, index), order, axis=1),
            distance=np.take_along_axis(np.where(dropped, np.nan, distance), order, axis=1),
        )


def nearness_of_scores(names: list[str], scores: np.ndarray, count: int) -> Nearness:
    """From Euclidean distances between n × k scores: all of them, or for many outlines the `count` nearest.

    A row of NaN has no distances.
    """
    if len(names) <= _MOST_IN_MATRIX:
        from scipy.spatial.distance import pdist, squareform

        return Nearness(names, matrix=squareform(pdist(scores)))
    from sklearn.neighbors import NearestNeighbors

    known = np.flatnonzero(np.isfinite(scores).all(axis=1))
    variance = np.cumsum(scores[known].var(axis=0))
    leading = np.searchsorted(variance, _KEPT_VARIANCE * variance[-1]) + 1
    count = min(count, len(known) - 1)
    search = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(scores[known, :leading])
    index, distance = np.full((len(names), count), -1), np.full((len(names), count), np.nan)
    distance[known], found = search.kneighbors()
    index[known] = known[found]
    return Nearness(names, index=index, distance=distance)


def symmetric(size: int, first: np.ndarray, second: np.ndarray, values: np.ndarray) -> "sparse.csr_matrix":
    """The sparse matrix with `values` at (first, second) and at (second, first)."""
    from scipy import sparse

    half = sparse.coo_matrix((values, (first, second)), shape=(size, size))
    return (half + half.T).tocsr()
