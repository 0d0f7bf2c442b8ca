"""Finished clusters, with their medoids and their silhouette."""

import functools
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse.csgraph import dijkstra

from curvedist.analysis.clustering.support import FEWEST_NEIGHBORS, LEVEL, support_p
from curvedist.analysis.nearness import Nearness

# Without a matrix, a medoid is judged by paths from this many members, which keeps the cost linear in n.
_PROBES = 32


@dataclass(frozen=True, eq=False, repr=False)
class Clusters:
    """Clusters numbered from 1, the largest first."""

    names: list[str]
    assignments: np.ndarray  # n cluster numbers; 0 for an outline that has no distance to any other
    k: int
    p: int  # the neighbours that the graph used, which are fewer than asked for if no more exist
    silhouette: float | None  # None for a single cluster, and for neighbours, which lack the far distances
    ari: float | None  # the adjusted Rand index against the labels, if some were given
    outliers: list[str] = field(default_factory=list)  # far from all others, yet put into some cluster
    parts: dict[str, float] = field(default_factory=dict)  # each file's weight, of sum 1
    lacking: dict[str, list[str]] = field(default_factory=dict)  # specimens left out, and the files they lack
    parts_method: str | None = None  # with several files, how they were joined: a sentence for a paper
    _shapes: Nearness | np.ndarray = field(kw_only=True)  # the distances, or the scores
    _seed: int = field(kw_only=True)
    _members: list[np.ndarray] = field(kw_only=True)  # each cluster's outlines, from its medoid outwards

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.names)} outlines into {self.k}>"

    @functools.cached_property
    def support_p(self) -> float | None:
        """The p-value of one group with a single peak; None from too short lists of neighbours."""
        return support_p(self._shapes, self._seed)

    @property
    def supported(self) -> bool | None:
        """Whether there is evidence of more than one group. It does not depend on `k`."""
        return None if self.support_p is None else self.support_p <= LEVEL

    def _support_in_words(self) -> str:
        if self.support_p is None:
            return f"No test for more than one group was made: that needs {FEWEST_NEIGHBORS} neighbours each."
        test = f"more than one group (test for a gap in density, p = {self.support_p:.3f})"
        if self.supported:
            return f"The data support {test}."
        return f"There is no evidence of {test}, so clusters may only be slices of one population."

    @property
    def clusters(self) -> dict[str, int | None]:
        """Each outline's cluster, by name."""
        return {name: int(number) or None for name, number in zip(self.names, self.assignments, strict=True)}

    @property
    def members(self) -> dict[int, list[str]]:
        """Each cluster's outlines, in the order of `names`."""
        return {number: [self.names[i] for i in sorted(m)] for number, m in enumerate(self._members, start=1)}

    @property
    def medoids(self) -> dict[int, str]:
        """Each cluster's most central outline."""
        return {number: self.names[members[0]] for number, members in enumerate(self._members, start=1)}


def members_by_centrality(nearness: Nearness, assignments: np.ndarray) -> list[np.ndarray]:
    """The members of clusters 1, 2, …: the medoid first, then the others by their distance from it.

    The medoid has the least mean distance to its cluster. Without a matrix, distances are those of the
    shortest paths from neighbour to neighbour.
    """
    graph = nearness.graph(nearness.depth) if nearness.matrix is None else None

    def between(sources: np.ndarray, members: np.ndarray) -> np.ndarray:
        if nearness.matrix is not None:
            return nearness.matrix[np.ix_(sources, members)]
        return dijkstra(graph, indices=sources)[:, members]

    ordered = []
    for number in range(1, assignments.max() + 1):
        members = np.flatnonzero(assignments == number)
        probes = members if graph is None else members[:: -(-len(members) // _PROBES)]
        medoid = members[np.ma.masked_invalid(between(probes, members)).mean(axis=0).argmin()]
        reach = np.where(members == medoid, -1, between(np.array([medoid]), members)[0])
        ordered.append(members[np.argsort(reach, kind="stable")])
    return ordered


def silhouette(matrix: np.ndarray, assignments: np.ndarray) -> float | None:
    """The mean of (b − a)/max(a, b), or None for fewer than two clusters.

    a is an outline's mean distance to the rest of its cluster, b the least such mean to another cluster.
    An outline alone in its cluster scores 0. Unlike scikit-learn's, this passes over missing distances.
    """
    if assignments.max() < 2:
        return None
    member = (assignments[:, None] == np.arange(1, assignments.max() + 1)).astype(float)
    counts = np.isfinite(matrix) @ member - member
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.nan_to_num(matrix) @ member / counts
        own = np.where(member > 0, means, 0).sum(axis=1)
        other = np.where((member > 0) | (counts == 0), np.inf, means).min(axis=1)
        scores = np.nan_to_num((other - own) / np.maximum(own, other))
    return float(scores[assignments > 0].mean())
