"""The VGG Image Annotator: the projects and exports of its versions 1 to 3 as JSON, and of 1 and 2 as CSV."""

import csv
import dataclasses
import io
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, Trace, damaged
from curvedist.reading.drawings import Drawing
from curvedist.reading.formats.annotations.marks import as_fault, box, oval, pairs, stem_of
from curvedist.reading.options import Options
from curvedist.reading.tables.headers import words
from curvedist.words import quoted

Region = tuple[str, Any]  # the photograph's file name, and the shape as version 2 spells it


def read(data: bytes, options: Options) -> Contents:
    """The CSV export, with a region's shape as JSON in one cell."""
    text = decode(data, options.encoding)
    limits.check(text.count("\n"), limits.OUTLINES, "lines")
    start = text.rfind("\n", 0, len(re.split("(?i)region.shape", text, maxsplit=1)[0])) + 1
    separator = max(",;\t", key=text[start:].partition("\n")[0].count)
    usual = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        with damaged("VIA table"):
            header, *rows = csv.reader(io.StringIO(text[start:]), delimiter=separator)
            names = ["".join(words(name)) for name in header]
            file, shape = names.index("filename"), names.index("regionshapeattributes")
            regions = [
                (row[file].strip(), json.loads(row[shape])) for row in rows if any(row[1:]) and row != header
            ]
            return _contents(regions, options)
    finally:
        csv.field_size_limit(usual)


def is_via(document: Any) -> bool:
    if not isinstance(document, Mapping | list) or not document:
        return False
    first = next(iter(document.values() if isinstance(document, Mapping) else document))
    if isinstance(first, dict) and {"filename", "regions"} <= set(first):
        return True
    keys = set(document) if isinstance(document, Mapping) else set()
    return "_via_img_metadata" in keys or {"project", "file", "metadata"} <= keys


def read_via(document: Any, options: Options) -> Contents:
    if "project" in document and "metadata" in document:
        return _contents(list(_third_version(document)), options)
    images = (
        document.get("_via_img_metadata", document).values() if isinstance(document, Mapping) else document
    )
    regions: list[Region] = []
    for image in images:
        own = image["regions"].values() if isinstance(image["regions"], dict) else image["regions"]
        regions += [(image["filename"], region["shape_attributes"]) for region in own] or [
            (image["filename"], {})
        ]
    return _contents(regions, options)


def _third_version(document: Any) -> Iterator[Region]:
    """Its shapes are lists: a number for the kind, and then the coordinates."""
    fields = {2: ("rect", "x", "y", "width", "height"), 3: ("circle", "cx", "cy", "r")}
    fields[4] = ("ellipse", "cx", "cy", "rx", "ry")
    for mark in document["metadata"].values():
        if mark.get("xy"):
            view = document.get("view", {}).get(mark["vid"], {"fid_list": [mark["vid"]]})
            kind, *values = mark["xy"]
            name, *keys = fields.get(kind) or [
                {5: "polyline", 6: "polyline", 7: "polygon"}.get(kind, "point")
            ]
            shape = dict(zip(keys, values, strict=False)) or {
                "all_points_x": values[::2],
                "all_points_y": values[1::2],
            }
            yield document["file"][str(view["fid_list"][0])]["fname"], {"name": name, **shape}


def _contents(regions: list[Region], options: Options) -> Contents:
    """An outline is called after its photograph, with a number if that has several: photo#2."""
    limits.check(len(regions), limits.OUTLINES, "regions")
    drawing, totals = Drawing(), Counter(file for file, _ in regions)
    seen: Counter[str] = Counter()
    for file, shape in regions:
        seen[file] += 1
        name = f"{stem_of(file)}#{seen[file]}" if totals[file] > 1 else stem_of(file)
        if shape:
            with as_fault(drawing, name):
                _add(drawing, shape, name)
    return dataclasses.replace(drawing.contents(options, y_down=True), pictures=list(map(str, totals)))


def _add(drawing: Drawing, shape: dict[str, Any], name: str) -> None:
    kind = shape["name"]
    if kind in ("polygon", "polyline"):
        points = pairs(list(zip(shape["all_points_x"], shape["all_points_y"], strict=True)))
        closed = kind == "polygon" or len(points) > 3 and (points[0] == points[-1]).all()
        (drawing.regions if closed else drawing.lines).append(Trace(points, name))
    elif kind == "rect":
        corner = shape["x"], shape["y"]
        drawing.regions.append(box(corner, (corner[0] + shape["width"], corner[1] + shape["height"]), name))
    elif kind in ("circle", "ellipse"):
        radii = [shape["r"]] * 2 if kind == "circle" else [shape["rx"], shape["ry"]]
        drawing.regions.append(oval((shape["cx"], shape["cy"]), radii, shape.get("theta", 0), name))
    elif kind == "point":
        drawing.others.append(name)
    else:
        raise InputError(f"has a shape of unknown type {quoted(str(kind))}")


FORMAT = Format(read=read, opening=r"(?i)region.shape.attributes", rank=3)
