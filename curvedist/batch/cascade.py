"""Finding each outline's nearest with few full matches.

Descriptors choose the pairs to align, alignments those to match coarsely, and both those to match in full.
How far to trust a cheap stage is learnt from the full matches made so far: a pair goes on to the next stage
if its predicted distance, given the predictions' scatter, has a fair chance to enter an outline's nearest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.batch.descriptors import Descriptors
from curvedist.batch.measuring import STAGES, Stage
from curvedist.store.records import pair_codes

# Gives a stage's value for each of some sorted, distinct pairs (m × 2, lesser number first); NaN if it fails.
Oracle = Callable[[Stage, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Width:
    """Candidates for each outline: `base` + `each` · p, and more if they would not add up to `total`."""

    base: int
    each: float
    total: int = 0

    def __call__(self, count: int, rows: int) -> int:
        return max(self.base + round(self.each * count), self.total // rows)


# None of these grows with the number of outlines, which keeps the time linear. The totals cost a second or
# so, and give a single query a wide search and enough matches to learn from.
PROFILES = Width(2000, 10, 1_000_000)
ALIGNMENTS = Width(80, 12, 2000)
FIRST_COARSE = Width(5, 1.5, 200)
FIRST_MATCHES = Width(0, 1, 50)
# What each round may add.
FRIENDS = Width(8, 0)  # the nearest of so many nearest are aligned, which finds what descriptors miss
MORE_COARSE = Width(20, 2, 200)
MORE_MATCHES = Width(8, 0.5, 20)
ROUNDS = 5
# The share of true neighbours that may be expected among the pairs kept from a stage. Lower them for recall,
# raise them for speed. These keep recall above 0.95 on cells, the hardest to rank of fish, leaves and cells.
MISSED = {"coarse": 0.03, "match": 0.007}
# A query gets no candidates from its partners' searches, nor from their neighbours, so it looks harder.
QUERY_EFFORT = 3
_LESSONS = 10  # full matches, below which nothing can be learnt


class _Known:
    """The pairs that one stage has measured, sorted, and their values."""

    def __init__(self, stage: Stage, measures: Oracle) -> None:
        self.stage, self._oracle = stage, measures
        self.pairs, self.values = np.empty((0, 2), np.int32), np.empty(0)

    def lacks(self, pairs: np.ndarray) -> np.ndarray:
        codes, wanted = np.append(pair_codes(self.pairs), -1), pair_codes(pairs)
        return codes[np.searchsorted(codes[:-1], wanted)] != wanted

    def at(self, pairs: np.ndarray) -> np.ndarray:
        return self.values[np.searchsorted(pair_codes(self.pairs), pair_codes(pairs))]

    def measure(self, candidates: np.ndarray) -> int:
        """Measure outline i against each of candidates[i] that is new and not -1. Returns how many were."""
        i, j = np.arange(len(candidates), dtype=np.int32)[:, None], candidates.astype(np.int32)
        pairs = np.column_stack([np.minimum(i, j).ravel(), np.maximum(i, j).ravel()])
        pairs = pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] != pairs[:, 1])]
        pairs = pairs[np.unique(pair_codes(pairs), return_index=True)[1]]
        if len(pairs := pairs[self.lacks(pairs)]):
            places = np.searchsorted(pair_codes(self.pairs), pair_codes(pairs))
            self.values = np.insert(self.values, places, self._oracle(self.stage, pairs))
            self.pairs = np.insert(self.pairs, places, pairs, axis=0)
        return len(pairs)

    def nearest(self, rows: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Each outline's best partners and their values. A pair serves both its outlines."""
        return _least(
            self.pairs.T.ravel(), self.pairs[:, ::-1].T.ravel(), np.tile(self.values, 2), rows, count
        )


