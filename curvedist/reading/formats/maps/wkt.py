"""Text with a geometry on each row, as well-known text, hexadecimal binary or a list of points."""

import re
from collections.abc import Sequence

import numpy as np

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format
from curvedist.reading.formats.maps.well_known import HEX, KEYWORD, POINT_LIST, is_geometry, is_point_list
from curvedist.reading.options import Options
from curvedist.reading.tables.cells import declared_separator, sample, split_line, split_lines
from curvedist.reading.tables.frames import Frame, column_of, read_frame

_START = re.compile(rf"\b(?:{KEYWORD}|{HEX})|{POINT_LIST}")
_BRACKET = re.compile(r"[()[\]]")
_MARK = "\ue000"  # stands for a geometry, with its number, while the rows are split


def read(data: bytes, options: Options) -> Contents:
    text = decode(data, options.encoding)
    limits.check(text.count("\n"), limits.LINES, "lines")
    rest, geometries = _lifted_out(text)
    lines = rest.split("\n")
    some = sample([line for line in lines if _MARK in line])
    separator = declared_separator(lines) or max("\t;,| ", key=lambda mark: _cells_apart(some, mark))
    rows = [row for row in split_lines(lines, separator) if row]
    return read_rows([[geometries.get(cell, cell) for cell in row] for row in rows], options)


def read_rows(rows: list[list[str]], options: Options) -> Contents:
    """Rows of cells, some of which are geometries. The header is the longest row above the first of those."""
    first = next((place for place, row in enumerate(rows) if any(map(holds_outline, row))), None)
    if first is None:
        raise InputError("has no cell that holds a geometry, such as POLYGON ((0 0, 1 0, 0 1, 0 0))")
    if first and set(rows[first - 1]) <= {"[t]", "[f]"}:  # EcoTaxa's row of types, below its header
        rows, first = rows[: first - 1] + rows[first:], first - 1
    header = max(range(first), key=lambda place: len(rows[place]), default=None)
    names = rows[header] if header is not None and len(rows[header]) >= len(rows[first]) - 1 else []
    rows = [row for row in rows[header + 1 if names and header is not None else first :] if row != names]
    width = max(map(len, [names, *rows]))
    limits.check(len(rows) * width, limits.CELLS, "cells")
    if names and len(names) == width - 1:
        names = ["", *names]  # R leaves the column of row names without a name
    cells = [[row[j] or None if j < len(row) else None for row in rows] for j in range(width)]
    names = names and names + [""] * (width - len(names))
    return read_frame(Frame(names, [column_of(np.array(own, object)) for own in cells]), options)


def holds_outline(cell: str) -> bool:
    return is_geometry(cell) or is_point_list(cell)


def _is_mark(cell: str) -> bool:
    return cell.startswith(_MARK) and cell.endswith(_MARK)


def _cells_apart(lines: Sequence[str], separator: str) -> int:
    """How many of the lines this separator splits so that a geometry has a cell to itself."""
    return sum(any(map(_is_mark, split_line(line, separator))) for line in lines)


def _lifted_out(text: str) -> tuple[str, dict[str, str]]:
    """The text with marks in place of its geometries, whose commas may be unquoted; and each by its mark."""
    geometries: dict[str, str] = {}
    rest, end = [], 0
    text = text.replace(_MARK, "")
    while start := _START.search(text, end):
        mark = f"{_MARK}{len(geometries)}{_MARK}"
        rest += [text[end : start.start()], mark]
        end, depth = start.end(), int(start[0].endswith("(") or start[0].startswith("["))
        while depth:
            bracket = _BRACKET.search(text, end)
            if bracket is None:
                line = text.count("\n", 0, start.start()) + 1
                raise InputError(f"the geometry on line {line} is cut short; a spreadsheet cuts long cells")
            end, depth = bracket.end(), depth + (1 if bracket[0] in "([" else -1)
        geometries[mark] = text[start.start() : end]
        limits.check(len(geometries), 2 * limits.OUTLINES, "geometries")
    return "".join([*rest, text[end:]]), geometries


FORMAT = Format(
    read=read,
    opening=r"(?i)(?:POLYGON|LINESTRING) *[ZM]{0,2} *\([(\s]*[-+.\de]+ +[-+.\d]|\b010[2356]0000[0-9A-F]{90}"
    rf'|(?:(?m:^)[^][(){{}}\n]*[\t;,] ?|\A[^][{{}}\n]*[\t;,][^][{{}}\n]*\n)"?{POINT_LIST}',
    rank=4,
    extensions=(".wkt",),
    is_table=True,
)
