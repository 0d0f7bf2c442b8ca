"""Geometries as GeoJSON and `__geo_interface__` spell them, which every format of maps is brought to."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Trace
from curvedist.reading.drawings import Drawing
from curvedist.reading.numerals import is_number
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.words import quoted

_QUPATH_PROPERTIES = {"objectType", "object_type", "isLocked"}
_ALTITUDES = "altitudes left out: only x and y are read from a map's geometry"


def is_from_qupath(properties: Iterable[str]) -> bool:
    """QuPath, which counts y downward, is known by the properties of its features."""
    return not _QUPATH_PROPERTIES.isdisjoint(properties)


def attribute_names(columns: Sequence[tuple[str, list[str]]], count: int) -> list[str]:
    """The attribute that names the features: a name, else an id, else the first if it is text."""
    distinct = [(heading, cells) for heading, cells in columns if all(cells) and len(set(cells)) == count]
    named = [cells for heading, cells in distinct if heading.lower() == "name"]
    named += [cells for heading, cells in distinct if heading.lower() == "id"]
    named += [cells for heading, cells in distinct if headers.names_outlines(heading)]
    named += [cells for _, cells in distinct[:1] if not all(map(is_number, cells))]
    return named[0] if named else [""] * count


def read_features(
    geometries: Iterable[Any], names: Sequence[str], options: Options, y_down: bool = False
) -> Contents:
    """A geometry may be None, or the InputError that says why it cannot be read."""
    limits.check(len(names), limits.OUTLINES, "features")
    drawing = Drawing()
    for geometry, name in zip(geometries, names, strict=True):
        try:
            if isinstance(geometry, InputError):
                raise geometry
            _add(drawing, geometry, name)
        except InputError as error:
            drawing.regions.append(Trace(id=name, fault=str(error)))
    return drawing.contents(options, y_down)


def joined_layers(layers: Mapping[str, Contents]) -> Contents:
    """The layers of one file. If several have outlines, each outline's name begins with its layer's."""
    several = sum(bool(layer.traces) for layer in layers.values()) > 1
    traces = [
        dataclasses.replace(trace, id=f"{title}/{trace.id}" if trace.id else f"{title}#{number}")
        if several
        else trace
        for title, layer in layers.items()
        for number, trace in enumerate(layer.traces, 1)
    ]
    return Contents(traces, [note for layer in layers.values() for note in layer.notes])


def as_list(value: Any, what: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple | np.ndarray):
        raise InputError(f"its {what} are not a list")
    return value  # type: ignore[return-value]


def _geometries(geometry: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """The single polygons, lines and points, as (type, coordinates)."""
    limits.check(depth, limits.NESTING, "levels of nested collections")
    kind = geometry.get("type") if isinstance(geometry, Mapping) else None
    if geometry is None or kind in ("Point", "MultiPoint"):
        yield "Point", ()
    elif kind == "GeometryCollection":
        for member in as_list(geometry.get("geometries"), "geometries"):
            yield from _geometries(member, depth + 1)
    elif kind in ("Polygon", "LineString"):
        yield kind, as_list(geometry.get("coordinates"), "coordinates")
    elif kind == "LinearRing":
        yield "Polygon", [geometry.get("coordinates")]
    elif kind in ("MultiPolygon", "MultiLineString"):
        for part in as_list(geometry.get("coordinates"), "coordinates"):
            yield kind.removeprefix("Multi"), as_list(part, "coordinates")
    else:
        raise InputError(f"has a geometry of unknown type {quoted(str(kind))}")


def _add(drawing: Drawing, geometry: Any, name: str) -> None:
    def plane(positions: Any) -> np.ndarray:
        points = points_of(positions)
        if points.shape[1] == 3 and np.ptp(points[:, 2]) > 0 and not drawing.notes:
            drawing.notes.append(_ALTITUDES)
        return points[:, :2]

    parts = list(_geometries(geometry, 0))
    shapes = [[plane(ring) for ring in c] for kind, c in parts if kind == "Polygon"]
    drawing.add_regions(name, [(rings[0], rings[1:]) for rings in shapes if rings])
    drawing.lines += [Trace(plane(c), name) for kind, c in parts if kind == "LineString" and len(c)]
    if not parts or not all(len(c) for _, c in parts):
        drawing.others.append(name)


def points_of(positions: Any) -> np.ndarray:
    """n × 2 or n × 3. A position may go on after its altitude, and the positions may differ in that."""
    try:
        width = min(3, *map(len, positions))
        whole = isinstance(positions, np.ndarray) or max(map(len, positions)) == width
        points = np.array(positions if whole else [position[:width] for position in positions], dtype=float)
    except (TypeError, ValueError, OverflowError, KeyError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] < 2:
        raise InputError("its coordinates are not a list of [x, y] positions")
    return points[:, :3]
