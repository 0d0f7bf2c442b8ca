"""Finding the table in a sheet: what is title, header, count or heading, and what is data."""

import re
from collections import Counter

import numpy as np

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.reading.numerals import is_missing, is_number, to_numbers, whole_number
from curvedist.reading.tables import headers
from curvedist.reading.tables.cells import Sheet, sample, split_line
from curvedist.reading.tables.columns import Heading, Table
from curvedist.reading.tables.other_tables import refuse_by_header, refuse_specimens
from curvedist.words import quoted

_TOP = 60  # rows in which a header is looked for


def find_table(sheet: Sheet) -> Table:
    """The rows of data with what surrounds them. No row that might hold a point is dropped without a note."""
    filled = [index for index, row in enumerate(sheet.rows) if row]
    refuse_by_header(_first_names(sheet, filled))
    some = [row for index in sample(filled) if sum(map(_is_value, (row := sheet.rows[index])[:50])) >= 2]
    if not some:
        refuse_specimens([sheet.rows[index] for index in filled[:_TOP]], sheet.separator)
        raise InputError(_why_no_table(sheet, filled))
    width = Counter(map(len, reversed(some))).most_common(1)[0][0]
    numeric = [j for j in range(width) if mostly_numbers([row[j] for row in some if j < len(row)])]

    names, first = _header(sheet, filled, numeric, width)
    notes = [
        f"lines above the table skipped: line {index + 1}, {quoted(' '.join(sheet.rows[index]))}"
        for index in filled[: filled.index(first)]
        if sheet.rows[index] is not names and _may_be_point(sheet.rows[index], width)
    ]
    rows, lines, headings = _body(sheet, first, names, numeric)
    if len(names) == width - 1:
        surplus_number = 0 in numeric and names[0] and sheet.separator == ","
        if not surplus_number or [row[0] for row in rows[:3]] == ["1", "2", "3"]:
            names = ["", *names]  # R leaves the column of row names without a name
    return Table(names, rows, lines, headings, numeric, width, sheet.separator, notes[:1])


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(_is_value, cells)) > sum(map(bool, cells))


def _may_be_point(row: list[str], width: int) -> bool:
    return 1 < len(row) <= width + 1 and any(map(_is_value, row))


def _first_names(sheet: Sheet, filled: list[int]) -> list[str]:
    """The first row's names. Without numbers in the table, its separator may have been mistaken."""
    line = sheet.separator.join(sheet.rows[filled[0]]) if filled else ""
    return re.split(r"[,;\t]", line[:2000])


def _why_no_table(sheet: Sheet, filled: list[int]) -> str:
    if not filled:
        return "holds only comments, no coordinates" if sheet.comments else "is empty"
    if len(filled) > 2 and all(len(sheet.rows[i]) == 1 and is_number(sheet.rows[i][0]) for i in filled[1:]):
        return "has one number a line; an outline needs an x and a y for each point"
    start = quoted(" ".join(sheet.rows[filled[0]]))
    return f"holds no rows of x and y coordinates (line {filled[0] + 1} is {start})"


def _header(sheet: Sheet, filled: list[int], numeric: list[int], width: int) -> tuple[list[str], int]:
    """The header's names, and the first row of data."""
    rows = sheet.rows
    # Details of an export, such as "dpi,300,300", may pass for data; a header below them shows otherwise.
    data = [index for index in filled[:_TOP] if _is_data(rows[index], numeric, width)]
    end = data[2] if len(data) > 2 else data[0] if data else filled[:_TOP][-1]
    for index in reversed(range(end)):
        row = split_line(sheet.comments[index], sheet.separator) if index in sheet.comments else rows[index]
        names = _with_units(row, sheet.separator)
        named = headers.axis_columns(names) or headers.pixel_columns(names)
        spaced = sheet.separator == " " or index in sheet.comments  # then a sentence has cells too
        if named and not any(map(is_number, names)) and (not spaced or width - len(names) in (0, 1)):
            below = (i for i in filled if i > index and not _is_units(rows[i]))
            return names, next(below, end)
    first = next((index for index in filled if _is_data(rows[index], numeric, width)), None)
    if first is None:
        raise InputError(_why_no_table(sheet, filled))
    if _is_pandas_header(rows[first], [rows[index] for index in filled[:_TOP] if index > first]):
        return rows[first], filled[filled.index(first) + 1]
    above = [rows[index] for index in filled if index < first][-1:]
    is_header = above and len(above[0]) >= max(2, width - 1) and not any(map(is_number, above[0]))
    return above[0] if is_header and (sheet.separator != " " or len(above[0]) <= width) else [], first


def _with_units(row: list[str], separator: str) -> list[str]:
    """Split at spaces, "x (mm)" is still one name."""
    return [cell for cell in row if cell[:1] not in ("(", "[")] if separator == " " else row


def _is_units(row: list[str]) -> bool:
    """A row below the header with nothing like a number in it; a dash stands for no unit."""
    return not any(_has_digit(cell) or is_missing(cell) and cell != "-" for cell in row)


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _is_data(row: list[str], numeric: list[int], width: int) -> bool:
    """Whether a row is data, sound or damaged, and not a title or a header."""
    cells = [row[j] for j in numeric[:50] if j < len(row)]
    if len(row) == 1:
        return _is_value(row[0]) and whole_number(row[0]) is None
    if all(_is_value(cell) for cell in row):
        return True
    damaged = all(_is_value(cell) or _has_digit(cell) or not cell for cell in cells)
    return any(map(_is_value, cells)) and damaged and (len(row) <= width or all(map(_is_value, cells)))


def _is_pandas_header(row: list[str], below: list[list[str]]) -> bool:
    """Pandas calls nameless columns 0, 1, ...; without an index, that is a point far off the outline."""
    if not below or len(row) < 2:
        return False
    if not row[0]:
        return row[1:] == [str(j) for j in range(len(row) - 1)] and len(row) > 2
    if row != [str(j) for j in range(len(row))] or any(len(other) != len(row) for other in below):
        return False
    steps = polygons.steps(np.array([to_numbers(other) for other in (row, *below)]))
    return len(row) > 3 or len(below) >= 10 and steps[0] > 3 * steps[1:].max()


def _body(
    sheet: Sheet, first: int, names: list[str], numeric: list[int]
) -> tuple[list[list[str]], list[int], dict[int, Heading]]:
    """The rows from `first` on, their lines, and the headings between them."""
    rows: list[list[str]] = []
    lines, headings = [], {0: Heading()}
    titled = False  # blocks may have titles of their own only if the first has one
    for index, row in enumerate(sheet.rows):
        here = len(rows)
        if index >= first and len(row) > 1 and here not in headings and row != names or index == first:
            rows.append(row)
            lines.append(index + 1)
            continue
        heading = headings.get(here, Heading())
        text = sheet.comments.get(index, " ".join(row))
        count = whole_number(text)
        if count is not None and (index < first or not row or headings[0].count is not None):
            headings[here] = Heading(heading.title, count)
        elif not text or row and _with_units(row, sheet.separator) == names:
            headings[here] = heading
        elif index < first or not row or titled and here in headings and _is_title(row, numeric):
            headings[here] = Heading(heading.title or text, heading.count)
            titled |= bool(row)
        else:
            rows.append(row)
            lines.append(index + 1)
    return rows, lines, headings


def _is_title(row: list[str], numeric: list[int]) -> bool:
    in_place_of_number = bool(numeric) and numeric[0] == 0 or len(row) == 1
    return in_place_of_number and row[0][:1].isalpha() and not is_missing(row[0])
