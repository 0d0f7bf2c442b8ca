import dataclasses
import json
import subprocess
import sys

import h5py
import numpy as np
import pytest
from PIL import Image

import curvedist
from curvedist.errors import InputError
from curvedist.matching.matcher import Matcher
from curvedist.matching.result import Status
from tests.views.samples import flower, garden, run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outlines")
    for name, points in garden(each=1).items():
        np.savetxt(folder / f"{name}.txt", points)
    return folder


@pytest.fixture
def pair(folder):
    return folder / "two0.txt", folder / "three0.txt"


def end_with(monkeypatch, **changes):
    solve = Matcher.pair
    monkeypatch.setattr(Matcher, "pair", lambda *a: [dataclasses.replace(g, **changes) for g in solve(*a)])


def test_it_reports_the_direction_from_a_to_b(folder, pair, tmp_path):
    found = json.loads(run("match", *pair, "--json", "-o", tmp_path / "pair.h5").stdout)
    whole = curvedist.pairwise(list(pair), jobs=1)
    assert found["distance"] == whole.directed["distance"][0, 1] != whole.directed["distance"][1, 0]
    assert found["distance"] ** 2 == pytest.approx(found["energy"] + found["lambda"] * found["mismatch"])
    assert found["status"] == "converged"
    assert min(found["residual"], found["evaluations"], found["seconds"]) > 0
    with h5py.File(tmp_path / "pair.h5") as file:
        assert list(file["names"].asstr()) == ["two0", "three0"]
        assert file["directed/distance"][0, 1] == found["distance"]
        assert np.isnan(file["directed/distance"][1, 0])
    assert (
        json.loads(run("match", folder, "two0", "three0.txt", "--json").stdout)["distance"]
        == found["distance"]
    )


def test_the_path_runs_from_the_source_to_the_moved_target():
    a, b = flower(2), flower(3)
    result = curvedist.match(a, b)
    np.testing.assert_array_equal([a, b], [flower(2), flower(3)])
    assert result.names[0] != result.names[1]
    for t, petals in (0, 2), (1, 3):
        points = result.curve_at(t)
        radius = np.linalg.norm(points - points.mean(axis=0), axis=1)
        assert np.abs(np.fft.rfft(radius))[1:].argmax() + 1 == petals


@pytest.mark.parametrize("flags", [[], ["--no-geodesics"]])
def test_a_stored_pair_is_drawn_by_its_names(folder, tmp_path, flags):
    stored = tmp_path / "dist.h5"
    assert run("pairwise", folder, "-o", stored, "-j", 1, "--a0", 2, *flags).exit_code == 0
    found = json.loads(run("match", stored, "two0", "five0", "--json", "--plot", tmp_path / "p.png").stdout)
    whole = curvedist.load(stored)
    assert (
        found["distance"] == whole.directed["distance"][whole.names.index("two0"), whole.names.index("five0")]
    )
    assert (found["seconds"] > 0) == bool(flags)
    assert Image.open(tmp_path / "p.png").format == "PNG"
    assert "nearest name is 'five0'" in run("match", stored, "two0", "fife0").stderr
    assert "a0 = 2.0, not 1.0" in run("match", stored, "two0", "five0", "--a0", 1).stderr
    assert "FILE NAME NAME" in run("match", stored, "two0").stderr


def test_a_poor_fit_comes_with_advice(pair, monkeypatch):
    end_with(monkeypatch, status=Status.POOR_FIT, residual=0.5)
    result = run("match", *pair)
    assert (result.exit_code, "poor_fit" in result.stdout) == (0, True)
    assert "residual 0.5" in result.stderr
    assert "--lambda" in result.stderr


def test_without_a_distance_the_exit_status_is_1(pair, monkeypatch, tmp_path):
    end_with(monkeypatch, status=Status.SINGULAR, distance=np.nan)
    result = run("match", *pair, "--json", "--plot", tmp_path / "p.png")
    assert (result.exit_code, json.loads(result.stdout)["distance"]) == (1, None)
    assert "no distance" in result.stderr
    assert not list(tmp_path.iterdir())


def test_wrong_outputs_are_refused_before_any_work(pair, tmp_path):
    (tmp_path / "old.png").write_text("mine")
    for name, cause in ("old.png", "--force"), ("p.jpg", ".png, .svg, .pdf, .gif"):
        result = run("match", *pair, "-o", tmp_path / "pair.h5", "--plot", tmp_path / name)
        assert (result.exit_code, result.stdout, cause in result.stderr) == (1, "", True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_wrong_inputs(folder, pair):
    assert run("match", pair[0]).exit_code == 2
    with pytest.raises(InputError, match="holds 3 outlines"):
        curvedist.match(folder, pair[0])


def test_nothing_slow_is_imported_on_the_way(pair):
    script = (
        "import sys, scipy.linalg; anyway = set(sys.modules); "  # numba imports that
        "from curvedist.cli.main import main; "
        "main(sys.argv[1:], standalone_mode=False); print(*set(sys.modules) - anyway)"
    )
    command = [sys.executable, "-c", script, "match", *pair]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "distance" in printed
    assert not {"h5py", "matplotlib", "sklearn", "skimage", "joblib", "tqdm", "scipy.sparse"} & set(printed)
