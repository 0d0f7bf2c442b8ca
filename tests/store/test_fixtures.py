"""Files of every released format version must always open. `tests/fixtures/make_stored.py` makes them."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import curvedist
from curvedist.batch.merging import merge_shards
from curvedist.store.hdf5 import FORMAT_VERSION

NAMES = [f"synthetic{number}" for number in (1, 2, 3, 4)]
STORED = Path(__file__).parents[1] / "fixtures" / "stored"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return STORED / f"v{request.param}"


@pytest.fixture
def distances(stored):
    with h5py.File(stored / "pairwise.h5") as file:
        return file["distances"][()]


def test_matrices(stored, distances):
    full, bare = (curvedist.load(stored / name) for name in ("pairwise.h5", "no-geodesics.h5"))
    assert full.names == NAMES and full.settings.control_points == 32 and not bare.has_geodesics
    assert np.array_equal(full.distances, distances) and np.array_equal(bare.distances, distances)
    assert np.allclose(full.geodesic("synthetic3", "synthetic1").path[0], full.curves[2], atol=1e-6)


def test_match(stored):
    match = curvedist.load(stored / "match.h5")
    assert match.geodesic(0, 1).distance == match.distances[1, 0] > 0
    with pytest.raises(curvedist.CurvedistError, match="is not stored"):
        match.geodesic(1, 0)


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
def test_shards(stored, distances, tmp_path):
    merge_shards(sorted(stored.glob("shard-*.h5")), tmp_path / "d.h5", force=False)
    assert np.array_equal(curvedist.load(tmp_path / "d.h5").distances, distances)


def test_neighbors(stored, distances):
    table, query = (curvedist.load(stored / name) for name in ("neighbors.h5", "query.h5"))
    assert np.array_equal(table.index, np.argsort(distances)[:, 1:3])
    assert np.array_equal(table.distance, np.sort(distances)[:, 1:3])
    assert (query.names, query.reference_names) == (NAMES[:1], NAMES[1:])
    assert np.array_equal(query.index + 1, table.index[:1])


def test_statistics(stored):
    mean, pca = (curvedist.load(stored / name) for name in ("mean.h5", "pca.h5"))
    assert mean.names == pca.names == NAMES and np.array_equal(mean.curve, pca.mean.curve)
    assert mean.variance == pytest.approx(np.mean(mean.distances**2))
    assert len(pca.scores) == 4 and pca.explained_variance_ratio.sum() == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
@pytest.mark.parametrize(("name", "geodesics"), [("pairwise.h5", True), ("no-geodesics.h5", False)])
def test_a_matrix_grows_and_keeps_its_distances(stored, distances, tmp_path, name, geodesics):
    file, fish = shutil.copy(stored / name, tmp_path), dict(np.load(STORED / "fish.npz"))
    fish["longer"] = fish[NAMES[0]] * [1.2, 1]
    curvedist.pairwise(fish, curvedist.load(file).settings, output=file, geodesics=geodesics, jobs=1)
    grown = curvedist.load(file)
    assert grown.names == [*NAMES, "longer"]
    assert np.array_equal(grown.distances[:4, :4], distances)
    assert (grown.distances[4, :4] > 0).all()


def test_anchors_and_fragments():
    anchored, fragments = (curvedist.load(STORED / "v3" / name) for name in ("anchored.h5", "fragments.h5"))
    assert anchored.settings.upright
    fish = dict(np.load(STORED / "fish.npz"))
    assert anchored.project(fish, jobs=1) == pytest.approx(anchored.scores, abs=0.05)
    assert fragments.reference_names[fragments.index[0, 0]] == NAMES[3]
