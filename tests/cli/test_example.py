import sys

import numpy as np
import pytest
from click.testing import CliRunner

import curvedist
from curvedist.cli.main import main
from curvedist.specimens.labels import assign_labels, read_labels

pytestmark = pytest.mark.filterwarnings("ignore:passed over 1 file")


def run(*arguments):
    return CliRunner().invoke(main, ["example", *map(str, arguments)], catch_exceptions=False)


def test_synthetic_fish_are_written_with_labels_and_kept(tmp_path):
    folder = tmp_path / "new" / "fish"
    assert "56 synthetic" in run("synthetic", folder).stdout
    names = [outline.name for outline in curvedist.read(folder)]
    labelling = assign_labels(names, read_labels(folder / "labels.csv"))
    assert len(names) == 56 and len(set(labelling.classes)) == 7 and not labelling.unlabelled
    (folder / "labels.csv").write_text("mine")
    assert run("synthetic", folder).exit_code == 1 and (folder / "labels.csv").read_text() == "mine"
    assert run("synthetic", folder, "--force").exit_code == 0


def test_the_images_show_the_same_fish_the_same_way_up(tmp_path):
    for name in ("synthetic", "synthetic-images"):
        assert run(name, tmp_path / name).exit_code == 0
    text, image = (min((tmp_path / name).glob("synthetic*")) for name in ("synthetic", "synthetic-images"))
    assert curvedist.match(text, image, curvedist.Settings(rotation=False)).distance < 0.1


def test_the_wings_are_the_published_ones(tmp_path, data):
    pytest.importorskip("ktch")
    assert run("wings", tmp_path).exit_code == 0
    for name in ("wing001.txt", "wing126.txt"):
        np.testing.assert_allclose(np.loadtxt(tmp_path / name), np.loadtxt(data / "wings" / name))
    assert len(curvedist.read(tmp_path)) == 126


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ktch.datasets", None)
    result = run("wings", tmp_path / "wings")
    assert result.exit_code == 1 and "[wings]" in result.stderr and not (tmp_path / "wings").exists()
