"""Geometries in a table's cells: well-known text and binary, through shapely, `__geo_interface__`, JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import damaged

KEYWORD = (
    r"(?i:(?:SRID=\d+;)?(?:(?:MULTI)?(?:POLYGON|LINESTRING|POINT|CURVE|SURFACE)|LINEARRING|CURVEPOLYGON"
    r"|CIRCULARSTRING|COMPOUNDCURVE|GEOMETRYCOLLECTION) *[ZM]{0,2} *(?:\(|EMPTY))"
)
HEX = r"(?:010[1-9A-Ca-c]0000|00[02468ACEace]000000[1-7])[0-9A-Fa-f]{32,}"
# As JSON or Python spells five points or more; fewer would be a box.
POINT_LIST = r"\[ *(?=(?:[\[(] *[-+.\deE]+(?: *, *[-+.\deE]+){1,2} *[\])] *,? *){5})"
_TEXT = re.compile(rf"\s*(?:{KEYWORD}|{HEX}\s*$)")
_BINARY = re.compile(rb"\x01.[\0-\x0b]\0.|\0.\0[\0-\x0b].", re.S)
# The headers of geometries that hold others, by ISO's numbering and PostGIS's, in both byte orders.
_KINDS = [
    (kind + 1000 * extra).to_bytes(2, "big") for kind in (4, 5, 6, 7, 9, 10, 11, 12) for extra in range(4)
]
_COLLECTION = re.compile(
    rb"\x01(?:%b)\0[\0\x20\x40\x60\x80\xa0\xc0\xe0]|\0[\0\x20\x40\x60\x80\xa0\xc0\xe0]\0(?:%b)\0\0[\0-\x0f].[\0\1]"
    % (b"|".join(re.escape(kind[::-1]) for kind in _KINDS), b"|".join(map(re.escape, _KINDS))),
    re.S,
)


def is_geometry(cell: Any) -> bool:
    if isinstance(cell, str):
        return _TEXT.match(cell) is not None
    if isinstance(cell, bytes):
        return _BINARY.match(cell) is not None
    if isinstance(cell, Mapping):
        return "type" in cell and ("coordinates" in cell or "geometries" in cell)
    return hasattr(cell, "__geo_interface__") or _depth(cell) > 1


def is_point_list(cell: Any) -> bool:
    return isinstance(cell, str) and re.match(POINT_LIST, cell) is not None


def point_list(cell: Any) -> Any:
    """The array that a text such as [[1, 2], [3, 4], ...] spells; anything else stays as it is."""
    try:
        return np.array(json.loads(cell.replace("(", "[").replace(")", "]")), float)
    except (AttributeError, TypeError, ValueError, OverflowError, RecursionError):
        return cell


def _depth(cell: Any) -> int:
    """How many lists lie round the {x, y} points of a GeoArrow cell: 2 for a polygon, 3 for several."""
    depth = 0
    while isinstance(cell, list) and cell:
        cell, depth = cell[0], depth + 1
    return depth if isinstance(cell, dict) and "x" in cell else 0


def _from_arrow(cell: list[Any]) -> Any:
    polygons = cell if _depth(cell) == 3 else [cell]
    parts = [[[(point["x"], point["y"]) for point in ring] for ring in rings] for rings in polygons]
    if all(ring[:1] == ring[-1:] for rings in parts for ring in rings):
        return {"type": "MultiPolygon", "coordinates": parts}
    return {"type": "MultiLineString", "coordinates": parts[0]}


def geometries_of(cells: Iterable[Any]) -> Iterator[Any]:
    """Each cell as `read_features` takes it: a geometry, None for an empty cell, or an InputError."""
    for cell in cells:
        try:
            if isinstance(cell, str | bytes) and cell:
                yield _parsed(cell)
            elif _depth(cell):
                with damaged("geometry"):
                    geometry = _from_arrow(cell)
                yield geometry
            else:
                yield cell if isinstance(cell, Mapping) else getattr(cell, "__geo_interface__", None)
        except InputError as error:
            yield error


def _parsed(cell: str | bytes) -> Any:
    import shapely

    with damaged("geometry"):
        if isinstance(cell, str) and re.fullmatch(HEX, cell.strip()):
            cell = bytes.fromhex(cell)
        # shapely's compiled parser calls itself for each level, and trusts their number.
        if isinstance(cell, bytes):
            limits.check(len(_COLLECTION.findall(cell)), 10 * limits.NESTING, "collections in one geometry")
            return _interface(shapely.from_wkb(cell))
        limits.check(cell.upper().count("COLLECTION"), limits.NESTING, "collections in one geometry")
        return _interface(shapely.from_wkt(re.sub(r"(?i)^\s*SRID=\d+;", "", cell)))


def _interface(geometry: Any) -> Any:
    """Its `__geo_interface__`, but with an array for the rings of the commonest kind, which is quicker."""
    import shapely

    if geometry.geom_type != "Polygon" or geometry.is_empty:
        return geometry.__geo_interface__
    rings = [shapely.get_coordinates(ring, include_z=geometry.has_z) for ring in shapely.get_rings(geometry)]
    return {"type": "Polygon", "coordinates": rings}
