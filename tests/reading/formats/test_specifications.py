"""Corners of the formats' specifications, at which a reader would silently give the wrong outline or name."""

import contextlib
import json
import sqlite3

import numpy as np
import pytest
import shapefile
import shapely
import tifffile
from PIL import Image

from tests.reading.shapes import assert_points, blob, lines, told

CURVES = [blob(seed) for seed in range(3)]
SHARES = (blob(count=60) / 250 + 0.5).round(5)


def names_of(outlines):
    return [outline.name for outline in outlines]


def test_cosmx_gives_each_vertex_twice_and_numbers_cells_anew_in_each_field(save):
    cells = zip([(1, 1), (1, 2), (2, 1)], CURVES, strict=True)
    table = [(*key, *point, *(point + 9000)) for key, curve in cells for point in curve]
    header = "fov,cellID,x_local_px,y_local_px,x_global_px,y_global_px\n"
    outlines, said = told(save(header + lines(table, ","), "polygons.csv"))
    assert (names_of(outlines), said) == (["1_1", "1_2", "2_1"], "")
    assert_points(outlines, CURVES)


def test_other_columns_for_one_point_are_not_read_as_outlines_side_by_side(save, refusal):
    table = [(k, *point, *(point / 2)) for k, curve in enumerate(CURVES) for point in curve]
    assert "--columns" in refusal(save("cell,x_px,y_px,x_um,y_um\n" + lines(table, ","), "cells.csv"))


def test_a_property_names_features_as_an_attribute_would(save):
    features = [
        {"properties": {"layer": 0, "cell": 2 * k}, "geometry": shapely.Polygon(curve).__geo_interface__}
        for k, curve in enumerate(CURVES)
    ]
    assert names_of(told(save(json.dumps({"features": features}), "cells.geojson"))[0]) == ["0", "2", "4"]


@pytest.mark.parametrize("types", ["", "[t]\t[f]\t[f]\t[t]\n"])
@pytest.mark.parametrize("spelled", [json.dumps, lambda points: str(list(map(tuple, points)))])
def test_a_list_of_points_in_a_cell(save, types, spelled):
    table = [(f"p{k}", 5, 7, spelled(curve.tolist())) for k, curve in enumerate(CURVES)]
    header = "object_id\tobject_x\tobject_y\tobject_contour\n"
    outlines, _ = told(save(header + types + lines(table, "\t"), "ecotaxa.tsv"))
    assert names_of(outlines) == ["p0", "p1", "p2"]
    assert_points(outlines, CURVES)


def test_a_list_of_points_in_the_first_column(save):
    table = [(f'"{curve.tolist()}"', name) for name, curve in zip("abc", CURVES, strict=True)]
    assert_points(told(save("contour,name\n" + lines(table, ","), "cells.csv"))[0], CURVES)


def labelled(save, rows, picture="a.jpg", **options):
    path = save(lines([[0, *(f"{value:g}" for value in row)] for row in rows]), "a.txt")
    Image.new("L", (400, 200)).save(path.with_name(picture), **options)
    return path


@pytest.mark.parametrize("ending", [(), (0.9,), (1,), (17,), (0.9, 1), (0.45, 17)])
def test_yolo_lines_may_end_in_a_confidence_and_a_track(save, refusal, ending):
    assert_points(told(labelled(save, [[*SHARES.flat, *ending]]))[0], [SHARES * [400, -200]])
    assert "boxes only" in refusal(labelled(save, [[0.5, 0.5, 0.2, 0.3, *ending]]))


def test_a_last_vertex_on_the_lower_edge_is_no_track(save):
    points = np.roll(SHARES, -SHARES[:, 1].argmax() - 1, axis=0) + [0, 1 - SHARES[:, 1].max()]
    outlines, said = told(labelled(save, [points.ravel()]))
    assert len(outlines[0].points) == 60
    assert "touches the image border" in said


@pytest.mark.parametrize("third", [(), (2,), (0.8,)])
@pytest.mark.parametrize("ending", [(), (0.9, 3)])
def test_yolo_key_points_are_refused(save, refusal, third, ending):
    marks = [value for point in SHARES[::6] for value in (*point, *third)]
    box = [*(SHARES.min(axis=0) + SHARES.max(axis=0)) / 2, *np.ptp(SHARES, axis=0)]
    assert "key points" in refusal(labelled(save, [[*box, *marks, *ending]]))


def test_a_polygon_that_starts_in_the_middle_of_its_image_is_no_box_of_key_points(save):
    angle = np.linspace(0, 2 * np.pi, 80, endpoint=False)
    points = 0.5 + np.column_stack([np.cos(angle), np.sin(angle)]) * 0.26 * np.sin(angle / 2)[:, None] ** 0.2
    points = np.vstack(
        [np.linspace(points[0], points[1], 8)[:-1], points[1:], np.linspace(points[-1], points[0], 8)[1:-1]]
    )
    assert len(told(labelled(save, [points.ravel()]))[0][0].points) == len(points)


