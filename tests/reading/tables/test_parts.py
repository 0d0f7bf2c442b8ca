"""Specimens of several parts: columns part and view, and the holes of masks and polygons."""

import json

import numpy as np
import pytest
import shapely

from curvedist.errors import InputError
from tests.reading.shapes import area, assert_points, blob, lines, told

CELLS = {name: blob(seed) + 200 * seed for seed, name in enumerate("abc")}
NUCLEI = {name: (blob(9 - seed, 20) / 4 + 200 * seed).round(3) for seed, name in enumerate("abc")}


def rows(lacking=""):
    return [
        (name, part, number, *point)
        for name in CELLS
        for part, outlines in (("cell", CELLS), ("nucleus", NUCLEI))
        for number, point in enumerate(outlines[name], 1)
        if part == "cell" or name not in lacking
    ]


def first_rows_only(table):
    return [(name, part, n, x, y) if n == 1 else (name, "", n, x, y) for name, part, n, x, y in table]


@pytest.mark.parametrize("header", ["id,part,point,x,y", "fish,View,point,x,y"])
@pytest.mark.parametrize("arranged", [list, lambda t: sorted(t, key=lambda row: row[1]), first_rows_only])
def test_one_part_is_read_however_the_rows_are_arranged(save, refusal, header, arranged):
    path = save(header + "\n" + lines(arranged(rows()), ","), "cells.csv")
    assert "'cell', 'nucleus': choose one with --part" in refusal(path)
    for part, expected in (("cell", CELLS), ("nucleus", NUCLEI)):
        outlines, said = told(path, part=part)
        assert [outline.name for outline in outlines] == list("abc")
        assert_points(outlines, expected.values())
        assert said == ""


def test_specimens_that_lack_the_part_are_counted_and_the_rest_keep_their_names(save, refusal):
    path = save("id,part,point,x,y\n" + lines(rows(lacking="ac"), ","), "cells.csv")
    (outline,), said = told(path, part="nucleus")
    assert outline.name == "b"
    assert said.endswith("left out for lack of the part 'nucleus': 2 of 3 specimens (a, c)")
    assert refusal(path, part="tail").endswith("the parts are 'cell', 'nucleus'")
    assert "needs a table with a column part" in refusal(save(lines(blob())), part="cell")


def test_a_file_for_each_specimen(save, tmp_path):
    for name in CELLS:
        save(
            "part,x,y\n" + lines([row[1:2] + row[3:] for row in rows() if row[0] == name], ","), f"{name}.csv"
        )
    outlines, _ = told(tmp_path, part="nucleus")
    assert [outline.name for outline in outlines] == list("abc")
    assert_points(outlines, NUCLEI.values())


def test_parts_are_joined_in_the_order_given(save):
    halves = [("a", "upper" if n < 20 else "lower", *point) for n, point in enumerate(blob())]
    path = save("id,part,x,y\n" + lines(halves, ","), "margins.csv")
    assert_points(told(path, part="lower,upper")[0], [np.roll(blob(), -20, axis=0)])


def test_a_view_that_each_outline_has_one_of_needs_no_flag(save):
    table = [(name, "side" if name == "b" else "top", *point) for name in CELLS for point in CELLS[name]]
    path = save("id,view,x,y\n" + lines(table, ","), "seeds.csv")
    assert_points(told(path)[0], CELLS.values())
    assert_points(told(path, part="top")[0], [CELLS["a"], CELLS["c"]])


@pytest.mark.parametrize("layout", ["wide", "geometry"])
def test_a_row_for_each_part(save, refusal, layout):
    def cells(points):
        return points.ravel() if layout == "wide" else [f'"{shapely.Polygon(points).wkt}"']

    shapes = {
        (name, view): blob(3 * k + len(view)) for k, name in enumerate("ab") for view in ("top", "side")
    }
    heading = [f"{axis}{k}" for k in range(1, 41) for axis in "xy"] if layout == "wide" else ["geometry"]
    table = [["id", "view", *heading], *([*key, *cells(points)] for key, points in shapes.items())]
    path = save(lines(table, ","), "seeds.csv")
    assert "--part" in refusal(path)
    outlines, _ = told(path, part="side")
    assert [outline.name for outline in outlines] == ["a", "b"]
    assert_points(outlines, [shapes["a", "side"], shapes["b", "side"]])


def test_the_largest_hole_of_a_polygon(save):
    small, large = blob(1) / 10 + [30, 0], blob(2) / 5
    shapes = {"ring": [blob(), small, large], "solid": [blob(3)]}
    features = [
        {
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [r.tolist() for r in rings]},
        }
        for name, rings in shapes.items()
    ]
    outlines, said = told(save(json.dumps({"features": features}), "bones.geojson"), part="hole")
    assert [outline.name for outline in outlines] == ["ring"]
    assert_points(outlines, [large])
    assert "1 of 2 specimens (solid)" in said


@pytest.mark.parametrize("labelled", [False, True])
def test_the_largest_hole_of_a_mask(labelled):
    def disc(x, y, radius):
        return np.hypot(*(np.indices((120, 240)) - np.reshape([y, x], (2, 1, 1)))) < radius

    ring = disc(60, 60, 50) & ~disc(50, 50, 20) & ~disc(85, 75, 6) | disc(50, 50, 4)
    picture = ring + 2 * disc(180, 60, 40) if labelled else ring
    (hole,), said = told(picture.astype(np.uint8), part="hole")
    assert area(hole.points) == pytest.approx(np.pi * 20**2, rel=0.02)
    assert hole.points.mean(axis=0) == pytest.approx([50, 119 - 50], abs=0.1)
    assert ("1 of 2 specimens" in said) == labelled
    with pytest.raises(InputError, match="no specimen has the part 'hole'"):
        told(disc(60, 60, 50), part="hole")
