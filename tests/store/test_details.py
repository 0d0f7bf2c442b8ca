"""What is known of an outline beside its shape reaches every result and every file."""

import h5py
import numpy as np
import pytest

import curvedist
from curvedist.curves.outline import Outline, details_at, details_of


@pytest.fixture
def tps(tmp_path):
    angle, records = np.linspace(0, 2 * np.pi, 40, endpoint=False), []
    for number in range(3):
        rows = "\n".join(f"{(2 + number / 3) * np.cos(t):.4f} {np.sin(t):.4f}" for t in angle)
        records.append(f"LM=0\nOUTLINES=1\nPOINTS=40\n{rows}\nIMAGE=leaf{number}.jpg\nID={number}\n")
    (tmp_path / "oaks").mkdir()
    (tmp_path / "oaks" / "dig.tps").write_text("".join(records))
    return tmp_path / "oaks" / "dig.tps"


DETAILS = {
    "path": ["oaks/dig.tps"] * 3,
    "image": ["leaf0.jpg", "leaf1.jpg", "leaf2.jpg"],
    "record": ["0", "1", "2"],
}


def names_in(result):
    return {key: result._details.get(key) for key in DETAILS}


@pytest.mark.parametrize("command", ["pairwise", "neighbors", "mean", "pca"])
def test_every_result_and_its_file_know_where_the_outlines_came_from(command, tps, tmp_path):
    options = {"p": 1} if command == "neighbors" else {}
    result = getattr(curvedist, command)(tps, output=tmp_path / "r.h5", jobs=1, **options)
    assert names_in(result) == DETAILS
    assert names_in(curvedist.load(tmp_path / "r.h5")) == DETAILS


def test_a_file_without_details_opens_and_gains_them_when_its_command_is_run_again(tps, tmp_path):
    first = curvedist.pairwise(tps, output=tmp_path / "r.h5", jobs=1)
    with h5py.File(tmp_path / "r.h5", "r+") as file:
        del file["details"]
    assert curvedist.load(tmp_path / "r.h5")._details == {}
    again = curvedist.pairwise(tps, output=tmp_path / "r.h5", jobs=1)
    assert np.array_equal(again.distances, first.distances)
    assert names_in(curvedist.load(tmp_path / "r.h5")) == DETAILS


def test_paths_begin_at_the_folder_that_holds_all_files(tmp_path):
    files = [str(tmp_path / "study" / name) for name in ("oak/a.txt", "elm/wet/b.txt")]
    details = details_of([Outline("", np.empty((0, 2)), file) for file in [*files, ""]])
    assert details == {"path": ["study/oak/a.txt", "study/elm/wet/b.txt", ""]}
    assert details_at(details, [1]) == {"path": ["study/elm/wet/b.txt"]}
