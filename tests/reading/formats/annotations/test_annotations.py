"""ImageJ, GeoJSON and SVG."""

import json
import zipfile

import numpy as np
import pytest
import roifile

from curvedist.reading import limits
from tests.reading.shapes import area, assert_points, blob, length, told

A, B = blob(0) + 100, blob(1) + 300
UP = [1, -1]


def roi(points, kind, name):
    made = roifile.ImagejRoi.frompoints(points.astype(np.float32), name=name)
    made.roitype = roifile.ROI_TYPE[kind]
    return made


def test_a_roi_set_gives_regions_or_lines(tmp_path):
    oval = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.OVAL, left=10, top=20, right=50, bottom=40, name="egg")
    rois = [roi(A, "POLYGON", "cell"), roi(B[:9], "POLYLINE", "axon"), roi(B[:3], "POINT", "dots"), oval]
    roifile.roiwrite(tmp_path / "RoiSet.zip", rois)
    (cell, egg), said = told(tmp_path / "RoiSet.zip")
    assert_points([cell], [A * UP], atol=1e-4)
    assert (cell.name, egg.name) == ("cell", "egg") and "axon, dots" in said
    assert area(egg.points) == pytest.approx(np.pi * 200, rel=1e-3)
    assert_points(told(tmp_path / "RoiSet.zip", open=True)[0], [B[:9] * UP], atol=1e-4)


def test_an_archive_past_the_limit_is_not_unpacked(tmp_path, refusal, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.roi", bytes(2000))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert "2,000 bytes when unpacked" in refusal(tmp_path / "a.zip")


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def test_geojson(save):
    ring = [*A.tolist(), A[0].tolist()]
    features = [
        feature("Polygon", [ring, (blob() / 5 + 100).tolist()], name="lake"),
        feature("MultiPolygon", [[B.tolist()], [(B + 500).tolist()]], name="isles"),
        feature("LineString", B[:9].tolist(), name="road"),
        feature("Point", [1, 2], name="well"),
    ]
    path = save(json.dumps({"type": "FeatureCollection", "features": features}), "map.json")
    outlines, said = told(path)
    assert_points(outlines, [A, B, B + 500])
    assert [outline.name for outline in outlines] == ["lake", "isles#1", "isles#2"]
    assert "holes dropped: 1" in said and "road, well" in said
    assert_points(told(path, open=True)[0], [B[:9]])


def test_qupath_counts_y_downward(save):
    path = save(json.dumps([feature("Polygon", [A.tolist()], objectType="cell")]), "a.geojson")
    assert_points(told(path)[0], [A * UP])
    assert_points(told(path, y_axis="up")[0], [A])


def test_json_that_is_too_deep_or_broken(save, refusal):
    assert "limit" in refusal(save("[" * 100_000, "a.geojson"))
    deep = '{"type": "GeometryCollection", "geometries": [' * 150 + "]}" * 150
    assert "limit" in refusal(save(deep, "a.geojson"))
    assert "not valid JSON" in refusal(save('{"type": "Polygon", ', "a.geojson"))
    assert "[x, y]" in refusal(save('{"type": "Polygon", "coordinates": [[[1, 2], [3]]]}', "a.geojson"))


def svg(body, top=""):
    return (
        f'{top}<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="10cm" height="5cm" viewBox="0 0 200 100">{body}</svg>'
    )


def test_svg_transforms_nest_and_y_is_turned(save):
    body = (
        '<g transform="translate(50 10)"><polygon transform="rotate(90) scale(2)" points="0,0 10,0 0,5"/></g>'
    )
    for content in (svg(body), svg(body, '<?xml version="1.0" encoding="UTF-16"?>').encode("utf-16")):
        assert_points(told(save(content, "a.svg"))[0], [[[50, 90], [50, 70], [40, 90]]])


def test_svg_shapes_curves_and_reuse(save):
    body = (
        '<rect width="100%" height="100%" fill="white"/>'
        '<defs><path id="never" d="M0 0h9v9z"/></defs><mask><circle r="3"/></mask>'
        '<symbol id="s"><rect width="4" height="5"/></symbol><g display="none"><circle r="3"/></g>'
        '<circle id="skewed" cx="30" cy="30" r="10" transform="skewX(40)"/>'
        '<path id="arch" d="M0 0Q15 30 30 0z"/><path id="half" d="M0 0a10 10 0 0 1 20 0z"/>'
        '<path id="ring" d="M2 2h4v4h-4zM0 0h10v10h-10z"/><use xlink:href="#s" transform="scale(2)"/>'
        '<line id="rule" x2="30" y2="40" stroke="red"/><text>scale</text>'
    )
    outlines, said = told(path := save(svg(body), "a.svg"))
    assert [area(o.points) for o in outlines] == pytest.approx(
        [100 * np.pi, 300, 50 * np.pi, 100, 80], rel=5e-3
    )
    assert [outline.name for outline in outlines[:4]] == ["skewed", "arch", "half", "ring"]
    assert all(words in said for words in ("background", "holes dropped", "rule"))
    assert length(told(path, open=True)[0][0].points) == pytest.approx(100)


def test_svg_opens_nothing_else_and_expands_within_limits(save, refusal):
    square = '<rect width="4" height="5"/>'
    other = save(svg('<circle id="c" r="3"/>'), "other.svg")
    linked = f'{square}<image xlink:href="{other}"/><use xlink:href="{other}#c"/>'
    assert len(told(save(svg(linked), "a.svg"))[0]) == 1
    assert len(told(save(svg('<rect width="&w;" height="5"/>', '<!DOCTYPE svg [<!ENTITY w "4">]>')))[0]) == 1
    for entities in (f'<!ENTITY a SYSTEM "{other}">', '<!ENTITY b "x"><!ENTITY a "&b;&b;">'):
        assert "never expanded" in refusal(save(svg(f"{square}&a;", f"<!DOCTYPE svg [{entities}]>"), "a.svg"))
    doubling = "".join(f'<g id="g{i}">' + f'<use href="#g{i + 1}"/>' * 2 + "</g>" for i in range(30))
    for body in ('<g id="a"><use href="#a"/></g>', doubling, "<g>" * 200 + square + "</g>" * 200):
        assert "limit" in refusal(save(svg(body), "a.svg"))
    assert "not a readable SVG" in refusal(save(svg('<path d="M0 0h9v9L3"/>'), "a.svg"))