def find_nearest(
    descriptors: Descriptors, queries: int | None, count: int, measures: Oracle
) -> tuple[np.ndarray, np.ndarray]:
    """Index and distance of each outline's `count` nearest; or of the first `queries` among the rest."""
    rows = queries or len(descriptors.spectra)
    aligned, coarse, matched = (_Known(stage, measures) for stage in STAGES)
    effort = QUERY_EFFORT if queries else 1
    width = effort * ALIGNMENTS(count, rows)
    aligned.measure(_by_descriptors(descriptors, queries, PROFILES(count, rows), width))
    coarse.measure(aligned.nearest(rows, FIRST_COARSE(count, rows))[0])
    matched.measure(coarse.nearest(rows, FIRST_MATCHES(count, rows))[0])
    for _ in range(effort * ROUNDS):
        if not queries:
            friends = matched.nearest(rows, FRIENDS(count, rows))[0]
            aligned.measure(friends[friends].reshape(rows, -1))
        more = coarse.measure(_hopeful([aligned], coarse, matched, rows, count, MORE_COARSE))
        more += matched.measure(_hopeful([aligned, coarse], matched, matched, rows, count, MORE_MATCHES))
        if not more:
            break
    index, distance = matched.nearest(rows, count)
    return np.where(np.isnan(distance), -1, index - (queries or 0)), distance


def _by_descriptors(descriptors: Descriptors, queries: int | None, shortlist: int, count: int) -> np.ndarray:
    """The `count` best candidates of each outline. Only the spectra, at some nanoseconds a pair, see all."""
    total = len(descriptors.spectra)
    spectra = descriptors.spectra - descriptors.spectra.mean(axis=0)
    halves = np.sum(spectra**2, axis=1) / 2
    candidates = np.full((queries or total, min(count, total)), -1, np.int32)
    for i in range(len(candidates)):
        others = np.arange(queries, total) if queries else np.delete(np.arange(total), i)
        if len(others) > shortlist:
            scores = (halves - spectra @ spectra[i])[others]
            others = np.sort(others[np.argpartition(scores, shortlist)[:shortlist]])
        best = others[np.argsort(descriptors.distances(i, others), kind="stable")[:count]]
        candidates[i, : len(best)] = best
    return candidates


def _hopeful(
    evidence: Sequence[_Known], following: _Known, matched: _Known, rows: int, count: int, width: Width
) -> np.ndarray:
    """For each outline, the candidates new to `following` that are likeliest to enter its `count` nearest.

    Log distance is fitted by least squares to the logs of the stages in `evidence`. Its errors are taken to
    be logistic, since a cheap stage now and then goes far wrong. Candidates are left out, the least likely
    first, until the neighbours expected among them reach the share MISSED.
    """
    pairs = evidence[-1].pairs[following.lacks(evidence[-1].pairs)]
    owners, partners = pairs.T.ravel(), pairs[:, ::-1].T.ravel()
    with np.errstate(all="ignore"):
        terms, known = (
            np.column_stack([np.ones(len(some)), *(np.log(stage.at(some)) for stage in evidence)])
            for some in (pairs, matched.pairs)
        )
        truth = np.log(matched.values)
        sound = np.isfinite(truth + known.sum(axis=1))  # neither failed nor duplicates
        if sound.sum() < _LESSONS:
            return _least(owners, partners, np.tile(evidence[-1].at(pairs), 2), rows, width(count, rows))[0]
        weights = np.linalg.lstsq(known[sound], truth[sound], rcond=None)[0]
        scatter = np.std(truth[sound] - known[sound] @ weights) * np.sqrt(3) / np.pi
        limits = np.log(matched.nearest(rows, count)[1][:, -1])
        asked = owners < rows
        owners, partners = owners[asked], partners[asked]
        excess = (np.tile(terms @ weights, 2)[asked] - limits[owners]) / scatter
        excess[np.isnan(excess)] = -np.inf  # a failed estimate, or a row still short, rules nothing out
        order = np.argsort(-excess, kind="stable")
        kept = order[np.cumsum(1 / (1 + np.exp(excess[order]))) > MISSED[following.stage] * rows * count]
    return _least(owners[kept], partners[kept], excess[kept], rows, width(count, rows))[0]


def _least(
    owners: np.ndarray, partners: np.ndarray, values: np.ndarray, rows: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each owner's partners of least value, and those values: rows × count, filled up with -1 and NaN."""
    kept = np.flatnonzero((owners < rows) & ~np.isnan(values))
    kept = kept[np.lexsort((partners[kept], values[kept], owners[kept]))]
    ranks = np.arange(len(kept)) - np.searchsorted(owners[kept], owners[kept])
    kept, ranks = kept[ranks < count], ranks[ranks < count]
    index, least = np.full((rows, count), -1, np.int32), np.full((rows, count), np.nan)
    index[owners[kept], ranks], least[owners[kept], ranks] = partners[kept], values[kept]
    return index, least
