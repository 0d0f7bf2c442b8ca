"""Excel workbooks: each sheet is read as a table of text would be."""

import contextlib
import dataclasses
import datetime
import io
import re
from typing import Any

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, NotOutlines, Trace, damaged
from curvedist.reading.files.compression import open_archive, read_member
from curvedist.reading.formats.maps.wkt import holds_outline, read_rows
from curvedist.reading.numerals import is_number
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.cells import Sheet, sample, trimmed
from curvedist.reading.tables.which_layout import read_sheet
from curvedist.words import listed, quoted

_ROWS = 2**20  # Excel's own limit
_UNSAVED = re.compile(rb"</f>(?:<v ?/>|<v>0?</v>)?</c>")  # a formula that may lack its value
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")


@dataclasses.dataclass(frozen=True)
class _Worksheet:
    title: str
    rows: list[list[str]]
    hidden: bool
    unsaved: str  # the first cell whose formula has no saved value, such as "B2"


def read(data: bytes, options: Options) -> Contents:
    everything = _worksheets(data)
    sheets = [sheet for sheet in everything if not sheet.hidden]
    hidden = [quoted(sheet.title) for sheet in everything if sheet.hidden]
    notes = [f"hidden sheets skipped: {listed(hidden)}"] if hidden else []
    if hidden and not sheets:
        raise InputError(f"has data only on hidden sheets: {listed(hidden)}; unhide those that hold outlines")
    if len(sheets) < 2:
        contents = _read_worksheet(sheets[0], options) if sheets else read_sheet(Sheet([]), options)
        return dataclasses.replace(contents, notes=[*contents.notes, *notes])
    traces: list[Trace] = []
    skipped = []
    for sheet in sheets:
        title, filled = sheet.title, [row for row in sheet.rows if row]
        try:
            has_numbers = sum(sum(map(is_number, row)) >= 2 for row in sample(filled)) >= 2
            if not (has_numbers or sheet.unsaved or _has_geometries(sheet)):
                raise NotOutlines
            contents = _read_worksheet(sheet, options)
        except NotOutlines:
            skipped.append(quoted(title))
        except InputError as error:
            traces.append(Trace(id=title, fault=str(error)))
        else:
            notes += contents.notes
            for number, trace in enumerate(contents.traces, 1):
                name = title if len(contents.traces) == 1 else trace.id or f"{title}#{number}"
                points = (
                    trace.points * [1, -1, 1][: trace.points.shape[1]] if contents.y_down else trace.points
                )
                traces.append(dataclasses.replace(trace, id=name, points=points))
    if skipped:
        notes.append(f"sheets without coordinates skipped: {listed(skipped)}")
    return Contents(traces, notes)


def _has_geometries(sheet: _Worksheet) -> bool:
    return any(holds_outline(cell) for row in sheet.rows[:60] for cell in row)


def _read_worksheet(sheet: _Worksheet, options: Options) -> Contents:
    """Formulas without values do no harm only beside coordinates that are named and complete."""
    if _has_geometries(sheet):
        return read_rows([row for row in sheet.rows if row], options)
    if not sheet.unsaved:
        return read_sheet(Sheet(sheet.rows), options)
    with contextlib.suppress(InputError):
        contents = read_sheet(Sheet(sheet.rows), options)
        named = options.columns or any(map(headers.axis_columns, sheet.rows[:60]))
        gaps = not all(sheet.rows[next(place for place, row in enumerate(sheet.rows) if row) :])
        if named and not gaps and not any(trace.fault for trace in contents.traces):
            return contents
    raise InputError(
        f"its formulas have no saved values, as in cell {sheet.unsaved}; "
        "open it in Excel or LibreOffice and save it again"
    )


def read_sheets(data: bytes) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet that has any, as the user sees them. A formula gives its saved value."""
    sheets = _worksheets(data, as_shown=True)
    return {sheet.title: sheet.rows for sheet in sheets if not sheet.hidden and any(sheet.rows)}


def _worksheets(data: bytes, as_shown: bool = False) -> list[_Worksheet]:
    if not data.startswith(b"PK") or b"opendocument" in data[:200]:
        raise InputError("is no .xlsx workbook, or has a password; save it as .xlsx or as CSV")
    sheets, cells = [], 0
    with damaged("Excel workbook"):
        archive = open_archive(data)
        parts = (member for member in archive.infolist() if "worksheets/" in member.filename)
        doubtful = any(_UNSAVED.search(read_member(archive, member)) for member in parts)
        formulas = _opened(data, values=False) if doubtful else []
        for place, sheet in enumerate(_opened(data, values=True)):
            rows: list[list[str]] = []
            for values in sheet.iter_rows(values_only=not as_shown):
                values = [*map(_shown, values)] if as_shown else values
                cells += len(values) + 1
                limits.check(cells, limits.CELLS, "cells")
                limits.check(len(rows), _ROWS, "rows in one sheet")
                rows.append(trimmed(["" if value is None else str(value).strip() for value in values]))
            unsaved = _first_unsaved(formulas[place], rows) if formulas else ""
            if as_shown:
                _fill_merged(rows, read_member(archive, archive.getinfo(sheet._worksheet_path)))
            if any(rows) or unsaved:
                sheets.append(
                    _Worksheet(sheet.title, _without_margin(rows), sheet.sheet_state != "visible", unsaved)
                )
    return sheets


def _shown(cell: Any) -> Any:
    """A cell's value, with the zeros that the format 000 puts before it, and a date without its midnight."""
    if isinstance(cell.value, datetime.datetime) and cell.value.time() == datetime.time():
        return cell.value.date()
    if type(cell.value) is int and re.fullmatch("0{2,20}", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _fill_merged(rows: list[list[str]], xml: bytes) -> None:
    """Give each row of a merged cell its value. Read-only openpyxl does not say which cells are merged."""
    from openpyxl.utils import range_boundaries

    filled = 0
    for span in _MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(span.decode())
        value = "".join(rows[top - 1][left - 1 : left]) if 0 < top <= len(rows) else ""
        for row in rows[top:bottom] if value else ():
            limits.check(filled := filled + left, limits.CELLS, "merged cells")
            if row:
                row += [""] * (left - len(row))
                row[left - 1] = value


def _opened(data: bytes, values: bool) -> list[Any]:
    import openpyxl  # it refuses XML entities because defusedxml, a dependency of ours, is installed

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong extent, which would cut rows off
    return book.worksheets


def _first_unsaved(sheet: Any, rows: list[list[str]]) -> str:
    """Programs that cannot compute a formula save nothing with it, or 0 with every one."""
    formulas = [cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    values = ["".join(rows[cell.row - 1][cell.column - 1 : cell.column]) for cell in formulas]
    uncomputed = not any(values) or len(values) > 2 and set(values) == {"0"}
    return formulas[0].coordinate if formulas and uncomputed else ""


def _without_margin(rows: list[list[str]]) -> list[list[str]]:
    """A table need not begin in column A."""
    margin = min(next(j for j, cell in enumerate(row) if cell) for row in rows if row) if any(rows) else 0
    return [row[margin:] for row in rows] if margin else rows


FORMAT = Format(
    read=read,
    members=rb"xl/workbook|content\.xml",
    extensions=(".xlsx", ".xlsm", ".xls", ".ods"),
    word="xlsx",
)
