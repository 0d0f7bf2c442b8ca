"""Outlines that are far from all others. Most often their tracing went wrong."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.evaluation.run_checks import Check
from curvedist.analysis.nearness import Nearness
from curvedist.errors import CurvedistWarning
from curvedist.words import listed

_LEAST = 5  # outlines, below which nothing is usual
_PAIRS_FROM = (
    12  # outlines; from here the second nearest counts, so that two like faults cannot hide each other
)
_NEIGHBORS = 5
# Times the usual gap, and times the gap of its own neighbours, so that a diffuse class is not named whole.
_OVERALL, _LOCAL = 3.0, 2.0
_EXAMPLES = 5
SUSPECTS = 50  # few enough that they and their neighbours hardly move the usual distance
_ORDINARY = 3000  # outlines that give the usual distance, to about 1%
_NEIGHBORS = 5  # as many as `find_outliers` reads


@dataclass(frozen=True)
class Outlier:
    number: int
    ratio: float  # its distance from its nearest outlines, over the median of that distance


def find_outliers(nearness: Nearness) -> list[Outlier]:
    """The outliers, the farthest first."""
    if len(nearness.names) < _LEAST:
        return []
    index, distance = nearness.nearest(_NEIGHBORS)
    gaps = distance[:, min(int(len(index) >= _PAIRS_FROM), distance.shape[1] - 1)]
    if not (gaps > 0).any():
        return []
    apart = gaps[gaps > 0]
    # Among copies there is no usual gap, and whatever is no copy stands out.
    usual = np.median(apart) if len(apart) > 2 else np.finfo(float).tiny
    around = np.ma.median(np.ma.masked_invalid(np.where(index >= 0, gaps[index], np.nan)), axis=1).filled(0)
    far = np.flatnonzero((gaps > _OVERALL * usual) & (gaps > _LOCAL * around))
    with np.errstate(over="ignore"):
        return [Outlier(int(i), float(gaps[i] / usual)) for i in far[np.argsort(-gaps[far], kind="stable")]]


def warn_of_outliers(nearness: Nearness) -> list[str]:
    """Warn of the outliers, and return their names."""
    found = find_outliers(nearness)
    if found:
        shown = listed([f"{nearness.names[o.number]} ({_times(o)})" for o in found], _EXAMPLES)
        message = (
            f"{len(found):,} outlier(s), far from all other outlines: {shown}; "
            "look at their tracing with curvedist inspect --plot"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return [nearness.names[outlier.number] for outlier in found]


def outlier_check(found: Sequence[Outlier]) -> Check:
    summary = "No outline is far from all others."
    if found:
        summary = f"{len(found):,} outline(s) are far from all others. Most often the tracing went wrong."
    return Check(
        "Outliers", not found, summary, tuple(((o.number,), _times(o)) for o in found[: 2 * _EXAMPLES])
    )


def _times(outlier: Outlier) -> str:
    return f"{outlier.ratio:.1f} times the usual distance" if outlier.ratio < 1000 else "the rest are copies"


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
