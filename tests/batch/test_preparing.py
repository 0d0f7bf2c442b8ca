"""Results from before pixel steps were removed are never mixed with those from after."""

import json

import numpy as np
import pytest

import curvedist
from curvedist import preparation
from curvedist.batch import preparing
from curvedist.parallel import workers
from curvedist.preparation.prepared import prepare
from tests.digitised import chain, posed
from tests.seeded_curves import blob


@pytest.fixture
def cells(fish):
    """Three fish, which lie on no grid, and three outlines that do."""
    for spare in fish.glob("f[345].txt"):
        spare.unlink()
    for seed in range(3):
        np.savetxt(fish / f"cell{seed}.txt", chain(posed("three lobes", 9, seed)[0]))
    return fish


@pytest.fixture
def as_before(run, monkeypatch):
    """Run a command as the first release did, which knew no lattices."""

    def before(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(preparation.prepared, "find_edge_bounds", lambda *_: None)
            return run(*arguments, **options)

    return before


def distances(path):
    result = curvedist.load(path)
    return result.distances if hasattr(result, "distances") else result.distance


@pytest.mark.parametrize("inputs, again", [("fish", 12), ("fish/cell*", 3)])
def test_an_output_is_brought_up_to_date(run, as_before, cells, inputs, again):
    as_before("pairwise", inputs, "-o", "old.h5")
    stepped = distances("old.h5")
    result = run("pairwise", inputs, "-o", "old.h5", "--json")
    assert json.loads(result.stdout)["computed"] == again
    assert "the pairs of 3 of its" in result.stderr and "dropping" not in result.stderr
    run("pairwise", inputs, "-o", "new.h5")
    assert (
        np.array_equal(distances("old.h5"), distances("new.h5"))
        and stepped[0, 1] != distances("new.h5")[0, 1]
    )
    assert "computed again" not in run("pairwise", inputs, "-o", "old.h5").stderr


def test_an_unfinished_run_is_resumed(run, as_before, cells, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("curvedist.batch.all_pairs.write_matrix", interrupt)
        as_before("pairwise", cells, "-o", "old.h5", status=130)
    result = run("pairwise", cells, "-o", "old.h5", "--json")
    assert json.loads(result.stdout)["computed"] == 12 and "computed again" in result.stderr
    run("pairwise", cells, "-o", "new.h5")
    assert np.array_equal(distances("old.h5"), distances("new.h5"))


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_neighbours_are_brought_up_to_date(run, as_before, cells):
    as_before("neighbors", cells, "-p", 2, "-o", "old.h5")
    assert "computed again" in run("neighbors", cells, "-p", 2, "-o", "old.h5").stderr
    run("neighbors", cells, "-p", 2, "-o", "new.h5")
    assert np.array_equal(distances("old.h5"), distances("new.h5"))


def test_shards_of_two_preparations_are_not_merged_until_both_are_new(run, as_before, cells):
    as_before("pairwise", cells, "--shard", "1/2", "-o", "1.h5")
    run("pairwise", cells, "--shard", "2/2", "-o", "2.h5")
    assert "pairwise command again" in run("merge", "1.h5", "2.h5", "-o", "all.h5", status=1).stderr
    run("pairwise", cells, "--shard", "1/2", "-o", "1.h5")
    run("merge", "1.h5", "2.h5", "-o", "all.h5")
    run("pairwise", cells, "-o", "new.h5")
    assert np.array_equal(distances("all.h5"), distances("new.h5"))


def test_new_outlines_beside_an_old_result_are_prepared_as_its_own_were(cells, monkeypatch):
    outlines, settings = curvedist.read(cells), curvedist.Settings()
    with pytest.warns(curvedist.CurvedistWarning, match="cell0: .* keep their steps"):
        kept = preparing.prepare_set(outlines, [], settings, None, workers.Workers(1), keep_steps=True)
    monkeypatch.setattr(preparation.prepared, "find_edge_bounds", lambda *_: None)
    assert np.array_equal(kept.curves, preparation.prepared.prepare(outlines, settings).curves)


class BackwardsCluster:
    """Finishes its tasks in the opposite order."""

    size, done = 2, 0

    def start(self):
        pass

    def run(self, tasks):
        for ticket, task in reversed(list(tasks)):
            self.done += 1
            yield ticket, task()


def test_many_outlines_are_fitted_on_a_cluster_and_keep_their_order(monkeypatch):
    monkeypatch.setattr(preparing, "_CHUNK", 2)
    outlines, cluster = curvedist.read([blob(60, seed) for seed in range(17)]), BackwardsCluster()
    fitted = preparing.prepare_set(outlines, [], curvedist.Settings(), None, cluster)
    assert cluster.done == 9
    np.testing.assert_array_equal(fitted.curves, prepare(outlines, curvedist.Settings()).curves)
