"""Tables with one point a row: which columns are coordinates, and which rows make up an outline."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from curvedist.errors import InputError
from curvedist.outlines.contents import Contents, Trace, listed, quoted
from curvedist.outlines.numerals import is_number, not_a_number, to_numbers, whole_number
from curvedist.outlines.options import Options
from curvedist.outlines.tables import headers
from curvedist.outlines.tables.blocks import runs_on, split_blocks, split_contours
from curvedist.outlines.tables.body import Table

Group = tuple[str, Sequence[int]]  # an outline's id and its rows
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
    points = np.column_stack([to_numbers(table.column(j), mark) for j in axes])
    others = [j for j in range(max(table.width, len(table.names))) if j not in axes]

    groups: Sequence[Group] = []
    if options.format not in ("single", "blocks"):
        ids = ids or _named_ids(table, others) or _unnamed_ids(table, others, points, notes)
        groups = (
            _group_by_id(table, ids, others, mark, notes) if ids else _split_at_restarts(table, others, mark)
        )
    if not groups:
        groups, block_notes = split_blocks(table, points, options.format)
        notes += block_notes
        bare = len(groups) == 1 and table.headings[0].count is None and options.format != "single"
        if bare and len(points) > 10 and points[0].tolist() == [len(points) - 1, 2]:
            note = f"lines above the table skipped: line {table.lines[0]} counts the rows and columns"
            return Contents([_trace(table, axes, points, ("", range(1, len(points))))], [*notes, note])
        if bare and (lines := split_contours(points)):
            return Contents([Trace(line) for line in lines], [*notes, CONTOUR_NOTE])
    level = len(axes) == 3 and not options.columns and all(np.ptp(points[rows, 2]) == 0 for _, rows in groups)
    if level:
        points = points[:, :2]
        notes.append(f"constant z left out: column {table.title(axes[2])}; --columns X,Y,Z keeps it")
    return Contents([_trace(table, axes, points, group) for group in groups], notes, y_down=bool(pixels))


def _trace(table: Table, axes: list[int], points: np.ndarray, group: Group) -> Trace:
    name, rows = group
    own = points[rows]
    if np.isfinite(own).all():
        return Trace(own, name)
    place, axis = np.argwhere(~np.isfinite(own))[0]
    cells = table.rows[rows[place]][axes[axis] :]
    return Trace(id=name, fault=not_a_number(table.lines[rows[place]], cells[0] if cells else ""))


def _check_widths(table: Table) -> None:
    """Refuse a row whose cells have slipped sideways, where they would be read as other coordinates."""
    width = len(table.names) or table.width
    least = max(table.numeric, default=0) + 1 if table.separator == " " and width > 2 else 0
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) < least or len(row) > width and is_number(row[width]):
            usual = "the header has" if table.names else "others have"
            cause = f"line {line} has {len(row)} values where {usual}"
            commas = table.separator == "," and len(row) > width
            hint = "; if commas are also decimal marks, use --decimal comma" * commas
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
        and (named or first not in table.numeric or _in_runs(table.column(first)))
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
            columns = [j for j in columns if not _is_index(to_numbers(table.column(j), mark))] or columns
            columns = [j for j in columns if len(headers.words(table.names[j])) == 1] or columns
        if len(columns) > 1:
            rivals = listed([table.title(j) for j in columns])
            raise InputError(f"the columns {rivals} name the same coordinate; choose with --columns X,Y")
        axes.append(columns[0])
    if len(axes) == 1 or not axes and sum(bool(headers.axis_of(name)) for name in table.names) == 1:
        raise InputError("its header names only one coordinate; give both with --columns X,Y")
    return axes


def _unnamed_axes(table: Table, mark: str, notes: list[str]) -> list[int]:
    """The numeric columns that are left when indices, ids and constant labels are set aside."""
    values = {j: to_numbers(table.column(j), mark) for j in table.numeric}
    axes = list(values)
    for is_extra, order in ((_is_index, 1), (_is_constant, -1), (_is_numeric_id, 1)):
        for j in axes[::order]:
            if len(axes) > 2 and is_extra(values[j]):
                axes.remove(j)
    if len(axes) < 2:
        raise InputError("has fewer than two columns of numbers; an outline needs x and y")
    if len(axes) > 3:
        hint = ", or --decimal comma if 1,5 is one number" * (table.separator == ",")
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


def _is_index(values: np.ndarray) -> bool:
    """Whether a column counts up by one, perhaps starting again for each outline."""
    rises = np.diff(values) == 1
    return bool(rises.mean() > 0.6 and (values[1:][~rises] == values[0]).all()) if len(rises) else False


def _is_constant(values: np.ndarray) -> bool:
    return bool((values == values[0]).all())


def _is_numeric_id(values: np.ndarray) -> bool:
    return _in_runs(values.tolist())


def _in_runs(cells: Sequence[object]) -> bool:
    """Whether each value fills one run of rows, long enough for an outline."""
    runs = [(value, sum(1 for _ in run)) for value, run in groupby(cells)]
    long_enough = sum(length >= 3 for _, length in runs) > 0.9 * len(runs)
    return len(runs) > 1 and long_enough and len({value for value, _ in runs}) == len(runs)


def _filled_down(cells: list[str]) -> list[str]:
    """Spreadsheets often give an id on its outline's first row only."""
    given = [cell for cell in cells if cell]
    if not cells[0] or len(set(given)) < len(given) or 2 * len(given) > len(cells):
        return cells
    current = ""
    return [current := cell or current for cell in cells]


