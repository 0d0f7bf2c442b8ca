"""GeoJSON. On a map y runs upward; QuPath, known by its properties, counts it downward."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.outlines import limits
from curvedist.outlines.contents import Contents, NotOutlines, Trace, quoted
from curvedist.outlines.drawings import Drawing
from curvedist.outlines.options import Options

_QUPATH_PROPERTIES = {"objectType", "object_type", "isLocked"}
_MEMBERS = {"features", "geometry", "geometries", "coordinates"}  # GeoJSON has at least one at its top


def read(data: bytes, options: Options) -> Contents:
    try:
        document = json.loads(decode(data, options.encoding))
    except RecursionError:
        raise InputError(f"is nested more deeply than the limit of {limits.NESTING} levels") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None
    if isinstance(document, list) and document and isinstance(document[0], list):
        return _read_lists(document)
    roots = document if isinstance(document, list) else [document]
    if roots and not any(isinstance(root, dict) and _MEMBERS & set(root) for root in roots):
        raise NotOutlines("is JSON, but not GeoJSON")
    features = list(_features(roots, 0))
    drawing = Drawing()
    for feature, name in zip(features, _names(features), strict=True):
        try:
            _add(drawing, feature.get("geometry", feature), name)
        except InputError as error:
            drawing.regions.append(Trace(id=name, fault=str(error)))
    return drawing.contents(options, y_down=any(_QUPATH_PROPERTIES & set(_properties(f)) for f in features))


def _read_lists(document: list[Any]) -> Contents:
    """Plain JSON: a list of points, or a list of such lists."""
    nested = document[0] and isinstance(document[0][0], list)
    return Contents([Trace(_points(curve)) for curve in (document if nested else [document])])


def _features(items: Any, depth: int) -> Iterator[dict[str, Any]]:
    limits.check(depth, limits.NESTING, "levels of nested collections")
    for item in _list(items, "features"):
        if not isinstance(item, dict):
            raise InputError(f"has {quoted(str(item))} in place of a feature")
        if "features" in item:
            yield from _features(item.get("features"), depth + 1)
        else:
            yield item


def _list(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"its {what} are not a list")
    return value


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    return feature["properties"] if isinstance(feature.get("properties"), dict) else {}


def _names(features: list[dict[str, Any]]) -> list[str]:
    """The features' names if those tell them apart, else their ids."""

    def text(*values: Any) -> str:
        return next((str(value) for value in values if isinstance(value, str | int)), "")

    names = [text(*(_properties(f).get(key) for key in ("name", "Name", "NAME"))) for f in features]
    ids = [text(feature.get("id"), _properties(feature).get("id")) for feature in features]
    if all(names) and len(set(names)) == len(names):
        return names
    # Old versions of QuPath put the class of object where the id belongs.
    return [name if not own or own.endswith("Object") else own for name, own in zip(names, ids, strict=True)]


def _geometries(geometry: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """The single polygons, lines and points, as (type, coordinates)."""
    limits.check(depth, limits.NESTING, "levels of nested collections")
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if geometry is None or kind in ("Point", "MultiPoint"):
        yield "Point", None
    elif kind == "GeometryCollection":
        for member in _list(geometry.get("geometries"), "geometries"):
            yield from _geometries(member, depth + 1)
    elif kind in ("Polygon", "LineString"):
        yield kind, _list(geometry.get("coordinates"), "coordinates")
    elif kind in ("MultiPolygon", "MultiLineString"):
        for part in _list(geometry.get("coordinates"), "coordinates"):
            yield kind.removeprefix("Multi"), _list(part, "coordinates")
    else:
        raise InputError(f"has a geometry of unknown type {quoted(str(kind))}")


def _add(drawing: Drawing, geometry: Any, name: str) -> None:
    def plane(positions: Any) -> np.ndarray:
        points = _points(positions)
        if points.shape[1] == 3 and np.ptp(points[:, 2]) > 0 and not drawing.notes:
            drawing.notes.append("altitudes left out: only x and y are read from GeoJSON")
        return points[:, :2]

    parts = list(_geometries(geometry, 0))
    drawing.add_regions(name, [(plane(c[0]), len(c) - 1) for kind, c in parts if kind == "Polygon" and c])
    drawing.lines += [Trace(plane(c), name) for kind, c in parts if kind == "LineString" and c]
    drawing.others += [name] * any(kind == "Point" or not c for kind, c in parts)


def _points(positions: Any) -> np.ndarray:
    try:
        points = np.array(positions, dtype=float)
    except (TypeError, ValueError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError("its coordinates are not a list of [x, y] positions")
    return points
