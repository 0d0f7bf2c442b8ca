"""Tables with one point a row: which columns are coordinates, and the outlines that they make."""

from collections.abc import Sequence

import numpy as np

from curvedist.errors import InputError
from curvedist.reading.contents import Contents, Trace
from curvedist.reading.numerals import is_number, not_a_number, whole_number
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.blocks import split_blocks, split_contours
from curvedist.reading.tables.cells import rejoined, sample
from curvedist.reading.tables.columns import Columns, Table
from curvedist.reading.tables.ids import (
    Group,
    group_rows,
    in_runs,
    is_index,
    only_id,
    part_of_rows,
    split_by_part,
)
from curvedist.reading.tables.parts import one_part
from curvedist.words import listed, quoted

CONTOUR_NOTE = "read as a MATLAB contour matrix: rows of (level, count) are no points"


def read_long(table: Table, options: Options, mark: str) -> Contents:
    _check_widths(table)
    notes = list(table.notes)
    pixels = (
        [] if options.columns or headers.axis_columns(table.names) else headers.pixel_columns(table.names)
    )
    if options.columns:
        ids, axes = _chosen_columns(table, options.columns, mark)
    else:
        ids, axes = [], pixels or _named_axes(table, mark) or _unnamed_axes(table, mark, notes)
    points = table.numbers(axes, mark)
    others = [j for j in range(max(table.width, len(table.names))) if j not in axes]

    part_columns = _part_columns(table, ids, others, options)
    parts = part_of_rows(table, part_columns) if part_columns else None
    others = [j for j in others if j not in part_columns]

    groups: Sequence[Group] = []
    if options.format not in ("single", "blocks"):
        groups = group_rows(table, ids, others, points, mark, notes, parts)
    if not groups:
        groups, block_notes = split_blocks(table, points, options.format)
        notes += block_notes
        bare = len(groups) == 1 and table.headings[0].count is None and options.format != "single"
        if bare and len(points) > 10 and points[0].tolist() == [len(points) - 1, 2]:
            groups = [("", range(1, len(points)))]
            notes.append(f"lines above the table skipped: line {table.lines[0]} counts the rows and columns")
        elif bare and (lines := split_contours(points)):
            return Contents([Trace(line) for line in lines], [*notes, CONTOUR_NOTE])
        elif bare:
            groups = [(only_id(table, others), groups[0][1])]
    if parts is None:
        return Contents(traces_of_groups(table, axes, points, groups), notes, y_down=bool(pixels))
    groups = split_by_part(groups, parts)
    names = [parts.levels[parts.codes[rows[0]]] for _, rows in groups]
    traces = one_part(traces_of_groups(table, axes, points, groups), names, options.part)
    return Contents(traces, notes, y_down=bool(pixels))


def _part_columns(table: Table, ids: list[int], others: list[int], options: Options) -> list[int]:
    """The columns of parts, unless the user has said what an outline is, or they alone name the outlines."""
    columns = [j for j in headers.part_columns(table.names) if j in others and j not in ids]
    if options.part is not None or not columns:
        return columns
    alone = len(others) == 1 and in_runs(part_of_rows(table, columns).codes)
    return [] if alone or options.format in ("single", "blocks") else columns


def traces_of_groups(
    table: Table, axes: list[int], points: np.ndarray, groups: Sequence[Group]
) -> list[Trace]:
    """A trace for each group of rows. `points` are the numbers of the columns `axes`."""
    all_finite, traces = np.isfinite(points).all(), []
    for name, rows in groups:
        own = points[rows.start : rows.stop] if isinstance(rows, range) else points[rows]
        if all_finite or np.isfinite(own).all():
            traces.append(Trace(own, name))
            continue
        place, axis = np.argwhere(~np.isfinite(own))[0]
        cells = table.rows[rows[place]][axes[axis] :]
        traces.append(Trace(id=name, fault=not_a_number(table.lines[rows[place]], cells[0] if cells else "")))
    return traces


