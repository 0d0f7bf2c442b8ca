"""Taking containers apart, and reading each thing in them as its file would be read."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from curvedist.curves.outline import Outline
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.arrays import is_picture, traces_of
from curvedist.reading.contents import Contents, Trace
from curvedist.reading.formats.annotations.marks import traced
from curvedist.reading.formats.json_documents import is_document, read_document
from curvedist.reading.memory.data_frames import frame_of, is_frame
from curvedist.reading.options import Options
from curvedist.reading.tables.frames import Frame, read_frame

_WKT = re.compile(r"\s*(?:SRID=\d+;)?(?:MULTI)?(?:POLYGON|LINESTRING) *[ZM]* *\([(\s]*[-+.\d]+ ", re.I)


def items_of(inputs: Any, name: str = "", within: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Paths, Outlines and what `read_object` takes, each with the name that a mapping gave it."""
    if isinstance(inputs, str) and _WKT.match(inputs):
        yield name, Frame(["geometry"], [np.array([inputs], object)])
    elif isinstance(inputs, str | os.PathLike | Outline) or _is_whole(inputs):
        yield name, inputs
    elif _is_found_by_opencv(inputs):
        yield from items_of(inputs[0], name, within)
    elif _is_region(inputs):
        yield name or f"outline#{inputs.label}", inputs
    elif not isinstance(inputs, Iterable) or isinstance(inputs, bytes | bytearray) or _is_opaque(inputs):
        held = f" (in a {within[-1]})" if within else ""
        raise InputError(
            "expected a path, an array of coordinates, a mask, a data frame, a geometry or several of them, "
            f"not {type(inputs).__name__}{held}"
        )
    else:
        within = (*within, type(inputs).__name__)
        limits.check(len(within), limits.NESTING, f"levels of nested {within[-1]}")
        if isinstance(inputs, Mapping) or hasattr(inputs, "ngroups"):  # the groups of a data frame
            for key, item in inputs.items() if isinstance(inputs, Mapping) else inputs:
                yield from items_of(item, str(key), within)
        elif (items := list(inputs)) and all(map(_is_point, items)):
            yield name, items
        else:
            for number, item in enumerate(items, 1):
                yield from items_of(item, name and f"{name}#{number}", within)


def _is_whole(item: Any) -> bool:
    """Whether it is read in one piece, and is no container of other inputs."""
    if type(item) is np.ndarray and item.dtype.kind in "biufc":
        return True
    if is_frame(item) or _has_geometry(item) or isinstance(item, Mapping) and is_document(item):
        return True
    has_array = any(hasattr(type(item), name) for name in ("__array__", "__array_interface__"))
    return has_array and np.asarray(item).dtype.kind not in "OU"


def _is_opaque(item: Any) -> bool:
    """A sparse matrix, for one, can be iterated without ever giving a point."""
    return hasattr(item, "toarray") or isinstance(item, np.ndarray) and item.ndim == 0


def _has_geometry(item: Any) -> bool:
    # Asking the type first spares a large collection from building its interface twice.
    return hasattr(type(item), "__geo_interface__") or hasattr(item, "__geo_interface__")


def _is_region(item: Any) -> bool:
    """As scikit-image's regionprops gives them."""
    return all(hasattr(item, name) for name in ("bbox", "label", "image"))


def _is_found_by_opencv(item: Any) -> bool:
    """The pair that cv2.findContours returns: the contours, and a table of which lies in which."""
    is_pair = isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], tuple | list)
    return is_pair and getattr(item[1], "shape", None) == (1, len(item[0]), 4)


def _is_point(item: Any) -> bool:
    if isinstance(item, list) and len(item) == 1:  # as in an OpenCV contour
        item = item[0] if isinstance(item[0], list) else item
    is_row = isinstance(item, list | tuple) or isinstance(item, np.ndarray) and item.ndim == 1
    return is_row and len(item) > 0 and isinstance(item[0], int | float | np.number)


def read_object(item: Any, options: Options) -> Contents:
    """The records of one of `items_of`'s items. What cannot be read is a record with a fault."""
    try:
        with np.errstate(all="ignore"):
            return _read(item, options)
    except InputError as error:
        plain = isinstance(item, np.ndarray | list | Frame)
        return Contents([Trace(fault=str(error) if plain else f"{type(item).__name__}: {error}")])


def _read(item: Any, options: Options) -> Contents:
    if is_frame(item):
        return read_frame(frame_of(item), options)
    if _has_geometry(item):
        return read_document(item.__geo_interface__, options)
    if isinstance(item, Mapping):
        return read_document(dict(item), options)
    if _is_region(item):
        return _read_region(item, options)
    try:
        array = np.ma.filled(item.astype(float), np.nan) if np.ma.isMaskedArray(item) else np.asarray(item)
    except ValueError:
        raise InputError("its rows differ in length") from None
    if is_picture(array) or hasattr(item, "getpixel"):
        from curvedist.reading.formats.images import read_pixels

        return read_pixels(np.nan_to_num(array) if np.ma.isMaskedArray(item) else array, options)
    return Contents(traces_of(array, surfaces=True))


def _read_region(region: Any, options: Options) -> Contents:
    """The outline that the region has in its label image, at the same place."""
    mask = np.asarray(region.image, bool)
    if mask.ndim != 2:
        raise InputError(f"is a region in {mask.ndim} dimensions; take the regions of one plane")
    top, left, bottom, _ = region.bbox
    rows = len(getattr(region, "_label_image", range(bottom)))
    return Contents([traced(mask, (left, top), "", options)], y_down=True, height=rows - 1)
