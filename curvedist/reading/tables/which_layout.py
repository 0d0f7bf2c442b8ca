"""From a sheet of cells to outlines: telling the layouts apart."""

import dataclasses

import numpy as np

from curvedist.reading.arrays import is_distance_matrix
from curvedist.reading.contents import Contents, NotOutlines
from curvedist.reading.numerals import decimal_mark, to_numbers
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.body import find_table
from curvedist.reading.tables.cells import Sheet, rejoined
from curvedist.reading.tables.columns import Columns, Table
from curvedist.reading.tables.ids import named_ids
from curvedist.reading.tables.long import read_long
from curvedist.reading.tables.napari import is_napari, read_napari
from curvedist.reading.tables.other_tables import refuse_measurements
from curvedist.reading.tables.wide import read_named_wide, read_unnamed_wide

_WIDE_FORMATS = ("rows", "wide", "wide-split", "side-by-side")


def read_sheet(sheet: Sheet, options: Options) -> Contents:
    if options.decimal == "comma" and sheet.separator == ",":
        sheet = dataclasses.replace(sheet, rows=[rejoined(row) for row in sheet.rows])
    return read_table(find_table(sheet), options)


def read_table(table: Table, options: Options) -> Contents:
    axes = headers.axis_columns(table.names)
    # Only coordinates have a say in the decimal mark: an id may look like 1.2 in any language.
    columns = [j for axis in axes for j in axis] if axes and not options.columns else table.numeric
    rows = table.rows.some_rows() if isinstance(table.rows, Columns) else table.rows
    mark = decimal_mark((row[j] for row in rows for j in columns if j < len(row)), options.decimal)
    _refuse_distances(table, mark)

    if options.columns or options.format in ("single", "blocks"):
        return read_long(table, options, mark)
    if is_napari(table.names):
        return read_napari(table, options, mark)
    several = bool(axes) and min(map(len, axes[:2])) > 1 and _are_numbered_alike(table, axes)
    if several and (options.format in _WIDE_FORMATS or not _are_one_point(table, axes)):
        return read_named_wide(table, axes, options, mark)
    if options.format not in _WIDE_FORMATS:
        refuse_measurements(table, mark)
    count = len(table.numeric)
    long_rows = count >= 6 or count >= 4 and len(table.rows) == 2
    if options.format in _WIDE_FORMATS or long_rows and not axes and not headers.pixel_columns(table.names):
        return read_unnamed_wide(table, options, mark)
    return read_long(table, options, mark)


def _are_numbered_alike(table: Table, axes: list[list[int]]) -> bool:
    """Whether several x are those of several points or outlines, and not "x" beside "x error"."""
    spelled = [headers.words(table.names[j]) for j in axes[0]]
    return len(spelled) > 3 or len({len(words) for words in spelled}) == 1 or spelled[1] == ["x", "1"]


def _are_one_point(table: Table, axes: list[list[int]]) -> bool:
    """Whether a row gives its point several times, as in pixels and in microns, under its outline's id."""
    spelled = [headers.words(table.names[j]) for j in axes[0]]
    if len(spelled) > 3 or any(word.isdecimal() for words in spelled for word in words):
        return False
    others = [j for j in range(len(table.names)) if not headers.axis_of(table.names[j])]
    return any("local" in words for words in spelled) or bool(named_ids(table, others))


def _refuse_distances(table: Table, mark: str) -> None:
    """A matrix that `curvedist export` wrote may lie among the outlines."""
    size = len(table.rows)
    if size > 1 and table.width - size in (0, 1) and all(len(row) == table.width for row in table.rows):
        corner = [row[table.width - size :][:50] for row in table.rows[:50]]
        if is_distance_matrix(np.array([to_numbers(row, mark) for row in corner])):
            raise NotOutlines("holds a distance matrix, not coordinates")
