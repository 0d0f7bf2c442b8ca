"""Dealing pairs out to workers, in tiles that take about half a second whatever a pair costs."""

import functools
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from curvedist.batch.measuring import measure_tile
from curvedist.matching.result import Status
from curvedist.parallel.workers import Died, Pool, Task
from curvedist.store.records import blank_records

_SECONDS = 0.5  # long beside the milliseconds that handing a tile over takes, short beside a kill's cost
_LEAST_SECONDS = 0.01  # and the last tiles of a run stay above those milliseconds
_WORTH_WORKERS = 3.0  # seconds of work left; less is done here before workers would have started
_BYTES = 8 << 20  # of a tile's records, at the most
_BAND = 32  # rows swept together, so that a tile's pairs share their outlines


def in_bands(pairs: np.ndarray, order: np.ndarray | None = None) -> np.ndarray:
    """The pairs (m × 2), sorted so that near ones share outlines; `order` puts related outlines together."""
    ranks = pairs if order is None else np.sort(np.argsort(order).astype(np.int32)[pairs], axis=1)
    return pairs[np.lexsort((ranks[:, 1], ranks[:, 0] // _BAND))]


def run_tiles(
    pool: Pool,
    measure: Any,
    curves: np.ndarray,
    pairs: np.ndarray,
    work: Callable[[Any, np.ndarray, np.ndarray], tuple[np.ndarray, float]] = measure_tile,
) -> Iterator[np.ndarray]:
    """The records of all the pairs, a tile at a time, as they are finished.

    `work` is `measure_tile` or a function like it, and `measure` its first argument, with a `record_type`.
    """
    # Stretches of pairs, and whether one of them kills its worker. The pool may draw tiles in another thread.
    queue = deque([(pairs, False)] if len(pairs) else [])
    size, least, left = 1, 1, len(pairs)

    def tiles() -> Iterator[tuple[np.ndarray, Task]]:
        while queue:
            stretch, fatal = queue.popleft()
            # Tiles shrink towards the end, so that all workers finish together.
            waiting = len(stretch) + sum(len(later) for later, _ in queue.copy())
            count = 1 if fatal else max(least, min(size, waiting // (2 * pool.size)))
            if count < len(stretch):
                queue.appendleft((stretch[count:], fatal))
            members, local = np.unique(stretch[:count], return_inverse=True)
            yield stretch[:count], functools.partial(work, measure, curves[members], local.reshape(-1, 2))

    while queue:  # what the last tiles hand back needs another pass
        for tile, result in pool.run(tiles()):
            if not isinstance(result, Died):
                records, seconds = result
                records["pair"] = tile[: len(records)]
                if len(records) < len(tile):
                    queue.appendleft((tile[len(records) :], False))
                each = max(seconds, 1e-6) / len(records)
                if left * each > _WORTH_WORKERS:
                    pool.start()
                most = max(1, int(min(_SECONDS / each, _BYTES / records.itemsize)))
                least = min(most, math.ceil(_LEAST_SECONDS / each))
                size = min(most, 4 * max(size, least))
            elif len(tile) > 1:
                queue.appendleft((tile, True))
                continue
            else:
                records = blank_records(tile, measure.record_type, Status.FAILED)
            left -= len(records)
            yield records
