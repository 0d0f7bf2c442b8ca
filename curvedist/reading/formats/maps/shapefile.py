"""ESRI shapefiles, through pyshp: a .shp, named by the .dbf beside it, or a zip archive of them."""

import codecs
import io
import logging
import re
import struct
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from curvedist.decoding import LEGACY_ENCODING
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, NotOutlines, damaged
from curvedist.reading.drawings import outer_rings
from curvedist.reading.files.compression import open_archive, read_member
from curvedist.reading.formats.maps.geometries import attribute_names, joined_layers, read_features
from curvedist.reading.options import Options
from curvedist.reading.tables.columns import text_of

_LINES, _POLYGONS = (3, 13, 23), (5, 15, 25)  # the types of shape: plain, with z, and with m
# The code pages that byte 29 of a .dbf stands for. 87, for "the ANSI one", names none.
_DRIVERS_OF = {
    "cp437": (1, 9, 11, 13, 15, 17, 21, 24, 25, 27), "cp850": (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    "cp852": (31, 34, 35, 64, 100, 135), "cp857": (107, 136), "cp860": (36,), "cp861": (103,),
    "cp863": (28, 108), "cp865": (8, 23, 102), "cp866": (38, 101), "cp737": (106, 134), "cp874": (80, 124),
    "cp932": (19, 123), "cp936": (77, 122), "cp949": (78, 121), "cp950": (79, 120), "cp1250": (200,),
    "cp1251": (201,), "cp1252": (3, 88, 89), "cp1253": (203,), "cp1254": (202,), "cp1255": (125,),
    "cp1256": (126,), "cp1257": (204,), "mac-roman": (4,), "mac-cyrillic": (150,), "mac-latin2": (151,),
}  # fmt: skip
_LANGUAGE_DRIVERS = {driver: name for name, drivers in _DRIVERS_OF.items() for driver in drivers}


def read(
    data: bytes, options: Options, table: bytes | None = None, code_page: bytes | None = None
) -> Contents:
    """`table` and `code_page` are the contents of the .dbf and the .cpg."""
    if data.startswith(b"PK"):
        return _read_archive(data, options)
    import shapefile

    logging.getLogger("shapefile").addHandler(logging.NullHandler())
    with damaged("shapefile"):
        if 2 * struct.unpack_from(">i", data, 24)[0] > len(data):
            raise InputError("is a shapefile that is cut short")
        geometries = []
        for shape in shapefile.Reader(shp=io.BytesIO(data)).iterShapes():
            geometries.append(_geometry(shape))
            limits.check(len(geometries), limits.OUTLINES, "features")
        records: list[Any] = [[]] * len(geometries)
        headings: list[str] = []
        guessed = False
        if table:
            encoding = options.encoding or _encoding(code_page)
            try:
                headings, records = _records(table, encoding or "utf-8", "replace" if encoding else "strict")
            except (UnicodeError, shapefile.ShapefileException):
                encoding = encoding or _LANGUAGE_DRIVERS.get(table[29])
                headings, records = _records(table, encoding or LEGACY_ENCODING, "replace")
                guessed = encoding is None
    if len(records) != len(geometries):
        raise InputError(f"has {len(geometries):,} shapes, but its .dbf has {len(records):,} rows")
    kept = [place for place, record in enumerate(records) if record is not None]  # the others are deleted
    columns = [(name, [text_of(records[row][j]) for row in kept]) for j, name in enumerate(headings)]
    contents = read_features([geometries[row] for row in kept], attribute_names(columns, len(kept)), options)
    return contents.with_code_page_note() if guessed else contents


def _geometry(shape: Any) -> dict[str, Any] | None:
    """Holes are found by where they lie, since many programs ignore the rule on the direction of rings."""
    if shape.shapeType not in _LINES + _POLYGONS or not len(shape.points):
        return None
    limits.check(len(shape.points), limits.POINTS, "points in one shape")
    parts = np.split(np.array(shape.points, float)[:, :2], list(shape.parts)[1:])
    if shape.shapeType in _LINES:
        return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "MultiPolygon", "coordinates": [[ring, *holes] for ring, holes in outer_rings(parts)]}


def _encoding(code_page: bytes | None) -> str | None:
    word = (code_page or b"").decode("ascii", errors="ignore").upper()
    word = re.sub(r"^\s*(?:ANSI|OEM)", "", word).strip()
    if iso := re.fullmatch(r"(?:ISO)?[-_ ]?(?:8859[-_ ]?(\d+)|2859([1-9]))", word):  # Esri's and Windows's
        word = f"iso8859-{iso[1] or iso[2]}"
    try:
        return codecs.lookup(f"cp{word}" if word.isdecimal() else word).name
    except (LookupError, ValueError):
        return None


def _records(table: bytes, encoding: str, errors: str) -> tuple[list[str], list[Any]]:
    import shapefile

    reader = shapefile.Reader(dbf=io.BytesIO(table), encoding=encoding, encodingErrors=errors)
    limits.check(len(reader), limits.OUTLINES, "rows in the .dbf")
    return [field[0] for field in reader.fields[1:]], [reader.record(row) for row in range(len(reader))]


def _read_archive(data: bytes, options: Options) -> Contents:
    with damaged("zip archive"):
        archive = open_archive(data)
        members = {member.filename.lower(): member for member in archive.infolist()}

        def part(name: str, extension: str) -> bytes | None:
            member = members.get(name[:-4] + extension)
            return read_member(archive, member) if member else None

        layers = {
            member.filename[:-4]: (read_member(archive, member), part(name, ".dbf"), part(name, ".cpg"))
            for name, member in members.items()
            if name.endswith(".shp") and not PurePosixPath(name).name.startswith(".")
        }
    if not layers or any(shapes.startswith(b"PK") for shapes, _, _ in layers.values()):
        raise NotOutlines("is an archive without a shapefile; unpack it to read other outlines")
    return joined_layers({name: read(shapes, options, *beside) for name, (shapes, *beside) in layers.items()})


FORMAT = Format(
    read=read,
    signature=rb"\0\0\x27\x0a",
    members=rb"(?i)\.shp(?:PK|UT|\n\0|\x01\0|ux)",
    rank=2,
    extensions=(".shp",),
)
