"""Which pairs a run wants, and picking their records out of whatever is at hand."""

from collections.abc import Iterable, Iterator

import numpy as np

from curvedist.errors import CurvedistError
from curvedist.store.outline_set import content_of
from curvedist.store.records import pair_codes


class MissingPairs(CurvedistError):
    """Records that were there when they were counted are gone when they are read."""


def shard_groups(hashes: list[str], shards: int) -> np.ndarray:
    """Outline i is in group g[i], and the pair (i, j) in shard (g[i] + g[j]) mod N, counted from 0.

    Groups depend on content alone, so a pair stays in its shard when outlines are added or renamed.
    """
    return np.array([int(content_of(key), 16) % shards for key in hashes], dtype=np.int64)


def wanted_pairs(hashes: list[str], shard: tuple[int, int] | None) -> np.ndarray:
    """The sorted pairs (m × 2, lesser number first) of shard I of N, or all."""
    index, shards = shard or (1, 1)
    groups = shard_groups(hashes, shards)
    rows = []
    for i, group in enumerate(groups):
        partners = i + 1 + np.flatnonzero(groups[i + 1 :] == (index - 1 - group) % shards)
        rows.append(np.column_stack([np.full_like(partners, i), partners]).astype(np.int32))
    return np.concatenate(rows)


class Checklist:
    """Sorted pairs, ticked off as their records go by."""

    def __init__(self, pairs: np.ndarray) -> None:
        self._codes = pair_codes(pairs)
        self.ticked = np.zeros(len(pairs), bool)

    def tick(self, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of the records that are on the list and new, and their rows in it."""
        codes = pair_codes(records["pair"])
        rows = np.searchsorted(self._codes, codes)
        new = rows < len(self._codes)
        new[new] = (self._codes[rows[new]] == codes[new]) & ~self.ticked[rows[new]]
        self.ticked[rows[new]] = True
        return records[new], rows[new]


def each_once(pairs: np.ndarray, batches: Iterable[np.ndarray], source: object) -> Iterator[np.ndarray]:
    """One record for each of the sorted pairs; in the end an error, if any had none."""
    checklist = Checklist(pairs)
    for records in batches:
        yield checklist.tick(records)[0]
    if not checklist.ticked.all():
        raise MissingPairs(
            f"{source}: the results of {np.sum(~checklist.ticked):,} pairs are missing or damaged"
        )
