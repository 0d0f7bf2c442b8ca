import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import curvedist
from curvedist.api.sources import specimens_of
from curvedist.cli.main import main
from curvedist.curves import polygons
from tests.tracing.pictures import HEIGHT, blob, miss, photo, seed

LARGE, SMALL = blob(75, 80, 50, 38), blob(190, 120, 30, 24)


@pytest.fixture
def photos(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photos").mkdir()
    return tmp_path / "photos"


def save(path, *outlines, **saving):
    Image.fromarray(photo(*outlines)).save(path, **saving)


def run(*flags):
    return CliRunner().invoke(
        main, ["trace", "photos", "-o", "out", "-j", "1", *flags], catch_exceptions=False
    )


def traced(*flags):
    result = run("--json", *flags)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def table(photos, name="specimens.csv"):
    with open(photos.parent / "out" / name, encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def upright(points):
    return points * [1, -1] + [0, HEIGHT - 1]


@pytest.mark.filterwarnings("error")
def test_the_folder_is_an_input_and_its_table_gives_labels(photos):
    (photos / "review").mkdir()
    names = ["=é 1", "image_notes", "review_/a", "x_jpg", "x_png"]
    for number, file in enumerate(["=é 1.png", "notes.png", "review/a.png", "x.jpg", "x.png"]):
        save(photos / file, blob(120 + number))
    printed = {one["name"]: one for one in traced()["outlines"]}
    outlines = curvedist.read("out")
    assert sorted(printed) == sorted(outline.name for outline in outlines) == names
    first = next(outline for outline in outlines if outline.name == names[0])
    assert miss(first.points, upright(blob())) < 0.8
    assert printed[names[0]]["area"] == pytest.approx(polygons.area(first.points))
    areas = specimens_of(names, "out/specimens.csv").numbers("area")
    np.testing.assert_allclose(areas, polygons.area(blob()), rtol=0.015)


def test_every_way_of_storing_a_picture_gives_its_outline(photos):
    image, exif = Image.fromarray(photo(blob())), Image.Exif()
    exif[0x0112] = 6
    image.transpose(Image.Transpose.ROTATE_90).save(photos / "turned.jpg", exif=exif, quality=95)
    image.convert("CMYK").save(photos / "cmyk.jpg", quality=95)
    image.convert("CMYK").save(photos / "inks.tif")
    image.convert("LA").save(photos / "grey.png")
    image.quantize(128).save(photos / "palette.gif")
    Image.fromarray(np.asarray(image.convert("L"), np.uint16) * 16).save(photos / "deep.tif")
    tracing = curvedist.trace(photos, jobs=1)
    assert len(tracing.outlines) == 6
    assert max(miss(outline.points, upright(blob())) for outline in tracing.outlines) < 1.2
    assert len(tracing.plot().axes) == 6


def test_millimetres_come_from_a_scan_or_a_flag(photos):
    save(photos / "scan.png", seed(120, 90, 50, 30), dpi=(254, 254))
    run()
    assert float(table(photos)["scan"]["length_mm"]) == pytest.approx(10, rel=0.01)
    assert traced("--scale", "5")["traced"] == 0
    assert float(table(photos)["scan"]["area_mm2"]) == pytest.approx(np.pi * 60, rel=0.02)


def test_a_bad_image_is_reported_and_the_rest_go_on(photos):
    (photos / "bad.jpg").write_bytes(b"\xff\xd8\xff no picture")
    assert run().exit_code == 1
    save(photos / "good.png", blob())
    save(photos / "two.png", LARGE, SMALL)
    result = run()
    assert result.exit_code == 0 and "bad.jpg" in result.stderr and list(table(photos)) == ["good", "two"]
    page = (photos.parent / "out/review/index.html").read_text(encoding="utf-8")
    assert page.index("<b>bad") < page.index("<b>two") < page.index("<b>good")


def test_a_second_run_does_what_changed_and_spares_the_users_files(photos):
    out = photos.parent / "out"
    for name in "abcd":
        save(photos / f"{name}.png", blob())
    assert traced()["traced"] == 4
    written = (out / "a.txt").stat().st_mtime_ns
    (out / "mine.txt").write_text("0 0\n1 0\n0 1\n")
    (out / "d.txt").write_text("0 0\n2 0\n0 2\n")
    save(photos / "b.png", LARGE)
    (photos / "c.png").unlink()
    (photos / "d.png").unlink()
    facts = traced()
    assert (facts["traced"], facts["removed"]) == (1, ["c"]) and (out / "a.txt").stat().st_mtime_ns == written
    assert sorted(file.stem for file in out.glob("*.txt")) == ["a", "b", "d", "mine"]


def test_added_columns_follow_their_specimens_when_a_plate_is_renumbered(photos):
    out = photos.parent / "out"
    save(photos / "plate.png", seed(50, 90), seed(120, 90), seed(190, 90))
    run("--all")
    lines = (out / "specimens.csv").read_text().replace(",", ";").splitlines()
    cells = ["kind;depth", "rye;-1.5", "é, oat;2", "=wheat;NA"]
    (out / "specimens.csv").write_text(
        "".join(f"{a};{b}\n" for a, b in zip(lines, cells, strict=True)), "utf-16"
    )
    (out / "corrections.csv").write_text("image,x,y,width,height,action\nplate.png,50,90,,,drop\n")
    assert (
        "plate#1" in run("--all").stderr and table(photos, "review/unmatched.csv")["plate#1"]["kind"] == "rye"
    )
    assert {name: row["kind"] for name, row in table(photos).items()} == {
        "plate#1": "é, oat",
        "plate#2": "'=wheat",
    }
    (out / "corrections.csv").unlink()
    run("--all")
    rows = [(row["kind"], row["depth"]) for row in table(photos).values()]
    assert rows == [("rye", "-1.5"), ("é, oat", "2"), ("'=wheat", "NA")]


@pytest.mark.parametrize(
    "text, cause",
    [("a,ten,4", "'ten' is not a number"), ("a,1,2,3", "width and a height"), ("a,1,2,,,cut", "keep, drop")],
)
def test_a_bad_correction_names_its_line(photos, text, cause):
    save(photos / "a.png", blob())
    (photos.parent / "fix.csv").write_text(f"image,x,y,width,height,action\n{text}\n")
    result = run("--corrections", "fix.csv")
    assert result.exit_code == 1 and "fix.csv: line 2" in result.stderr and cause in result.stderr


def test_a_table_that_trace_did_not_write_is_not_overwritten(photos):
    save(photos / "a.png", blob())
    (photos.parent / "out").mkdir()
    (photos.parent / "out/specimens.csv").write_text("name,species\na,oak\n")
    assert run().exit_code == 1
    assert run("--force").exit_code == 0 and table(photos)["a"]["species"] == "oak"


def test_the_model_is_suggested_when_many_outlines_are_doubtful(photos):
    for name in "abc":
        save(photos / f"{name}.png", blob())
    save(photos / "two.png", LARGE, SMALL)
    assert "--sam" not in run().stderr
    save(photos / "a.png", LARGE, SMALL)
    assert "2 of 4" in run().stderr and "--sam" in run().stderr
