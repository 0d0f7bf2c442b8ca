"""COCO, LabelMe, VIA and YOLO."""

import base64
import csv
import io
import json

import numpy as np
import pytest
from PIL import Image

from tests.reading.shapes import area, assert_points, blob, lines, told

CURVES = [blob(seed) + 100 for seed in range(3)]
UPRIGHT = [curve * [1, -1] for curve in CURVES]
FLAT = [curve.ravel().tolist() for curve in CURVES]


def names(outlines):
    return [outline.name for outline in outlines]


def test_coco_polygons(save, refusal):
    annotations = [
        {"id": 7, "image_id": 1, "segmentation": FLAT[:1]},
        {"id": 8, "image_id": 2, "segmentation": FLAT[1:]},
        {"id": 9, "image_id": 2, "segmentation": {"size": [2, 2], "counts": [1, 3]}, "iscrowd": 1},
    ]
    images = [{"id": 1, "file_name": "day 1/a.jpg"}, {"id": 2, "file_name": "b.jpg"}]
    outlines, said = told(save(json.dumps({"images": images, "annotations": annotations}), "a.json"))
    assert_points(outlines, UPRIGHT)
    assert names(outlines) == ["a#7", "b#8#1", "b#8#2"] and "crowds skipped: b#9" in said
    assert "boxes" in refusal(save(json.dumps([{"image_id": 1, "bbox": [1, 2, 3, 4]}]), "a.json"))
    annotations[0]["segmentation"] = [FLAT[0][:-1]]
    assert len(told(save(json.dumps(annotations), "a.json"), skip_bad=True)[0]) == 2


def test_masks_in_coco_and_labelme_are_traced_as_images_are(save, refusal):
    mask = np.zeros((40, 50), bool)
    mask[5:35, 10:20] = mask[25:35, 10:45] = True
    expected = told(mask)[0][0].points - [0, 39]
    runs = np.diff([0, *np.flatnonzero(np.diff(mask.ravel("F"))) + 1, mask.size]).tolist()
    by_pycocotools = "e<n0:00000000000000000d0\\O000000000000000000000000000000000000000000000000_5"
    for counts in (runs, by_pycocotools):
        results = [{"image_id": 1, "segmentation": {"size": [40, 50], "counts": counts}}]
        assert_points(told(save(json.dumps(results), "a.json"))[0], [expected])
    results[0]["segmentation"]["size"] = [10**6, 10**6]
    assert "over the limit" in refusal(save(json.dumps(results), "a.json"))
    file = io.BytesIO()
    Image.fromarray(mask[5:35, 10:45]).save(file, "png")
    shape = {
        "shape_type": "mask",
        "points": [[10, 5], [44, 34]],
        "mask": base64.b64encode(file.getvalue()).decode(),
    }
    assert_points(told(save(json.dumps({"shapes": [shape]}), "a.json"))[0], [expected])


def test_labelme(save):
    shapes = [{"label": "leaf", "points": curve.tolist(), "shape_type": "polygon"} for curve in CURVES[:2]]
    shapes += [
        {"label": "seed", "points": [[50, 50], [53, 54]], "shape_type": "circle"},
        {"label": "card", "points": [[9, 9], [1, 4]], "shape_type": "rectangle"},
        {"label": "ruler", "points": [[0, 0], [9, 9]], "shape_type": "line"},
    ]
    outlines, said = told(save(json.dumps({"shapes": shapes, "imagePath": "p.jpg"}), "p.json"))
    assert_points(outlines[:2], UPRIGHT[:2])
    assert names(outlines) == ["p#leaf.1", "p#leaf.2", "p#seed", "p#card"] and "skipped: ruler" in said
    assert [area(outline.points) for outline in outlines[2:]] == pytest.approx([25 * np.pi, 40], rel=1e-3)
    assert_points(told({"shapes": shapes[:2]})[0], UPRIGHT[:2])


def via_files():
    shapes = [{"name": "polygon", "all_points_x": flat[::2], "all_points_y": flat[1::2]} for flat in FLAT]
    regions = [{"shape_attributes": shape} for shape in shapes]
    second = {
        "a.jpg9": {"filename": "a.jpg", "regions": regions[:2]},
        "b": {"filename": "b.jpg", "regions": regions[2:]},
    }
    first = {key: image | {"regions": dict(enumerate(image["regions"]))} for key, image in second.items()}
    third = {
        "project": {},
        "file": {"1": {"fname": "a.jpg"}, "2": {"fname": "b.jpg"}},
        "metadata": {k: {"vid": "112"[k], "xy": [7, *flat]} for k, flat in enumerate(FLAT)},
    }
    table = io.StringIO()
    header = [
        "#filename",
        "file_size",
        "file_attributes",
        "region_count",
        "region_id",
        "region_shape_attributes",
    ]
    rows = [
        [f"{name}.jpg", 9, "{}", 1, 0, json.dumps(shape)]
        for name, shape in zip("aabc", [*shapes, {}], strict=True)
    ]
    csv.writer(table).writerows([header, *rows])
    return [
        *map(json.dumps, (first, second, {"_via_settings": {}, "_via_img_metadata": second}, third)),
        table.getvalue(),
    ]


@pytest.mark.parametrize("text", via_files(), ids=["1", "2", "project", "3", "csv"])
def test_via(save, text):
    outlines, said = told(save(text, "via.txt"))
    assert_points(outlines, UPRIGHT)
    assert names(outlines) == ["a#1", "a#2", "b"] and not said


def test_a_turned_ellipse_of_via():
    shape = {"name": "ellipse", "cx": 0, "cy": 0, "rx": 10, "ry": 2, "theta": np.arctan2(3, 4)}
    (outline,), _ = told({"a": {"filename": "a.jpg", "regions": [{"shape_attributes": shape}]}})
    np.testing.assert_allclose(outline.points[0], [8, -6])


@pytest.mark.parametrize("confidence", [[], [0.93]])
@pytest.mark.parametrize("count", [1, 3])
def test_yolo_takes_its_size_from_the_image(save, tmp_path, confidence, count):
    text = lines(
        [[i % 2, *(curve / [600, 200]).ravel(), *confidence] for i, curve in enumerate(CURVES[:count])]
    )
    outlines, said = told(save(text, "labels/train/a.txt"))
    assert_points(outlines, [curve / [600, 200] for curve in UPRIGHT[:count]])
    assert "squeezed" in said and names(outlines) == (["a"] if count == 1 else ["a#1", "a#2", "a#3"])
    save("", "labels/train/nothing.txt")
    save("leaf\nseed\n", "labels/classes.txt")
    for name in ("a.JPG", "nothing.png"):
        Image.new("L", (600, 200)).save(save("", f"images/train/{name}"))
    for given in (tmp_path / "labels/train/a.txt", tmp_path / "labels", tmp_path):
        outlines, said = told(given)
        assert_points(outlines, UPRIGHT[:count])
        assert not said


def test_a_wide_table_of_small_numbers_with_ids_is_no_yolo(save):
    curves = [(blob(seed) + 100) / 200 for seed in range(5)]
    outlines, said = told(save(lines([[i + 1, *curve.ravel()] for i, curve in enumerate(curves)])))
    assert_points(outlines, curves)
    assert names(outlines) == list("12345") and not said
