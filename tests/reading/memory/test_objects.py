"""Whatever is read from a file gives the same result from memory."""

import json
import subprocess
import sys
import types

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import shapely
from PIL import Image
from skimage.draw import polygon
from skimage.measure import regionprops

import curvedist
from curvedist.api.estimators import _samples
from curvedist.errors import InputError
from tests.reading.shapes import assert_points, blob, told

CURVES = [blob(seed) for seed in range(3)]
LONG = pd.DataFrame(
    {"id": np.repeat([7, 3, 5], 40), "y": np.vstack(CURVES)[:, 1], "x": np.vstack(CURVES)[:, 0]}
)
HEADER = [f"{axis}{k}" for k in range(40) for axis in "xy"]
FRAMES = {
    "long": LONG,
    "text ids": LONG.astype({"id": str}),
    "categories": LONG.astype({"id": "category"}),
    "nullable": LONG.convert_dtypes(),
    "ids as the index": LONG.set_index("id"),
    "concatenated": pd.concat({key: part[["x", "y"]] for key, part in LONG.groupby("id", sort=False)}),
    "groups": LONG.groupby("id", sort=False),
    "records": LONG.to_records(index=False),
    "a dict": LONG.to_dict("list"),
    "wide": pd.DataFrame([curve.ravel() for curve in CURVES], pd.Index([7, 3, 5], name="id"), HEADER),
    "arrays in cells": pd.DataFrame({"id": [7, 3, 5], "points": CURVES}),
    "lists in cells": LONG.groupby("id", sort=False).agg(list),
    "geometries": pd.DataFrame(
        {"id": [7, 3, 5], "x": 1, "y": 2, "geometry": list(map(shapely.Polygon, CURVES))}
    ),
}


def assert_same(given, path, stem="outline"):
    found, expected = told(given)[0], told(path)[0]
    assert_points(found, [outline.points for outline in expected])
    assert [o.name for o in found] == [o.name.replace(path.stem, stem) for o in expected]


@pytest.mark.parametrize("name", FRAMES)
def test_data_frames(tmp_path, name):
    LONG.to_csv(tmp_path / "long.csv")
    assert_points(told(FRAMES[name])[0], CURVES)
    assert_same(FRAMES[name], tmp_path / "long.csv")


@pytest.mark.parametrize(("library", "maker"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_other_libraries_tables(library, maker):
    make = getattr(pytest.importorskip(library), maker)
    outlines, _ = told(make(LONG.astype({"id": str}).to_dict("list")))
    assert_points(outlines, CURVES)
    assert [outline.name for outline in outlines] == ["7", "3", "5"]


def test_a_frame_of_one_outline_its_options_and_its_faults():
    for frame in (LONG[:40][["y", "x"]], pd.DataFrame(blob()), pd.DataFrame(blob().T)):
        assert_points(told(frame)[0], [blob()])
    assert_points(told(LONG.rename(columns={"x": "u", "y": "v"}), columns="u,v")[0], CURVES)
    with pytest.raises(InputError, match="'3': row 42: a coordinate is missing"):
        told(LONG.assign(x=LONG.x.where(LONG.index != 41)))
    assert "may be ids" in told(LONG.to_numpy())[1]


@pytest.fixture
def labels():
    image = np.zeros((120, 250), np.uint8)
    for number, curve in enumerate(CURVES):
        image[polygon(curve[:, 1] / 2 + 60, curve[:, 0] / 3 + 45 + 80 * number)] = 4 + number
    return image


def test_masks_labels_and_regions(tmp_path, labels):
    Image.fromarray(labels).save(tmp_path / "cells.png")
    for given in (labels, labels.astype(float), Image.fromarray(labels), regionprops(labels)):
        assert_same(given, tmp_path / "cells.png")
    expected = [outline.points for outline in told(labels)[0]]
    masks = [labels == label for label in (4, 5, 6)]
    for given in (
        masks,
        np.array(masks),
        np.array(masks, np.uint8),
        [np.dstack([255 * m] * 3) for m in masks],
    ):
        assert_points(told(given)[0], expected)


def test_outlines_padded_with_zeros_are_no_picture():
    for dimension in (2, 3):
        stack = np.zeros((8, 200, dimension))
        stack[:, :40] = [np.hstack([blob(seed), blob(9)])[:, :dimension] for seed in range(8)]
        assert [outline.points.shape for outline in told(stack)[0]] == [(41, dimension)] * 8


def test_opencv_contours(tmp_path):
    contours = tuple(blob(seed, 30 + seed).round().astype(np.int32)[:, None] for seed in range(3))
    expected = [contour[:, 0] for contour in contours]
    for given in (contours, (contours, np.full((1, 3, 4), -1)), [contour.tolist() for contour in contours]):
        assert_points(told(given)[0], expected)
    np.save(tmp_path / "a.npy", contours[0])
    np.savez(tmp_path / "b.npz", *contours[1:])
    assert_points(told(tmp_path)[0], expected)


def test_anything_with_a_geo_interface(save):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.Polygon(curve).__geo_interface__,
        }
        for name, curve in zip("abc", CURVES, strict=True)
    ]
    document = {"type": "FeatureCollection", "features": features}
    for given in (document, types.SimpleNamespace(__geo_interface__=document)):
        assert_same(given, save(json.dumps(document), "lakes.json"))
    for given in ([shapely.Polygon(c) for c in CURVES], pd.Series([shapely.Polygon(c).wkt for c in CURVES])):
        assert_points(told(given)[0], CURVES)


@pytest.mark.parametrize("given", [object(), 2.5, len, scipy.sparse.eye(5).tocsr(), range(5), LONG.x, b"xy"])
def test_anything_else_is_refused_by_its_type(given):
    with pytest.raises(InputError, match=type(given).__name__):
        curvedist.read(given)


@pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistWarning")
def test_the_samples_of_an_estimator(labels):
    settings = curvedist.Settings()
    geometries = FRAMES["geometries"]
    for given in (
        LONG,
        LONG.groupby("id", sort=False),
        geometries,
        geometries[["geometry"]],
        geometries.geometry,
    ):
        assert_points(_samples(given, settings), CURVES)
    for given in (labels, regionprops(labels), np.array([labels == label for label in (4, 5, 6)])):
        assert len(_samples(given, settings)) == 3
    with pytest.raises(InputError, match="2 samples of X hold 4 outlines"):
        _samples([labels, blob()], settings)


@pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistWarning")
def test_a_frame_goes_through_the_public_functions():
    expected = curvedist.match(*CURVES[:2]).distance
    assert curvedist.match(LONG[:40], shapely.Polygon(CURVES[1])).distance == expected
    assert curvedist.match("7", "3", within=LONG).distance == expected
    assert curvedist.pairwise(LONG, jobs=1).names == curvedist.pca(LONG, jobs=1).names == ["7", "3", "5"]


def test_no_library_is_imported_to_know_its_objects():
    script = (
        "import sys, types, curvedist; ring = [(0, 0), (2, 0), (0, 1)];"
        "curvedist.read([types.SimpleNamespace(__geo_interface__={'type': 'Polygon', 'coordinates': [ring]}),"
        " {'x': [0, 3, 0], 'y': [0, 0, 1]}]);"
        "print({'pandas', 'polars', 'pyarrow', 'geopandas', 'cv2', 'skimage'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "set()", done.stderr
