"""Folders, globs, names and arrays."""

import os
import subprocess
import sys

import numpy as np
import pytest

import curvedist
from curvedist.errors import InputError, SettingsError
from tests.reading.shapes import assert_points, blob, lines, told


def names(inputs, **options):
    return [outline.name for outline in told(inputs, **options)[0]]


def test_natural_order_and_names(save, tmp_path):
    for seed, name in enumerate(["kk10.c", "kk2.C", "sub dir/Ästhet 1.TXT", "v1.5", "kk3.outline"]):
        save(lines(blob(seed)), name)
    assert names(tmp_path) == ["kk2", "kk3", "kk10", "sub dir/Ästhet 1", "v1.5"]
    assert names(tmp_path / "kk*.[cC]") == ["kk2", "kk10"]
    assert names(f"{tmp_path}/**/*.TXT") == ["sub dir/Ästhet 1"]
    assert names(save(lines(blob(7)), "kk1.c").with_name("kk1*.c")) == ["kk1", "kk10"]
    assert names(save(lines(blob()), "odd [1].txt")) == ["odd [1]"]


def test_clashes_are_resolved_visibly(save, tmp_path):
    for seed, name in enumerate(["left/a.txt", "left/a.csv", "right/a.txt", "right/b.txt"]):
        save(lines(blob(seed)), name)
    assert names(tmp_path / "left") == ["a.csv", "a.txt"]
    assert names([tmp_path / "left/a.txt", tmp_path / "right"]) == ["left/a", "right/a", "b"]
    outlines, said = told([tmp_path / "right/b.txt"] * 2)
    assert [outline.name for outline in outlines] == ["b", "b~2"]
    assert "renamed" in said and "duplicate" in said
    for name in ("one", "two"):
        save(lines([(i, *point) for i in "pq" for point in blob(ord(i))]), f"many/{name}.txt")
    assert names(tmp_path / "many") == ["one/p", "one/q", "two/p", "two/q"]


def test_other_files_are_passed_over_in_one_line(save, tmp_path):
    save(lines(blob()), "fish.txt")
    others = {
        "README": "Fish, 2 of 3\n",
        "notes.txt": "Caught in May\n",
        ".Rhistory": b"\0\1",
        ".git/objects/a.txt": "junk",
        "dist.h5": b"\x89HDF\r\n",
        "matrix.csv": "name,a,b,c\na,0.0,1.5,2\nb,1.5,0.0,3\nc,2,3,0.0\n",
        "near.csv": "name,rank,neighbor,distance\na,1,b,0.5\na,2,c,0.7\nb,1,a,0.5\n",
        "camera.json": '{"zoom": 2}',
        "program.exe": bytes(range(256)),
    }
    for name, content in others.items():
        save(content, name)
    np.save(tmp_path / "matrix.npy", 1 - np.eye(3))
    outlines, said = told(tmp_path)
    assert [outline.name for outline in outlines] == ["fish"]
    assert said.startswith(f"passed over {len(others) + 1} files") and "\n" not in said


def test_files_that_a_system_hides_are_not_mentioned(save, tmp_path):
    save(lines(blob()), "fish.txt")
    for name in ("desktop.ini", "Thumbs.db", "old/Desktop.ini", "~$fish.xlsx", ".DS_Store", "._fish.txt"):
        save(b"\0\1", name)
    assert [outline.name for outline in curvedist.read(tmp_path)] == ["fish"]


def test_every_bad_file_is_listed_or_skipped(save, tmp_path):
    save(lines(blob()), "good.txt")
    bad = [save("prose\n", "a.txt"), save("", "b.csv"), save(b"\x89PNG broken", "c.png")]
    with pytest.raises(InputError, match="--skip-bad") as caught:
        told(tmp_path)
    outlines, said = told(tmp_path, skip_bad=True)
    assert len(outlines) == 1
    assert all(str(path) in said and str(path) in str(caught.value) for path in bad)
    with pytest.raises(InputError, match="3 inputs cannot be read"):
        told(bad, skip_bad=True)


def test_nothing_to_read(tmp_path, refusal):
    assert "no such file" in refusal(tmp_path / "absent.txt")
    assert "no file matches" in refusal(tmp_path / "*.txt")
    assert "no outlines found" in refusal(tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_a_link_to_a_parent_folder_is_not_followed_for_ever(save, tmp_path):
    save(lines(blob()), "sub/fish.txt")
    (tmp_path / "sub/up").symlink_to(tmp_path)
    assert names(tmp_path) == ["sub/fish"]


def test_one_line_for_each_kind_of_warning():
    _, said = told([blob(seed)[:25] for seed in range(30)])
    assert said.startswith("outline#1: ends far apart") and "29 more" in said and "\n" not in said


def test_arrays_in_every_container():
    curves = [blob(seed) for seed in range(5)]
    stack = np.array(curves)
    for inputs in (curves, stack, stack.tolist(), iter(curves), [c.T for c in curves], stack.swapaxes(1, 2),
                   stack.transpose(1, 2, 0), [c @ [1, 1j] for c in curves]):  # fmt: skip
        outlines, _ = told(inputs)
        assert_points(outlines, curves)
        assert outlines[4].name == "outline#5"
    assert names({"pike": curves[0], 7: curves[1].tolist()}) == ["pike", "7"]
    assert_points(told([(0, 0), (1, 0), (0, 1)])[0], [[[0, 0], [1, 0], [0, 1]]])


def test_inputs_are_not_modified_and_outlines_pass_through():
    points = blob()
    (outline,) = curvedist.read(points, y_axis="down")
    np.testing.assert_array_equal(points, blob())
    np.testing.assert_array_equal(outline.points, blob() * [1, -1])
    assert curvedist.read([outline])[0] is outline


@pytest.mark.parametrize(
    "inputs",
    [None, 3, [], np.zeros((5, 5)), np.arange(9), [[0, 0], [1], [2, 2]], np.full((5, 2), np.nan), b"a"],
)
def test_what_is_no_outline(inputs):
    with pytest.raises(InputError):
        curvedist.read(inputs)


def test_wrong_options():
    for options in ({"format": "doc"}, {"columns": "x"}, {"decimal": ","}):
        with pytest.raises(SettingsError):
            curvedist.read(blob(), **options)


def test_open_curves_keep_their_ends(save):
    loop = np.vstack([blob(), blob()[0]])
    for points in (loop, np.array([[0, 0], [3, 4]]), np.array([[0, 0, 0], [1.5, 2, 7]]), blob()[:20]):
        outlines, said = told(save(lines(points)), open=True)
        assert_points(outlines, [points])
        assert "far apart" not in said


def test_text_needs_only_numpy_and_shapely(save):
    script = (
        "import sys, numpy, shapely; before = set(sys.modules);"
        "import curvedist; curvedist.read(sys.argv[1]);"
        "print({name.split('.')[0] for name in set(sys.modules) - before}"
        " - sys.stdlib_module_names - {'numpy', 'shapely', 'lazy_loader'})"
    )
    done = subprocess.run([sys.executable, "-c", script, save(lines(blob()))], capture_output=True, text=True)
    assert done.stdout.strip() == "{'curvedist'}", done.stderr
