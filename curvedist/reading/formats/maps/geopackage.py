"""GeoPackage: an SQLite database whose tables of features hold well-known binary behind a short header."""

import contextlib
import sqlite3
from typing import Any

from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, NotOutlines, damaged
from curvedist.reading.formats.maps.geometries import attribute_names, joined_layers, read_features
from curvedist.reading.formats.maps.well_known import geometries_of
from curvedist.reading.options import Options
from curvedist.reading.tables.columns import text_of
from curvedist.words import listed

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)  # by three bits of the header's flags


def read(data: bytes, options: Options) -> Contents:
    with damaged("GeoPackage"), contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data[:18] + b"\1\1" + data[20:])  # in memory there is no write-ahead log
        database.execute("PRAGMA trusted_schema = OFF")
        database.text_factory = lambda text: text.decode(errors="replace")
        # A view or a virtual table is a program, which might never end.
        stored = database.execute(
            "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        )
        tables = {name for (name,) in stored}
        if "gpkg_geometry_columns" not in tables:
            raise NotOutlines("is an SQLite database, but no GeoPackage with features")
        known = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns").fetchall()
        layers = {
            name: _layer(database, name, column, options) for name, column in known if name.lower() in tables
        }
    if views := [name for name, _ in known if name not in layers]:
        layers[""] = Contents([], [f"views skipped: {listed(views)}; export them as layers"])
    return joined_layers(layers)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _layer(database: sqlite3.Connection, table: str, geometry: str, options: Options) -> Contents:
    # Computed columns, which are programs too, are not among these.
    names = [row[1] for row in database.execute(f"PRAGMA table_info({_quoted(table)})")]
    query = f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)}"
    rows = database.execute(query).fetchmany(limits.OUTLINES + 1)
    limits.check(len(rows), limits.OUTLINES, "or more features")
    place = [name.lower() for name in names].index(geometry.lower())
    columns = [(name, [text_of(row[j]) for row in rows]) for j, name in enumerate(names) if j != place]
    geometries = geometries_of(_well_known(row[place]) for row in rows)
    return read_features(geometries, attribute_names(columns, len(rows)), options)


def _well_known(cell: Any) -> Any:
    if isinstance(cell, bytes) and cell.startswith(b"GP") and len(cell) > 8:
        return cell[8 + _ENVELOPE_BYTES[cell[3] >> 1 & 7] :]
    return cell


FORMAT = Format(read=read, signature=rb"SQLite format 3\0", extensions=(".gpkg",))
