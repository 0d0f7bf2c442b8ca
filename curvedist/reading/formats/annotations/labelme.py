"""LabelMe: the shapes drawn on one photograph."""

import base64
import dataclasses
import io
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Trace
from curvedist.reading.drawings import Drawing
from curvedist.reading.formats.annotations.marks import as_fault, box, note_border, oval, pairs, traced
from curvedist.reading.options import Options
from curvedist.words import quoted


def is_labelme(document: Any) -> bool:
    shapes = document.get("shapes") if isinstance(document, Mapping) else None
    if not isinstance(shapes, list):
        return False
    return "imagePath" in document or bool(shapes) and isinstance(shapes[0], dict) and "points" in shapes[0]


def read_labelme(document: Any, options: Options) -> Contents:
    """An outline is called after the file and its label, which is counted if it repeats: photo#leaf.2."""
    shapes = document["shapes"]
    limits.check(len(shapes), limits.OUTLINES, "shapes")
    labels = [str(shape.get("label") or "") for shape in shapes]
    drawing, totals = Drawing(), Counter(labels)
    seen: Counter[str] = Counter()
    for shape, label in zip(shapes, labels, strict=True):
        seen[label] += 1
        name = f"{label}.{seen[label]}".removeprefix(".") if totals[label] > 1 else label
        with as_fault(drawing, name):
            _add(drawing, shape, name, options)
    note_border(drawing.regions, 0, (document.get("imageWidth"), document.get("imageHeight")))
    contents = drawing.contents(options, y_down=True)
    traces = [dataclasses.replace(trace, numbered=True) for trace in contents.traces]
    return dataclasses.replace(contents, traces=traces, pictures=[str(document.get("imagePath"))])


def _add(drawing: Drawing, shape: dict[str, Any], name: str, options: Options) -> None:
    kind, points = str(shape.get("shape_type") or "polygon").strip().lower(), pairs(shape["points"])
    if kind in ("polygon", "rotation", "oriented_rectangle", "quadrilateral"):
        drawing.regions.append(Trace(points, name))
    elif kind == "rectangle":
        drawing.regions.append(box(points.min(axis=0), points.max(axis=0), name))
    elif kind == "circle":
        drawing.regions.append(oval(points[0], [np.linalg.norm(points[1] - points[0])] * 2, 0, name))
    elif kind == "mask":
        drawing.regions.append(traced(_mask(shape["mask"]), points.min(axis=0).astype(int), name, options))
    elif kind in ("line", "linestrip"):
        drawing.lines.append(Trace(points, name))
    elif kind in ("point", "points"):
        drawing.others.append(name)
    else:
        raise InputError(f"has a shape of unknown type {quoted(kind)}")


def _mask(text: str) -> np.ndarray:
    from PIL import Image

    with Image.open(io.BytesIO(base64.b64decode(text)), formats=["PNG"]) as image:
        limits.check(image.width * image.height, limits.PIXELS, "pixels")
        return np.asarray(image.convert("L")) > 0