def _check_widths(table: Table) -> None:
    """Refuse a row whose cells have slipped sideways, where they would be read as other coordinates."""
    if isinstance(table.rows, Columns):
        return
    width = len(table.names) or table.width
    least = max(table.numeric, default=0) + 1 if table.separator == " " and width > 2 else 0
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) < least or len(row) > width and is_number(row[width]):
            usual = "the header has" if table.names else "others have"
            cause = f"line {line} has {len(row)} values where {usual}"
            commas = table.separator == "," and len(rejoined(row)) <= width < len(row)
            hint = "; if commas are also decimal marks, use --decimal comma" if commas else ""
            raise InputError(f"{cause} {width}: {quoted(table.separator.join(row))}{hint}")


def _chosen_columns(table: Table, entries: Sequence[str], mark: str) -> tuple[list[int], list[int]]:
    """The columns of ids and of coordinates that --columns names."""
    ids = [_find_column(table, entry[3:]) for entry in entries if entry.startswith("id=")]
    axes = [_find_column(table, entry) for entry in entries if not entry.startswith("id=")]
    first = axes[0]
    named = first < len(table.names) and headers.names_outlines(table.names[first])
    if (
        len(axes) == 4
        or len(axes) == 3
        and not ids
        and (named or first not in table.numeric or in_runs(table.factor(first).codes))
    ):
        return [*ids, first], axes[1:]
    return ids, axes


def _find_column(table: Table, entry: str) -> int:
    number = whole_number(entry)
    if number is not None and 1 <= number <= max(table.width, len(table.names)):
        return number - 1
    for spelled in (str, str.casefold, lambda name: " ".join(headers.words(name))):
        if spelled(entry) in (names := [spelled(name) for name in table.names]):
            return names.index(spelled(entry))
    known = listed([quoted(name) for name in table.names], 8) if table.names else f"1 to {table.width}"
    raise InputError(f"has no column {quoted(entry)} for --columns; its columns are {known}")


def _named_axes(table: Table, mark: str) -> list[int]:
    axes = []
    for columns in headers.axis_columns(table.names):
        if len(columns) > 1:  # R calls its index X, and "x error" is no rival of "x"
            columns = [j for j in columns if not is_index(table.values(j, mark))] or columns
            columns = [j for j in columns if len(headers.words(table.names[j])) == 1] or columns
            # CosMx gives each vertex in its field of view and on the slide.
            columns = [j for j in columns if "local" in headers.words(table.names[j])] or columns
        if len(columns) > 1:
            rivals = listed([table.title(j) for j in columns])
            raise InputError(f"the columns {rivals} name the same coordinate; choose with --columns X,Y")
        axes.append(columns[0])
    if len(axes) == 1 or not axes and sum(bool(headers.axis_of(name)) for name in table.names) == 1:
        raise InputError("its header names only one coordinate; give both with --columns X,Y")
    return axes


def _unnamed_axes(table: Table, mark: str, notes: list[str]) -> list[int]:
    """The numeric columns that are left when indices, ids and constant labels are set aside."""
    values = dict(zip(table.numeric, table.numbers(table.numeric, mark).T, strict=True))
    axes = list(values)
    for is_extra, order in ((is_index, 1), (_is_constant, -1), (in_runs, 1)):
        for j in axes[::order]:
            if len(axes) > 2 and is_extra(values[j]):
                axes.remove(j)
    if len(axes) < 2:
        raise InputError("has fewer than two columns of numbers; an outline needs x and y")
    if len(axes) > 3:
        commas = table.separator == "," and all(rejoined(row) != row for row in sample(table.rows))
        hint = ", or --decimal comma if 1,5 is one number" if commas else ""
        raise InputError(f"has {len(axes)} columns of numbers; name the coordinates with --columns X,Y{hint}")
    if len(axes) == 3:
        first, second, third = (str(j + 1) for j in axes)
        levels = [len(np.unique(values[j])) for j in axes]
        if levels[2] <= 3 and min(levels[:2]) > 4 * levels[2]:
            raise InputError(
                f"is column {third}, with {levels[2]} different values, z or a label? "
                f"Say which with --columns {first},{second},{third} or --columns {first},{second}"
            )
        notes.append(f"read as a curve in 3D: column {third} is z; --columns {first},{second} leaves it out")
    return axes


def _is_constant(values: np.ndarray) -> bool:
    return bool((values == values[0]).all())
