import collections

import numpy as np
import pytest

from curvedist.batch.measuring import Measure
from curvedist.batch.pair_sets import wanted_pairs
from curvedist.batch.status_counts import assess
from curvedist.batch.tiles import in_bands, run_tiles
from curvedist.errors import CurvedistWarning
from curvedist.matching.result import Status
from curvedist.parallel.workers import Died
from curvedist.settings import Settings
from curvedist.store.outline_set import content_hashes
from curvedist.store.records import blank_records

HASHES = content_hashes(np.random.default_rng(0).random((60, 3, 2)))


class ScriptedPool:
    """A curve is a number here, and a distance a difference. It dies at one pair, and runs out of time."""

    size = 3

    def __init__(self, seconds_a_pair):
        self.queue, self.sizes, self.seconds = collections.deque(), [], seconds_a_pair

    def start(self):
        pass

    def run(self, tasks):
        for entry in tasks:
            self.queue.append(entry)
            if len(self.queue) == self.size:
                yield self.finish(*self.queue.pop())
        while self.queue:
            yield self.finish(*self.queue.pop())

    def finish(self, ticket, task):
        measure, curves, pairs = task.args
        self.sizes.append(len(pairs))
        if [7, 20] in curves[pairs].tolist():
            return ticket, Died()
        pairs = pairs[: len(pairs) - len(self.sizes) % 2 * (len(pairs) // 2)]
        records = blank_records(pairs, measure.record_type, Status.CONVERGED)
        records["distance"] = np.diff(curves[pairs])
        return ticket, (records, self.seconds * len(pairs))


@pytest.mark.parametrize(("seconds", "largest"), [(1 / 128, 64), (3.0, 1)])
def test_every_pair_once_in_tiles_of_half_a_second_and_only_the_fatal_one_fails(seconds, largest):
    pairs, pool = wanted_pairs(HASHES, None), ScriptedPool(seconds)
    records = np.concatenate(list(run_tiles(pool, Measure(Settings(), 2), np.arange(60), in_bands(pairs))))
    assert sorted(records["pair"].tolist()) == pairs.tolist()
    failed = records["status"][:, 0] == Status.FAILED
    assert records["pair"][failed].tolist() == [[7, 20]]
    assert np.array_equal(records["distance"][~failed, :1], np.diff(records["pair"][~failed]))
    assert max(pool.sizes) == largest


def test_shards_part_the_pairs_evenly():
    shards = [wanted_pairs(HASHES, (index, 5)) for index in range(1, 6)]
    assert sorted(np.concatenate(shards).tolist()) == np.column_stack(np.triu_indices(60, 1)).tolist()
    assert max(map(len, shards)) < 1.2 * min(map(len, shards))


def test_trouble_is_counted_and_comes_with_advice():
    status = np.array([[Status.FAILED, Status.SINGULAR], [Status.POOR_FIT, Status.FAILED], [0, 0]])
    with pytest.warns(CurvedistWarning) as caught:
        health = assess(["a", "b", "c"], np.array([[0, 1], [0, 2], [1, 2]]), status)
    assert (health.pairs, health.failed) == (3, 1)
    assert health.statuses == {"converged": 2, "poor_fit": 1, "singular": 1, "failed": 2}
    both, one, poor = (str(warning.message) for warning in caught)
    assert both.startswith("1 of 3 pairs failed in both") and "a, b" in both
    assert one.startswith("1 of 3 pairs failed in one")
    assert poor.startswith("1 of 6 matches") and "--lambda" in poor