@pytest.mark.parametrize("picture", ["a.jpg", "a.png", "a.tif", "a.webp"])
def test_yolo_shares_are_of_the_image_as_it_is_shown(save, picture):
    exif = Image.Exif()
    exif[274] = 6
    assert_points(told(labelled(save, [SHARES.ravel()], picture, exif=exif))[0], [SHARES * [200, -400]])


@pytest.mark.parametrize("left", [0, 5])
def test_coco_masks_and_polygons_at_the_border(save, left):
    runs = [40 * left + 10, *[20, 20] * 14, 20, 40 * (50 - left - 15) + 10]
    shapes = [{"size": [40, 50], "counts": runs}, [[left, 10, 20, 12, 22, 30, left + 1, 28]]]
    annotations = [{"id": k, "image_id": 1, "segmentation": shape} for k, shape in enumerate(shapes)]
    document = {
        "images": [{"id": 1, "file_name": "p.jpg", "width": 50, "height": 40}],
        "annotations": annotations,
    }
    outlines, _ = told(save(json.dumps(document), "coco.json"))
    assert ["touches the image border" in outline.warnings for outline in outlines] == [left == 0] * 2


def test_parquet_with_two_geometries_or_with_lists(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    shapes = [shapely.Polygon(curve) for curve in CURVES]
    table = arrow.table(
        {"geometry": [shape.envelope.wkb for shape in shapes], "edge": [s.wkb for s in shapes]}
    )
    parquet.write_table(
        table.replace_schema_metadata({"geo": '{"primary_column": "edge"}'}), tmp_path / "a.pq"
    )
    assert_points(told(tmp_path / "a.pq")[0], CURVES)
    x, y = np.vstack(CURVES).T
    lists = {"tags": [["t"]] * 120, "box": [[[0, 0], [0, 1], [1, 1], [1, 0]]] * 120}
    parquet.write_table(
        arrow.table({"id": np.repeat(list("abc"), 40), "x": x, "y": y} | lists), tmp_path / "b.pq"
    )
    assert_points(told(tmp_path / "b.pq")[0], CURVES)


@pytest.mark.parametrize(
    ("description", "height"),
    [
        ('<Pixels PhysicalSizeX="0.5" PhysicalSizeY="500" PhysicalSizeYUnit="nm"/>', 1),
        (
            'PhysicalSizeX="1" PhysicalSizeXUnit="&#181;m" PhysicalSizeY="2e-6" PhysicalSizeYUnit="m"',
            2,
        ),
        ("ImageJ=1.54\nunit=micron\nyunit=mm\n", 1000),
    ],
)
def test_the_units_of_a_pixel_may_differ(tmp_path, description, height):
    square = np.pad(np.full((30, 30), 255, np.uint8), 20)
    tifffile.imwrite(tmp_path / "a.tif", square, description=description, metadata=None, resolution=(1, 1))
    across, down = np.ptp(told(tmp_path / "a.tif")[0][0].points, axis=0)
    assert down / across == pytest.approx(height)


@pytest.mark.parametrize(
    ("name", "encoding", "code_page", "driver"),
    [
        ("łąka", "iso8859-2", "88592", 0),
        ("łąka", "iso8859-2", "28592", 0),
        ("łąka", "cp1250", None, 200),
        ("луг", "cp866", "OEM 866", 201),
        ("луг", "cp1251", None, 201),
        ("łąka", "utf-8", "65001", 0),
        ("łąka", "utf-8", None, 87),
    ],
)
def test_the_code_page_of_a_shapefile(tmp_path, name, encoding, code_page, driver):
    with shapefile.Writer(tmp_path / "plots", encoding=encoding) as writer:
        writer.field("name", "C")
        for own, curve in zip((name, "b", "c"), CURVES, strict=True):
            writer.poly([curve.tolist()])
            writer.record(own)
    table = (tmp_path / "plots.dbf").read_bytes()
    (tmp_path / "plots.dbf").write_bytes(table[:29] + bytes([driver]) + table[30:])
    (tmp_path / "plots.cpg").unlink(missing_ok=True)
    if code_page:
        (tmp_path / "plots.cpg").write_text(code_page)
    outlines, said = told(tmp_path / "plots.shp")
    assert (outlines[0].name, said) == (name, "")


def test_a_geopackage_that_is_still_being_edited(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg", isolation_level=None)) as database:
        database.execute(
            "CREATE TABLE gpkg_geometry_columns AS SELECT 'plots' table_name, 'shape' column_name"
        )
        database.execute("CREATE TABLE plots AS SELECT ? shape", [shapely.Polygon(CURVES[0]).wkb])
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("INSERT INTO plots VALUES (?)", [shapely.Polygon(CURVES[1]).wkb])
        (line,) = told(tmp_path)[1].splitlines()
        assert "latest edits may be missing: they are in a.gpkg-wal" in line
    outlines, said = told(tmp_path)
    assert (len(outlines), said) == (2, "")
