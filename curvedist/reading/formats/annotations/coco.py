"""COCO: polygons and run-length masks, in a data set or in a model's list of results."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, OtherKind
from curvedist.reading.drawings import Drawing
from curvedist.reading.formats.annotations.marks import as_fault, note_border, pairs, stem_of, traced
from curvedist.reading.options import Options
from curvedist.words import listed

_MASK_PIXELS = 20 * limits.PIXELS  # of all masks together, which are decoded one at a time


def _annotations(document: Any) -> Any:
    return document.get("annotations") if isinstance(document, Mapping) else document


def is_coco(document: Any) -> bool:
    annotations = _annotations(document)
    if not isinstance(annotations, list) or not annotations:
        return isinstance(annotations, list) and "images" in document
    return isinstance(annotations[0], dict) and bool({"segmentation", "image_id"} & set(annotations[0]))


def read_coco(document: Any, options: Options) -> Contents:
    """An outline is called after its image and its annotation's id: leaf_3#17."""
    annotations = _annotations(document)
    limits.check(len(annotations), limits.OUTLINES, "annotations")
    if annotations and not any(annotation.get("segmentation") for annotation in annotations):
        raise OtherKind("holds COCO boxes or keypoints only: export the segmentations, as polygons or masks")
    images = document.get("images", [document.get("image", {})]) if isinstance(document, Mapping) else []
    files = {image.get("id"): image.get("file_name", "") for image in images}
    sizes = {image.get("id"): (image.get("width"), image.get("height")) for image in images}
    # Some programs mark every mask as a crowd, only to say that it is no polygon.
    all_crowds = all(annotation.get("iscrowd") for annotation in annotations)
    drawing, crowds, pixels = Drawing(), [], 0
    for number, annotation in enumerate(annotations, 1):
        image = annotation.get("image_id")
        stem = stem_of(files.get(image)) or ("" if image is None else str(image))
        name = f"{stem}#{annotation.get('id', number)}".removeprefix("#")
        segmentation = annotation.get("segmentation")
        start, size = len(drawing.regions), sizes.get(image, (0, 0))
        with as_fault(drawing, name):
            if not segmentation:
                drawing.others.append(name)
            elif annotation.get("iscrowd") and not all_crowds:
                crowds.append(name)
            elif isinstance(segmentation, Mapping):
                mask, corner = _decoded(segmentation)
                pixels, size = pixels + mask.size, tuple(segmentation["size"])[::-1]
                drawing.regions.append(traced(mask, corner, name, options))
            else:
                rings = segmentation if isinstance(segmentation[0], list) else [segmentation]
                drawing.add_regions(name, [(pairs(ring), []) for ring in rings])
        note_border(drawing.regions, start, size)
        limits.check(pixels, _MASK_PIXELS, "pixels in masks")
    if crowds:
        drawing.notes.append(f"crowds skipped: {listed(crowds)}, each a mask of many objects")
    return dataclasses.replace(
        drawing.contents(options, y_down=True), pictures=[str(f) for f in files.values()]
    )


def _decoded(segmentation: Mapping[str, Any]) -> tuple[np.ndarray, tuple[int, int]]:
    """The box round a mask and its corner (x, y). The runs go down the columns, and the first is ground."""
    height, width = map(int, segmentation["size"])
    limits.check(height * width, limits.PIXELS, "pixels")
    counts = segmentation["counts"]
    runs = np.array(_unpacked(counts) if isinstance(counts, str | bytes) else counts, np.int64)
    if len(runs) < 2 or not runs[1::2].any():
        raise InputError("its mask is empty")
    if not 0 <= runs.min() <= runs.max() <= height * width or runs.sum() != height * width:
        raise InputError(f"the runs of its mask do not fill {width} × {height} pixels")
    left, runs[0] = divmod(int(runs[0]), height)
    if len(runs) % 2:
        runs[-1] %= height
    mask = np.repeat(np.arange(len(runs)) % 2 == 1, runs).reshape(-1, height).T
    rows = np.flatnonzero(mask.any(axis=1))
    return mask[rows[0] : rows[-1] + 1], (left, int(rows[0]))


def _unpacked(counts: str | bytes) -> list[int]:
    """Each run is a signed number in letters of five bits; from the fourth on, its change from two before."""
    runs: list[int] = []
    value = shift = 0
    for letter in counts.encode() if isinstance(counts, str) else counts:
        bits = letter - 48
        value, shift = value | (bits & 31) << shift, shift + 5
        limits.check(shift, 60, "bits in a run of a mask")
        if not bits & 32:
            value -= (bits >> 4 & 1) << shift
            runs.append(value + (runs[-2] if len(runs) > 2 else 0))
            value = shift = 0
    return runs
