"""Excel workbooks: each sheet is read as a table of text would be."""

import dataclasses
import io

from curvedist.errors import InputError
from curvedist.outlines import limits
from curvedist.outlines.archives import open_archive
from curvedist.outlines.contents import Contents, NotOutlines, Trace, damaged, listed, quoted
from curvedist.outlines.numerals import is_number
from curvedist.outlines.options import Options
from curvedist.outlines.tables.cells import Sheet, sample, trimmed
from curvedist.outlines.tables.layout import read_sheet

_ROWS = 2**20  # Excel's own limit


def read(data: bytes, options: Options) -> Contents:
    sheets = read_sheets(data)
    if len(sheets) < 2:
        return read_sheet(Sheet(next(iter(sheets.values()), [])), options)
    traces: list[Trace] = []
    notes: list[str] = []
    skipped = []
    for title, rows in sheets.items():
        try:
            if sum(sum(map(is_number, row)) >= 2 for row in sample([row for row in rows if row])) < 2:
                raise NotOutlines
            contents = read_sheet(Sheet(rows), options)
        except NotOutlines:
            skipped.append(quoted(title))
        except InputError as error:
            traces.append(Trace(id=title, fault=str(error)))
        else:
            notes += contents.notes
            for number, trace in enumerate(contents.traces, 1):
                name = title if len(contents.traces) == 1 else trace.id or f"{title}#{number}"
                points = trace.points * [1, -1] if contents.y_down else trace.points
                traces.append(dataclasses.replace(trace, id=name, points=points))
    return Contents(
        traces, notes + [f"sheets without coordinates skipped: {listed(skipped)}"] * bool(skipped)
    )


def read_sheets(data: bytes) -> dict[str, list[list[str]]]:
    """The rows of each sheet that has any, as text. A formula gives the value that was saved with it."""
    if not data.startswith(b"PK") or b"opendocument" in data[:200]:
        raise InputError("is no .xlsx workbook, or has a password; save it as .xlsx or as CSV")
    import openpyxl  # it refuses XML entities because defusedxml, a dependency of ours, is installed

    sheets, cells = {}, 0
    with damaged("Excel workbook"):
        open_archive(data)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state a wrong extent, which would cut rows off
            rows: list[list[str]] = []
            for values in sheet.iter_rows(values_only=True):
                cells += len(values) + 1
                limits.check(cells, limits.CELLS, "cells")
                limits.check(len(rows), _ROWS, "rows in one sheet")
                rows.append(trimmed(["" if value is None else str(value).strip() for value in values]))
            if any(rows):
                sheets[sheet.title] = _without_margin(rows)
    return sheets


def _without_margin(rows: list[list[str]]) -> list[list[str]]:
    """A table need not begin in column A."""
    margin = min(next(j for j, cell in enumerate(row) if cell) for row in rows if row)
    return [row[margin:] for row in rows] if margin else rows