def _named_ids(table: Table, others: list[int]) -> list[int]:
    """The fewest of the columns named as ids that tell the outlines apart. An id for each row is an index."""
    named = [j for j in others if j < len(table.names) and headers.names_outlines(table.names[j])]
    cells = {j: _filled_down(table.column(j)) for j in named}
    ids = [j for j in named if 1 < len(set(cells[j])) <= len(table.rows) / 2]
    ids = [j for j in ids if not _is_index(to_numbers(cells[j][:1000]))] or [
        j for j in ids if any(headers.names_points(name) for name in table.names)
    ]

    def outlines(columns: list[int]) -> int:
        return len(set(zip(*(cells[j] for j in columns), strict=True)))

    for j in ids[::-1]:
        if len(ids) > 1 and outlines([other for other in ids if other != j]) == outlines(ids):
            ids.remove(j)
    return ids


def _unnamed_ids(table: Table, others: list[int], points: np.ndarray, notes: list[str]) -> list[int]:
    """A column of any name whose runs are outlines, and not the stretches of a single one."""
    cells = {j: _filled_down(table.column(j)) for j in others}
    in_runs = [j for j in others if _in_runs(cells[j]) and all(cells[j])]
    if not in_runs:
        return []
    column = max(in_runs, key=lambda j: len(set(cells[j])))
    starts = [row for row, (a, b) in enumerate(pairwise(cells[column]), 1) if a != b]
    if all(runs_on(*pair) for pair in pairwise(np.split(points, starts))):
        return []
    if len(in_runs) > 1:
        notes.append(f"outlines told apart by a guessed column: {table.title(column)}; see --columns")
    return [column]


def _group_by_id(table: Table, ids: list[int], others: list[int], mark: str, notes: list[str]) -> list[Group]:
    columns = [_filled_down(table.column(j)) for j in ids]
    keys = columns[0] if len(ids) == 1 else ["_".join(cells) for cells in zip(*columns, strict=True)]
    if "" in keys:
        raise InputError(
            f"line {table.lines[keys.index('')]}: the id in column {table.title(ids[0])} is missing"
        )
    rows: dict[str, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    counters = [j for j in others if j < len(table.names) and headers.names_points(table.names[j])]
    order = to_numbers(table.column(counters[0]), mark) if counters else None
    groups: list[Group] = []
    shuffled = []
    for key, own in rows.items():
        if order is not None and np.isfinite(order[own]).all() and len(set(order[own].tolist())) == len(own):
            if (np.diff(order[own]) < 0).any():
                shuffled.append(key)
            groups.append((key, [own[place] for place in np.argsort(order[own])]))
            continue
        # An id that comes back later, or whose count of points starts again, names a second outline.
        breaks = np.diff(own) > 1
        if order is not None and _is_index(order[own]):
            breaks = np.diff(order[own]) != 1
        pieces = np.split(np.array(own), np.flatnonzero(breaks) + 1)
        groups += [(key, piece.tolist()) for piece in pieces] if min(map(len, pieces)) >= 3 else [(key, own)]
    if shuffled:
        notes.append(f"points put in the order of their numbers: column {table.title(counters[0])}")
    return sorted(groups, key=lambda group: min(group[1]))


def _split_at_restarts(table: Table, others: list[int], mark: str) -> list[Group]:
    """Without ids, an index that starts again begins the next outline."""
    for j in (j for j in others if j in table.numeric):
        values = to_numbers(table.column(j), mark)
        if _is_index(values) and len(starts := np.flatnonzero(values == values[0])) > 1:
            return [("", range(*span)) for span in pairwise([*starts, len(values)])]
    return []
