import contextlib
import csv
import json
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest

import curvedist
from tests.fragments.pieces import moved, pebble, piece
from tests.views.samples import run

WHOLES = {f"{name}{seed}": pebble(kind, seed, 0.15) for kind, name in enumerate("abc") for seed in range(5)}
BROKEN = {"x": moved(piece(pebble(1, 9, 0.15), 0.2, 0.7))[::-1], "a0": piece(WHOLES["a0"], 0.5, 0.7)}
NEIGHBORS = "neighbors wholes.csv --query broken.csv --fragments -j 1 -p 3"
CLASSIFY = "classify dist.h5 --labels labels.csv --query broken.csv --fragments -j 1"


def write(name, outlines):
    rows = (f"{key},{x},{y}\n" for key, points in outlines.items() for x, y in points)
    Path(name).write_text("id,x,y\n" + "".join(rows))


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("fragments")):
        write("wholes.csv", WHOLES)
        write("broken.csv", BROKEN)
        write("b0.csv", {"b0": WHOLES["b0"]})
        write("x.csv", {"x": BROKEN["x"]})
        Path("labels.csv").write_text("id,class\n" + "".join(f"{n},{n[0]}\n" for n in WHOLES))
        assert run("pairwise", "wholes.csv", "-j", 1).exit_code == 0
        assert run(*NEIGHBORS.split(), "-o", "found.h5").exit_code == 0
        yield


def result(line):
    done = run(*line.split(), "--json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_match_and_neighbors_agree():
    found = result(NEIGHBORS + " -p 5 --plot near.png")
    assert found["missing"] == pytest.approx({"x": 0.3, "a0": 0.3}, abs=0.02)
    distances = {entry["name"]: entry["distance"] for entry in found["neighbors"]["x"]}
    assert {name[0] for name in distances} == {"b"}
    pair = result("match b0.csv x.csv --fragments --plot pair.svg -o pair.h5")
    assert pair["distance"] == pytest.approx(distances["b0"], rel=0.005)
    assert pair["missing"] == pytest.approx({"x": 0.3}, abs=0.02)
    assert "% missing" in Path("pair.svg").read_text()
    with h5py.File("pair.h5") as file:
        assert file["details/missing"][1] == pair["missing"]["x"]


def test_a_closed_outline_is_cut_at_its_anchors():
    edge = BROKEN["x"]
    rough = np.linspace(edge[-1], edge[0], 12)[1:-1] + 0.1 * (-1) ** np.arange(10)[:, None]
    write("both.csv", {"b0": WHOLES["b0"], "x": np.roll(np.vstack([edge, rough]), 40, axis=0)})
    rows = (f"x,{name},{x},{y}\n" for name, (x, y) in (("intact_from", edge[0]), ("intact_to", edge[-1])))
    Path("ends.csv").write_text("id,landmark,x,y\n" + "".join(rows))
    marked = result("match both.csv b0 x --fragments --anchors ends.csv")
    assert marked["distance"] == pytest.approx(
        result("match b0.csv x.csv --fragments")["distance"], rel=0.005
    )


def test_the_stored_file_says_what_it_holds():
    with h5py.File("found.h5") as file:
        assert file.attrs["format"] == "curvedist-fragments"
    stored, fresh = (
        curvedist.load("found.h5"),
        curvedist.neighbors(WHOLES, query=BROKEN, fragments=True, p=3, jobs=1),
    )
    assert stored.missing == pytest.approx(fresh.missing, abs=1e-4)
    np.testing.assert_array_equal(stored.index, fresh.index)
    assert run("plot", "found.h5", "-o", "again.svg").exit_code == 0
    assert "x: about" in Path("again.svg").read_text()
    assert run("export", "found.h5", "-o", "found.csv").exit_code == 0


def test_classify_adds_the_fragments_and_changes_nothing_else():
    done = run(*CLASSIFY.split(), "--json", "-o", "classes.csv", "--plot", "classes.svg")
    found, plain = json.loads(done.stdout), result("classify dist.h5 --labels labels.csv -j 1")
    assert "taken for a piece of it and assigned without it: a0" in done.stderr
    assert found["predictions"] == plain["predictions"] | {"x": "b", "a0 (query)": "a"}
    assert found["accuracy"] == plain["accuracy"]
    assert found["expected_accuracy"]["x"] > 0.9
    assert found["too_small"] == []
    assert "simulated" in found["method"]
    with open("classes.csv", encoding="utf-8-sig") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    assert float(rows["x"]["missing"]) == found["missing"]["x"]
    assert rows["b0"]["missing"] == ""
    picture = Path("classes.svg").read_text()
    assert "a1: a" in picture
    assert "a0: a" not in picture


def test_a_tiny_fragment_says_so():
    write("tiny.csv", {"tiny": piece(WHOLES["b0"], 0.1, 0.06)})
    assert "too small to say anything" in run(*NEIGHBORS.replace("broken", "tiny").split()).stderr
    lines = run(*CLASSIFY.replace("broken", "tiny").split()).stdout.splitlines()
    assert "too small to say" in next(line for line in lines if line.startswith("tiny"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("pairwise wholes.csv --fragments", "only match, neighbors --query and classify --query"),
        ("pca wholes.csv --fragments", "one-way"),
        ("neighbors wholes.csv --fragments", "give them by --query"),
        ("classify dist.h5 --labels labels.csv --fragments", "give them by --query"),
        (CLASSIFY + " --adjust size", "--adjust needs whole outlines"),
        (NEIGHBORS + " --no-translation", "leave out --no-translation"),
        (NEIGHBORS + " -o found.h5", "--force"),
        ("neighbors wholes.csv -o found.h5", "fragments"),
        ("match dist.h5 a0 a1 --fragments", "own files"),
        ("match found.h5 x b0", "fragments"),
        ("report found.h5 -o page.html", "fragments"),
        ("cluster found.h5 -k 2", "found.h5"),
    ],
)
def test_refusals_are_one_line(line, words):
    done = run(*line.split())
    assert done.exit_code != 0
    (error,) = (text for text in done.stderr.splitlines() if not text.startswith(("note", "warning")))
    assert words in error


def test_the_real_fossils_are_nearest_to_their_tribe(data):
    folder = data / "parts" / "third_molars"
    with open(folder / "specimens.csv", encoding="utf-8") as file:
        tribes = {row["id"]: row["tribe"] for row in csv.DictReader(file)}
    with warnings.catch_warnings(action="ignore"):
        teeth = curvedist.read(folder / "outlines.csv")
        wholes, fossils = ([own for own in teeth if own.name.startswith(x)] for x in ("DSCN", "fossil"))
        found = curvedist.neighbors(
            wholes, query=fossils, anchors=folder / "landmarks.csv", fragments=True, p=1, jobs=1
        )
    nearest = [tribes[found.reference_names[k]] for k in found.index[:, 0]]
    assert sum(tribes[name] == tribe for name, tribe in zip(found.names, nearest, strict=True)) >= 4
