import csv
import json

import h5py
import numpy as np
import pytest
from PIL import Image

import curvedist
from tests.api.families import gap, planted
from tests.views.samples import AWKWARD_NAMES, run

FLAGS = ("--lambda", 100, "-j", 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A table of outlines with awkward names, and the output of `pca` on it."""
    folder = tmp_path_factory.mktemp("statistics")
    with open(folder / "all.csv", "w", newline="", encoding="utf-8") as file:
        rows = [
            (name, *p) for name, points in zip(AWKWARD_NAMES, planted(10)[0], strict=True) for p in points
        ]
        csv.writer(file).writerows([("id", "x", "y"), *rows])
    np.savetxt(folder / "new.txt", planted(10)[0][2])
    with open(folder / "labels.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [("name", "class"), *zip(AWKWARD_NAMES, AWKWARD_NAMES[2:4] * 5, strict=True)]
        )
    done = run(
        *(
            "pca",
            folder / "all.csv",
            "-o",
            folder / "pca.h5",
            "--project",
            folder / "new.txt",
            "--json",
            *FLAGS,
        ),
        *("--plot", folder / "pca.svg", "--labels", folder / "labels.csv"),
    )
    assert done.exit_code == 0, done.output
    (folder / "pca.json").write_text(done.stdout)
    return folder


def test_pca_prints_what_it_stores(folder):
    printed = json.loads((folder / "pca.json").read_text())
    with h5py.File(folder / "pca.h5") as file:
        assert file.attrs["format"] == "curvedist-pca" and json.loads(file.attrs["settings"])["lambda"] == 100
        assert list(printed["scores"]) == list(file["names"].asstr()) == AWKWARD_NAMES
        assert list(printed["scores"].values()) == file["pca/scores"][()].tolist()
        assert printed["explained_variance_ratio"] == file["pca/explained_variance_ratio"][()].tolist()
    assert np.allclose(printed["projected"]["new"], printed["scores"]["=1+1"], atol=0.01)
    assert r"$\frac$" in (folder / "pca.svg").read_text(encoding="utf-8")


def test_a_stored_pca_projects_and_rebuilds(folder):
    stored, printed = curvedist.load(folder / "pca.h5"), json.loads((folder / "pca.json").read_text())
    assert isinstance(stored, curvedist.PCA) and isinstance(stored.mean, curvedist.Mean)
    assert np.allclose(stored.project(folder / "new.txt", jobs=1)[0], printed["projected"]["new"])
    assert gap(stored.reconstruct([], 2000), stored.mean.outline(2000)) < 0.01


def test_scores_as_csv(folder):
    assert run("export", folder / "pca.h5", "-o", folder / "scores.csv").exit_code == 0
    with open(folder / "scores.csv", newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header[:3] == ["name", "PC1", "PC2"] and [row[0] for row in rows[1:3]] == [
        AWKWARD_NAMES[1],
        "'=1+1",
    ]
    assert np.array_equal(
        np.array([row[1:] for row in rows], float), curvedist.load(folder / "pca.h5").scores
    )
    assert "can be written as .csv" in run("export", folder / "pca.h5", "-o", folder / "s.nwk").stderr


def test_mean_and_its_outline(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = json.loads(run("mean", folder / "all.csv", "--plot", "mean.png", "--json", *FLAGS).stdout)
    stored = curvedist.load("mean.h5")
    assert all(printed[key] == getattr(stored, key) for key in ("variance", "iterations", "gradient_norm"))
    assert stored.variance == pytest.approx(np.mean(np.square(list(printed["distances"].values()))))
    assert np.asarray(Image.open("mean.png").convert("L")).min() < 60
    assert run("export", "mean.h5", "-o", "mean.csv").exit_code == 0
    points = np.loadtxt("mean.csv", delimiter=",", skiprows=1)
    assert np.allclose(points[0], stored.curve[:3].T @ [1 / 6, 4 / 6, 1 / 6])
    assert np.allclose(points, stored.outline(len(points)))
    assert run("report", "mean.h5", "--geodesics", 0).exit_code == 0


@pytest.mark.parametrize("command", ["mean", "pca"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("-o", "taken.h5"), "taken.h5: exists already"),
        (("--plot", "x.bmp"), "x.bmp: a picture's name must end"),
        (("--metric", "lddmm"), "other than lddmm"),
    ],
)
def test_refusals_come_before_any_work(folder, tmp_path, monkeypatch, command, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.h5").write_text("mine")
    done = run(command, folder / "all.csv", *flags)
    assert done.exit_code == 1 and message in done.stderr and done.stderr.count("\n") == 1
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["mean/velocities", "mean/status", "pca/scores", "pca/modes"])
def test_a_damaged_file_is_named(folder, tmp_path, name):
    (tmp_path / "bad.h5").write_bytes((folder / "pca.h5").read_bytes())
    with h5py.File(tmp_path / "bad.h5", "r+") as file:
        del file[name]
        file[name] = np.zeros((3, 2))
    with pytest.raises(curvedist.CurvedistError, match="bad.h5: the file is damaged"):
        curvedist.load(tmp_path / "bad.h5")
