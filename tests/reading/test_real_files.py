"""Files as their makers saved them, against the answers that come with them."""

import csv

import numpy as np
import pytest

import curvedist
from curvedist.errors import InputError
from tests.reading.shapes import area, length, told

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistWarning")

# What the refusal or the warning must say about each file without an outline.
CAUSES = {
    "tps/allo2.tps": ["only 12 landmarks", "specimen '2' has 4 curves"],
    "tps/bee_wings.TPS": ["landmarks only", "no OUTLINES= or CURVES=", "--landmarks"],
    "tps/Phacops_flat_20230619.tps": ["3D landmarks only"],
    "nts/RohlfSlice1990Mosq.nts": ["landmarks", "crosses itself"],
    "nts/rsos170685_si_002.nts": ["3D"],
    "momocs_txt/face1.txt": ["crosses itself"],
    "mat/cat1_50_99.mat": ["variable f", "3 coordinates"],
    "csv_long/LM_Data.csv": ["9 landmarks a row"],
}


def verdict(path):
    try:
        return told(path)
    except InputError as error:
        return [], str(error)


def test_every_expected_row_holds(data):
    with open(data / "formats" / "expected.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 30
    for row in rows:
        name = row["file"]
        outlines, said = verdict(data / "formats" / name)
        if row["outlines"] == "0":
            assert all(cause in said for cause in CAUSES[name]), (name, said)
            continue
        assert len(outlines) == int(row["outlines"]), (name, said)
        if row["first_points"]:
            assert len(outlines[0].points) == int(row["first_points"]), name
        if row["first_perimeter"]:
            within = 0.1 if name.startswith(("masks", "svg")) else 0.01
            assert length(outlines[0].points) == pytest.approx(float(row["first_perimeter"]), rel=within), (
                name
            )


def test_content_is_enough_without_an_extension(data, tmp_path):
    for name in ("tps/data.TPS", "nts/RohlfArchieWingOutlines.nts", "chc/fish_bones.chc",
                 "imagej_roi/ijzip.zip", "geojson/ZAF.geo.json", "svg/Mouse.svg", "mat/bumps2a.mat",
                 "masks/horse.png"):  # fmt: skip
        original = data / "formats" / name
        (tmp_path / "renamed.txt").write_bytes(original.read_bytes())
        expected, found = curvedist.read(original), curvedist.read(tmp_path / "renamed.txt")
        np.testing.assert_array_equal(found[-1].points, expected[-1].points)


def test_the_wings_agree_in_three_formats(data):
    text = curvedist.read(data / "wings")
    nts, said = told(data / "formats/nts/RohlfArchieWingOutlines.nts")
    table = curvedist.read(data / "formats/csv_long/data_outline_mosquito_wings.csv")
    assert "row 127 of 127 stops after 120 of 200 values" in said
    for other in (nts, table):
        np.testing.assert_allclose([o.points for o in other], [o.points for o in text], atol=1e-9)


def test_curves_that_join_make_one_outline(data):
    (outline,), _ = told(data / "formats/tps/allo2.tps", skip_bad=True)
    assert len(outline.points) == 95
    assert length(outline.points) == pytest.approx(12.139, rel=1e-3)


def test_z_is_kept(data):
    outlines = curvedist.read(data / "formats/csv_long/data_outline_leaf_bending.csv")
    assert {outline.points.shape for outline in outlines} == {(200, 3)}


def test_cells_keep_their_order_and_their_quirks_are_found(data):
    cells = curvedist.read(data / "cells")
    assert [cell.name for cell in cells] == [f"cells#{number}" for number in range(1, 651)]
    assert sum(any("itself" in warning for warning in cell.warnings) for cell in cells) == 370
    assert "duplicate: the same points as cells#364" in cells[396].warnings


def test_the_one_dark_rat_and_the_two_toned_spring(data):
    from PIL import Image
    from scipy.ndimage import binary_fill_holes

    for name, dark in (("rat-09", True), ("rat-10", False), ("spring-1", False)):
        path = data / "mpeg7" / f"{name}.png"
        (outline,) = curvedist.read(path)
        pixels = binary_fill_holes((np.asarray(Image.open(path).convert("L")) > 127) != dark).sum()
        assert area(outline.points) == pytest.approx(pixels, rel=0.02)


def test_the_files_of_other_programs(data):
    pytest.importorskip("rdata")
    with open(data / "inputs" / "expected.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["outlines"]]
    for row in (row for row in rows if not row["name"].endswith((".png", ".tif", ".roi"))):
        outlines, said = verdict(data / "inputs" / row["name"])
        assert len(outlines) == int(row["outlines"]), (row["name"], said)
        if row["first_points"]:
            assert len(outlines[0].points) == int(row["first_points"]), row["name"]
        if row["first_perimeter"]:
            assert length(outlines[0].points) == pytest.approx(float(row["first_perimeter"]), rel=1e-4)
