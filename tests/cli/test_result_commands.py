"""cluster, evaluate, export and report, on real matches of a few synthetic outlines."""

import csv
import json

import h5py
import numpy as np
import pytest
from PIL import Image

import curvedist
from tests.views.samples import garden, run

NAMES = list(garden())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    curvedist.pairwise(garden(), output=folder / "dist.h5", jobs=1)
    curvedist.neighbors(garden(), p=4, output=folder / "near.h5", jobs=1)
    (folder / "labels.csv").write_text(
        "file,class\n" + "".join(f"{name}.txt,{name[:-1]}\n" for name in NAMES)
    )
    return folder


@pytest.mark.parametrize("file", ["dist.h5", "near.h5"])
def test_cluster_finds_the_families(folder, tmp_path, file):
    outputs = "-o", tmp_path / "c.csv", "--plot", tmp_path / "c.png"
    result = run("cluster", folder / file, "--labels", folder / "labels.csv", "--json", *outputs)
    found = json.loads(result.stdout)
    assert (found["k"], found["ari"]) == (3, 1)
    assert found["clusters"] == dict(zip(NAMES, np.repeat([1, 2, 3], 4).tolist(), strict=True))
    assert (found["silhouette"] is None) == (file == "near.h5")
    chosen, joined = result.stderr.splitlines()
    assert chosen == "chose k = 3 from the eigengap; -k sets another"
    assert joined.endswith("labels.csv: joined by the column 'file' to the outlines' names (12 of 12)")
    with open(tmp_path / "c.csv", newline="") as table:
        assert {row["name"]: int(row["cluster"]) for row in csv.DictReader(table)} == found["clusters"]
    assert Image.open(tmp_path / "c.png").format == "PNG"


def test_cluster_lists_members_by_name(folder):
    result = run("cluster", folder / "dist.h5", "-k", 3)
    assert "  three0, three1, three2, three3" in result.stdout.splitlines()
    assert result.stderr == ""


def test_evaluate(folder):
    keys = "nearest_neighbor", "mean_average_precision", "bullseye"
    for file, expected in ("dist.h5", [1, 1, 1]), ("near.h5", [1, None, None]):
        found = json.loads(run("evaluate", folder / file, "--labels", folder / "labels.csv", "--json").stdout)
        assert [found[key] for key in keys] == expected
    assert "needs all pairs" in run("evaluate", folder / "near.h5", "--labels", folder / "labels.csv").stdout


def test_export(folder, tmp_path):
    assert run("export", folder / "dist.h5", "-o", tmp_path / "d.npy").exit_code == 0
    with h5py.File(folder / "dist.h5") as file:
        np.testing.assert_array_equal(np.load(tmp_path / "d.npy"), file["distances"])


@pytest.mark.parametrize("command", ["cluster", "evaluate", "export", "report"])
def test_a_file_that_is_no_result_gets_one_line(folder, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    h5py.File("foreign.h5", "w").close()
    options = {"evaluate": ["--labels", folder / "labels.csv"], "export": ["-o", "d.csv"]}.get(command, [])
    for file in "foreign.h5", "missing.h5", folder / "labels.csv":
        result = run(command, file, *options)
        assert (result.exit_code, result.stderr.count("\n"), result.stderr.count(str(file))) == (1, 1, 1)


def test_errors_name_the_file_and_spare_it(folder):
    file = folder / "dist.h5"
    assert run("cluster", file, "-k", 13).stderr.startswith(f"error: {file}: cannot make 13 clusters of 12")
    assert "is the input" in run("cluster", file, "-o", file, "--force").stderr
    assert curvedist.load(file).names == NAMES
