"""Shapefiles, GeoPackage, well-known text and binary, and GeoJSON's longer positions."""

import contextlib
import json
import sqlite3
import struct
import zipfile

import numpy as np
import pytest
import shapefile

from tests.reading.shapes import assert_points, blob, lines, told

CURVES = [blob(0), blob(1) + 200, blob(2) + 400]
RINGS = [[*curve.tolist(), curve[0].tolist()] for curve in CURVES]
HOLE = (np.array(RINGS[0]) / 4).tolist()


def wkt(*rings):
    return "POLYGON (" + ", ".join("(" + ", ".join(f"{x} {y}" for x, y in ring) + ")" for ring in rings) + ")"


def wkb(*rings):
    body = b"".join(struct.pack("<I", len(ring)) + np.array(ring, "<f8").tobytes() for ring in rings)
    return struct.pack("<BII", 1, 3, len(rings)) + body


def assert_read(path, names=("é", "b", "c")):
    outlines, said = told(path)
    assert_points(outlines, CURVES)
    assert [outline.name for outline in outlines] == list(names)
    return said


def test_shapefiles(tmp_path, save, refusal):
    with shapefile.Writer(tmp_path / "lakes", encoding="cp1252") as writer:
        writer.field("depth", "N")
        writer.field("NAME", "C")
        for name, rings in zip("ébc", ([HOLE, RINGS[0]], RINGS[1:2], RINGS[2:]), strict=True):
            writer.poly(rings)
            writer.record(3, name)
    save("GEOGCS[]", "lakes.prj")
    guessed, holes = assert_read(tmp_path).splitlines()
    assert "names read as Windows-1252" in guessed
    assert holes == "é: holes dropped: 1"
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in tmp_path.glob("lakes.*"):
            archive.write(path, f"data/{path.name}")
    assert_read(tmp_path / "all.zip")
    shapes = (tmp_path / "lakes.shp").read_bytes()
    assert_read(save(shapes, "alone.shp"), [f"alone#{k}" for k in (1, 2, 3)])
    assert "cut short" in refusal(save(shapes[:-200], "cut.shp"))


def test_geopackage(tmp_path, refusal, monkeypatch):
    path = tmp_path / "a.gpkg"
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript("""
            PRAGMA journal_mode = WAL;
            CREATE TABLE gpkg_geometry_columns (table_name, column_name);
            INSERT INTO gpkg_geometry_columns VALUES ('my "lakes"', 'geom'), ('again', 'geom');
            CREATE TABLE [my "lakes"] (fid INTEGER PRIMARY KEY, geom, name);
            CREATE VIEW again AS SELECT * FROM [my "lakes"];
        """)
        for name, ring in zip("ébc", RINGS, strict=True):
            blob_with_envelope = b"GP\0\3" + bytes(4 + 32) + wkb(ring)
            database.execute('INSERT INTO [my "lakes"] VALUES (NULL, ?, ?)', (blob_with_envelope, name))
        database.commit()
    assert "views skipped: again" in assert_read(path)
    monkeypatch.setattr("curvedist.reading.limits.OUTLINES", 2)
    assert "over the limit" in refusal(path)


@pytest.mark.parametrize(
    "write",
    [
        lambda name, ring: f'{name},{ring[0][0]},{ring[9][1]},"{wkt(ring)}"',
        lambda name, ring: f"{name},1,2,{wkt(ring)}",
        lambda name, ring: f"{name};1,5;2,5;SRID=4326;{wkt(ring).lower()}",
        lambda name, ring: f'{name}\tPOINT (1 2)\t7\t"MULTIPOLYGON ({wkt(ring)[8:]})"',
        lambda name, ring: f"{name},1,2,{wkb(ring).hex()}",
    ],
)
def test_a_column_of_geometries_wins_over_x_and_y(save, write):
    rows = [write(name, ring) for name, ring in zip("ébc", RINGS, strict=True)]
    assert not assert_read(save("\n".join([rows[0][1].join(["id", "x", "y", "shape"]), *rows]), "a.csv"))


def test_bare_and_broken_geometries(save, refusal):
    text = lines([[wkt(RINGS[0], HOLE)], *([wkt(ring)] for ring in RINGS[1:])])
    assert "holes dropped" in assert_read(save(text, "a.wkt"), ["a#1", "a#2", "a#3"])
    assert "line 3 is cut short" in refusal(save(text[:-50]))
    assert "not a readable geometry" in refusal(save(text.replace(", ", ",, ", 1)))
    assert "over the limit" in refusal(save(text + "GEOMETRYCOLLECTION (" * 200 + "POINT (1 2)" + ")" * 200))
    nested = struct.pack("<BII", 1, 7, 1) * 2000 + wkb(RINGS[0])
    assert "over the limit" in refusal(save(text + nested.hex()))


def test_a_position_may_have_more_than_three_numbers(save):
    for ring in ([[*point, 0, k] for k, point in enumerate(RINGS[0])], [[*RINGS[0][0], 5], *RINGS[0][1:]]):
        path = save(json.dumps({"type": "Polygon", "coordinates": [ring]}), "a.geojson")
        assert_points(told(path)[0], CURVES[:1])
