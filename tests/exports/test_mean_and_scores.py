import csv
import dataclasses

import numpy as np
import pytest

import curvedist
from tests.api.families import lifted, planted
from tests.views.samples import run

NAMES = ["a", "Ærø 2", "=1+1", "d", "e"]
TABLE = (
    "name,dose,well,site/plot,PC1,mass\ne,2,001,x,p,5.5\na,1,002,y,q,NA\nÆrø 2,1,001,,r,2\n=1+1,2,002,x,s,3\n"
)
pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


@pytest.fixture(scope="module")
def result():
    whole = curvedist.pca(dict(zip(NAMES, planted(5)[0], strict=True)), jobs=1)
    return dataclasses.replace(whole, scores=np.where(np.arange(5)[:, None] == 3, np.nan, whole.scores))


@pytest.fixture
def table(tmp_path):
    (tmp_path / "specimens.csv").write_text(TABLE, encoding="utf-8")
    return tmp_path / "specimens.csv"


def check_specimens(frame, result):
    assert frame["dose"].astype(object).fillna("").tolist() == ["1", "1", "2", "", "2"]
    assert frame["well"].astype(object).fillna("").tolist() == ["002", "001", "002", "", "001"]
    assert np.array_equal(frame["mass"], [np.nan, 2, 3, np.nan, 5.5], equal_nan=True)
    assert np.array_equal(frame["size"], result.sizes)


def test_parquet(result, table, tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    curvedist.export(result, tmp_path / "s.parquet", labels=table, by="dose")
    frame = parquet.read_table(tmp_path / "s.parquet").to_pandas()
    assert frame["name"].tolist() == NAMES and frame["PC1_"][0] == "q"
    assert np.array_equal(frame[["PC1", "PC2", "PC3", "PC4"]], result.scores, equal_nan=True)
    check_specimens(frame, result)


def test_anndata(result, table, tmp_path):
    anndata = pytest.importorskip("anndata")
    curvedist.export(result, tmp_path / "s.h5ad", labels=table, by="dose")
    data = anndata.read_h5ad(tmp_path / "s.h5ad")
    assert list(data.obs_names) == NAMES and list(data.var_names) == ["PC1", "PC2", "PC3", "PC4"]
    assert all(np.array_equal(own, result.scores, equal_nan=True) for own in (data.X, data.obsm["X_pca"]))
    assert np.array_equal(data.uns["pca"]["variance_ratio"], result.explained_variance_ratio)
    assert list(data.obs["site_plot"].cat.categories) == ["x", "y"]
    check_specimens(data.obs, result)
    bare = dataclasses.replace(result, mean=dataclasses.replace(result.mean, sizes=None))
    curvedist.export(bare, tmp_path / "bare.h5ad")
    assert anndata.read_h5ad(tmp_path / "bare.h5ad").obs.shape == (5, 0)


def test_csv_with_the_table(result, table, tmp_path):
    curvedist.export(result, tmp_path / "s.csv", labels=table)
    with open(tmp_path / "s.csv", newline="", encoding="utf-8-sig") as file:
        first, *_ = csv.DictReader(file)
    assert (first["well"], first["mass"], float(first["PC1"])) == ("002", "", result.scores[0, 0])


def test_corresponding_points_in_each_format(result, tmp_path):
    points = result.mean.corresponding_points(30)
    for name in ("p.tps", "p.csv", "p.npy"):
        curvedist.export(result, tmp_path / name, points=30)
    assert np.array_equal(np.load(tmp_path / "p.npy"), points)
    rows = np.loadtxt(tmp_path / "p.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3), encoding="utf-8-sig")
    assert np.array_equal(rows[:, 1:].reshape(5, 30, 2), points) and rows[30, 0] == 1
    read = curvedist.read(tmp_path / "p.tps", landmarks=True)
    assert [outline.name for outline in read] == ["a", "Ærø 2", "_1+1", "d", "e"]
    assert np.allclose([outline.points for outline in read], points, atol=1e-6)


def test_tps_of_curves_in_space_from_the_shell(tmp_path):
    mean = curvedist.mean([lifted(0, 0), lifted(1, 1)], jobs=1, output=tmp_path / "mean.h5")
    assert run("export", tmp_path / "mean.h5", "-o", tmp_path / "p.tps", "--points", 12).exit_code == 0
    lines = (tmp_path / "p.tps").read_text(encoding="utf-8").splitlines()
    assert (lines[0], lines[13], len(lines)) == ("LM3=12", "ID=outline#1", 28)
    assert np.allclose(np.loadtxt(lines[15:27]), mean.corresponding_points(12)[1], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("p.h5ad", {"points": 10}, "--points writes"),
        ("p.tps", {"points": 0}, "points must be"),
        ("p.tps", {"labels": {"a": "x"}}, "--labels goes with the scores"),
        ("p.csv", {"by": "dose"}, "add --labels"),
    ],
)
def test_refusals(result, tmp_path, name, options, message):
    with pytest.raises(curvedist.CurvedistError, match=message):
        curvedist.export(result, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
