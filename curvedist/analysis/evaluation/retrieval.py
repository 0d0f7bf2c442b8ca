"""How well distances put like with like: the retrieval scores of the shape-matching literature.

Each labelled outline is a query, and ranks the other labelled outlines. With c members in its class:

    nearest neighbour   1 if the first is a classmate
    average precision   the mean, over its classmates, of (classmates up to that one) / (that one's rank)
    bullseye            the share of its class among the first 2c, the query being the first of those

A tie is ranked against the score, so the order of the files cannot flatter it. A missing distance comes last.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Scores:
    """Means over the queries. A score is None where the rankings are too short to give it."""

    nearest_neighbor: float | None
    mean_average_precision: float | None
    bullseye: float | None
    queries: int


@dataclass(frozen=True, eq=False)
class Ranking:
    """What one query found."""

    hits: np.ndarray  # for each rank, whether it holds a classmate
    classmates: int  # how many there are to find
    complete: bool  # whether every candidate is ranked
    included: bool = True  # whether the query belongs to the collection that it searches


def matrix_rankings(matrix: np.ndarray, classes: np.ndarray) -> Iterator[Ranking]:
    """The rankings of an n × n matrix. `classes` holds a number for each outline, -1 for none."""
    labelled = np.flatnonzero(classes >= 0)
    for query in labelled:
        others = labelled[labelled != query]
        hits = classes[others] == classes[query]
        yield Ranking(_ranked(hits, matrix[query, others]), int(hits.sum()), complete=True)


def list_rankings(
    index: np.ndarray, distance: np.ndarray, classes: np.ndarray, references: np.ndarray | None = None
) -> Iterator[Ranking]:
    """The rankings of n × p neighbour lists, into the same collection or one of classes `references`."""
    included = references is None
    found = classes if references is None else references
    sizes = np.bincount(found[found >= 0], minlength=classes.max() + 1)
    for query in np.flatnonzero(classes >= 0):
        listed = (index[query] >= 0) & (found[index[query]] >= 0)
        hits = _ranked(found[index[query, listed]] == classes[query], distance[query, listed])
        classmates = int(sizes[classes[query]]) - included
        yield Ranking(hits, classmates, len(hits) == sizes.sum() - included, included)


def retrieval_scores(rankings: Iterable[Ranking]) -> Scores:
    """Average over the queries that have a classmate to find."""
    rows = [_scores(ranking) for ranking in rankings if ranking.classmates > 0]
    means = np.mean(rows, axis=0) if rows else np.full(3, np.nan)
    nearest, precision, bullseye = (None if np.isnan(mean) else float(mean) for mean in means)
    return Scores(nearest, precision, bullseye, len(rows))


def _ranked(hits: np.ndarray, distances: np.ndarray) -> np.ndarray:
    return hits[np.lexsort((hits, np.nan_to_num(distances, nan=np.inf)))]


def _scores(ranking: Ranking) -> tuple[float, float, float]:
    """One query's three scores, NaN where its ranking is too short."""
    hits, size = ranking.hits, ranking.classmates + ranking.included
    window = 2 * size - ranking.included
    nearest = precision = bullseye = np.nan
    if len(hits):
        nearest = float(hits[0])
    if ranking.complete:
        ranks = np.flatnonzero(hits) + 1
        precision = float(np.mean(np.arange(1, len(ranks) + 1) / ranks))
    if ranking.complete or len(hits) >= window:
        bullseye = (hits[:window].sum() + ranking.included) / size
    return nearest, precision, bullseye
