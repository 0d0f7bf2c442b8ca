"""Outliers among very many outlines, without finding the neighbours of every one."""

import numpy as np

from curvedist.analysis.evaluation.outliers import Outlier, find_outliers
from curvedist.analysis.nearness import Nearness

SUSPECTS = 50  # few enough that they and their neighbours hardly move the usual distance
_ORDINARY = 3000  # outlines that give the usual distance, to about 1%
_NEIGHBORS = 5  # as many as `find_outliers` reads


def screened_outliers(names: list[str], scores: np.ndarray, seed: int) -> list[Outlier]:
    """The outliers among the `SUSPECTS` outlines whose n × k scores are farthest from a seeded sample.

    Neighbours among all n are found only for the suspects, their neighbours, and that sample.
    """
    from sklearn.neighbors import NearestNeighbors

    known = np.flatnonzero(np.isfinite(scores).all(axis=1))
    scores = scores[known].astype(np.float32)
    ordinary = np.random.default_rng(seed).permutation(len(known))[:_ORDINARY]
    # The third nearest, as an outlier may be in the sample itself, and so may its twin.
    gaps = NearestNeighbors(n_neighbors=3, algorithm="brute").fit(scores[ordinary]).kneighbors(scores)[0]
    suspects = np.argsort(-gaps[:, -1])[:SUSPECTS]
    search = NearestNeighbors(n_neighbors=_NEIGHBORS + 1, algorithm="brute").fit(scores)
    asked = np.unique(np.r_[ordinary, suspects, search.kneighbors(scores[suspects])[1].ravel()])
    lengths, found = search.kneighbors(scores[asked])
    index, distance = np.full((len(names), _NEIGHBORS), -1), np.full((len(names), _NEIGHBORS), np.nan)
    index[known[asked]], distance[known[asked]] = known[found[:, 1:]], lengths[:, 1:]
    outliers = find_outliers(Nearness(names, index=index, distance=distance))
    return [outlier for outlier in outliers if outlier.number in known[suspects]]
