"""Tables with many coordinates a row: an outline a row, x and y as rows, or outlines side by side."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.reading.contents import Contents, Trace
from curvedist.reading.numerals import is_number, not_a_number, to_numbers, whole_number
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.blocks import split_contours
from curvedist.reading.tables.cells import sample
from curvedist.reading.tables.columns import Table
from curvedist.reading.tables.ids import part_of_rows
from curvedist.reading.tables.long import CONTOUR_NOTE
from curvedist.reading.tables.other_tables import numbered_columns, stems_of
from curvedist.reading.tables.parts import one_part

_FEWEST_FOR_OUTLINE = 20  # rows of fewer points are more often landmarks
_TOTALS = ("total", "totals", "sum")
_MORPHOJ = ("proccoord", "rawcoord", "symmcoord")  # the sets of coordinates that it exports, the best first
_EDGE = 4  # values at either end of a row that may be sizes or other measurements


@dataclass(frozen=True)
class Order:
    """x1, y1, x2, ..., or with `split` all x and then all y."""

    dimension: int = 2
    split: bool = False

    def points(self, row: np.ndarray) -> np.ndarray:
        return row.reshape(self.dimension, -1).T if self.split else row.reshape(-1, self.dimension)


def landmark_note(count: int, options: Options) -> list[str]:
    """For formats that hold landmarks as often as outlines, without saying which."""
    if count >= _FEWEST_FOR_OUTLINE or options.landmarks:
        return []
    return [f"may be landmarks, not outlines: only {count} points each; --landmarks accepts them as they are"]


def read_named_wide(table: Table, axes: list[list[int]], options: Options, mark: str) -> Contents:
    """A table whose header has several x and as many y: x1, y1, x2, ... or all x and then all y."""
    if len({len(columns) for columns in axes}) > 1:
        found = " and ".join(f"{len(columns)} {axis}" for columns, axis in zip(axes, "xyz", strict=False))
        raise InputError(f"its header has {found} columns; for one point a row, use --columns X,Y")
    if options.format != "side-by-side":
        axes = [_in_number_order(table, columns) for columns in axes]
    count, flat = len(axes[0]), [j for point in zip(*axes, strict=True) for j in point]
    for row, line in zip(table.rows if isinstance(table.rows, list) else [], table.lines, strict=False):
        if len(row) > len(table.names):
            raise InputError(f"line {line} has {len(row)} values where the header has {len(table.names)}")
    points = table.numbers(flat, mark).reshape(len(table.rows), count, len(axes))
    if (
        options.format == "side-by-side"
        or options.format not in ("wide", "wide-split")
        and _runs_down(points)
    ):
        return _side_by_side(table, axes, mark)
    if all(headers.names_landmarks(table.names[j]) for j in axes[0]) and not options.landmarks:
        raise InputError(f"holds {count} landmarks a row, not outlines; --landmarks joins them in order")
    others = sorted(set(range(len(table.names))) - set(flat))
    traces = []
    finite = np.isfinite(points).all(axis=(1, 2))
    for place, name in enumerate(_row_ids(table, others)):
        if finite[place] and name.casefold() not in _TOTALS:
            traces.append(Trace(points[place], name))
            continue
        row = table.rows[place]
        cells = [row[j] if j < len(row) else "" for j in flat]
        traces.append(_row_trace(cells, table.lines[place], name, mark, Order(len(axes))))
    return Contents(_of_one_part(table, traces, options), [*table.notes, *landmark_note(count, options)])


def _in_number_order(table: Table, columns: list[int]) -> list[int]:
    """x1, x2, x10, even if the columns were sorted as text or otherwise moved."""
    numbers = [[int(word) for word in headers.words(table.names[j]) if word.isdecimal()] for j in columns]
    if len(set(map(tuple, numbers))) < len(columns):
        return columns
    return [j for _, j in sorted(zip(numbers, columns, strict=True))]


def _runs_down(points: np.ndarray) -> bool:
    """Whether points, rows × count × d, follow each other down the columns and not along the rows."""
    if points.shape[1] < 3:
        return True
    down, along = points[:, 0], points[0]
    down, along = (line[np.isfinite(line).all(axis=1)] for line in (down, along))
    return len(down) > len(along) and polygons.roughness(down) < 0.4 < polygons.roughness(along)


def _side_by_side(table: Table, axes: list[list[int]], mark: str) -> Contents:
    traces = []
    for columns in zip(*axes, strict=True):
        cells = [cell for point in zip(*map(table.column, columns), strict=True) for cell in point]
        cells = _unpadded(cells, len(axes))
        values = to_numbers(cells, mark)
        words = headers.words(table.names[columns[0]]) if table.names else []
        name = "_".join(word for word in words if word != "x")
        name = "" if name.isdecimal() else name
        if np.isfinite(values).all():
            traces.append(Trace(values.reshape(-1, len(axes)), name))
        else:
            place = int(np.isfinite(values).argmin())
            traces.append(Trace(id=name, fault=not_a_number(table.lines[place // len(axes)], cells[place])))
    return Contents(traces, [*table.notes, "read as outlines side by side: --format wide reads one a row"])


def _unpadded(cells: list[str], dimension: int) -> list[str]:
    """Without the empty or NA points that fill up a shorter outline."""
    end = len(cells)
    while end and all(not cell or cell.upper() in ("NA", "NAN") for cell in cells[end - dimension : end]):
        end -= dimension
    return cells[: max(end, 0)]


def _row_trace(
    cells: list[str],
    line: int,
    name: str,
    mark: str,
    order: Order,
) -> Trace:
    dimension = order.dimension
    if name.casefold() in _TOTALS:
        return Trace(id=name, fault=f"line {line} is a row of totals, not an outline")
    if len(cells) % dimension:
        return Trace(id=name, fault=f"line {line} has {len(cells)} coordinates, which is an odd number")
    kept = cells if order.split else _unpadded(cells, dimension)
    values = to_numbers(kept, mark)
    if not np.isfinite(values).all():
        return Trace(id=name, fault=not_a_number(line, kept[np.isfinite(values).argmin()]))
    padded = any(cells[len(kept) :])
    return Trace(
        order.points(values), name, ("missing values at the end of the row dropped",) if padded else ()
    )


def _row_ids(table: Table, others: list[int]) -> list[str]:
    """The column that names the rows: one called so, else the first of distinct texts, else of numbers."""

    def rank(j: int) -> tuple[bool, bool, bool]:
        cells, name = table.column(j), table.names[j] if j < len(table.names) else ""
        return len(set(cells)) < len(cells), not headers.names_outlines(name), j in table.numeric

    parts = headers.part_columns(table.names)
    for j in sorted([j for j in others if j not in parts] or others, key=rank)[:1]:
        repeats, unnamed, numeric = rank(j)
        if not unnamed or not numeric and (j == 0 or not repeats or parts) or not table.names:
            return table.column(j)
    return [""] * len(table.rows)


def read_unnamed_wide(table: Table, options: Options, mark: str) -> Contents:
    """Long rows of numbers without telling names. The reading with the shortest perimeters is true."""
    first = next((j for j in table.numeric if {j + 1, j + 2} <= set(table.numeric[:50])), 0)
    if table.names and not table.names[0]:
        first = max(first, 1)  # the index of R or pandas
    if options.format == "side-by-side":
        return _side_by_side(table, [table.numeric[0:-1:2], table.numeric[1::2]], mark)
    # Text after the numbers is another column of labels; rows without it may differ in length.
    end = table.numeric[-1] + 1 if table.numeric and table.numeric[-1] + 1 < table.width else None
    cells = [row[first:end] for row in table.rows]
    if (
        options.format == "rows"
        or options.format not in ("wide", "wide-split")
        and not any(stem.endswith("coord") for stem in numbered_columns(table).values())
        and _are_axes(table, cells, first, mark)
    ):
        return _read_rows(table, cells, mark)
    if named := coordinate_columns(table):
        cells = [[row[j] for j in named if j < len(row)] for row in table.rows]
        others = [j for j in range(len(table.names)) if j not in named]
    else:
        if all(len(row) % 2 and whole_number(row[0]) is not None for row in cells):
            cells, first = [row[1:] for row in cells], first + 1
        others = [j for j in range(first) if j not in table.numeric] or [*range(0 if table.names else first)]
    order = order_of([to_numbers(_unpadded(row, 2), mark) for row in sample(cells, 20)], options.format)
    traces = [
        _row_trace(row, line, name, mark, order)
        for row, line, name in zip(cells, table.lines, _row_ids(table, others), strict=True)
    ]
    notes = [*table.notes, *landmark_note(max(map(len, cells)) // order.dimension, options)]
    if order.dimension == 3:
        notes.append("read as curves in 3D: a row is x1, y1, z1, x2, ...; --format wide reads it in pairs")
    return Contents(_of_one_part(table, traces, options), notes)


def _of_one_part(table: Table, traces: list[Trace], options: Options) -> list[Trace]:
    """`traces` has one for each row. Rows without ids are specimens each, whatever their view."""
    columns = headers.part_columns(table.names)
    if not columns or (options.part is None and not any(trace.id for trace in traces)):
        return traces
    codes, levels = part_of_rows(table, columns)
    return one_part(traces, [levels[code] for code in codes], options.part)


def _row_blocks(table: Table) -> list[range]:
    """The rows of each outline: blocks of two or three, else pairs."""
    total = len(table.rows)
    blocks = [range(*span) for span in pairwise([*(row for row in table.headings if row < total), total])]
    if all(len(block) in (2, 3) for block in blocks):
        return blocks
    return [range(3)] if total == 3 else [range(row, min(row + 2, total)) for row in range(0, total, 2)]


def _are_axes(table: Table, cells: list[list[str]], first: int, mark: str) -> bool:
    """Whether each row is one coordinate of an outline, and not a whole outline."""
    labels = [row[first - 1] for row in table.rows[:2] if 0 < first <= len(row)]
    if not all(map(is_number, labels)):
        return [headers.axis_of(label) for label in labels] == ["x", "y"]
    starts = [row for row in table.headings if row < len(cells)]
    if len(cells) < 2 or len(cells) > 3 * len(starts) or len(cells) > 3 and len(cells) < 2 * len(starts):
        return False
    rows = [to_numbers(row, mark) for row in cells[:3]]
    if any(len(row) < 12 or not np.isfinite(row).all() for row in rows):
        return True
    rows = [row[len(row) % 2 :] for row in rows]  # an odd one out may be an id
    zigzag = all(abs(np.diff(row)).sum() > 1.5 * abs(row[2:] - row[:-2]).sum() for row in rows)
    halves = [
        Order(split=True).points(row) for row in rows
    ]  # of all x and then all y, each half closes on itself
    closing = all((abs(h[-1] - h[0]) <= 1.5 * abs(np.diff(h, axis=0)).max(axis=0)).all() for h in halves)
    return not (zigzag or closing)


def _read_rows(table: Table, cells: list[list[str]], mark: str) -> Contents:
    traces, notes = [], list(table.notes)
    for block in _row_blocks(table):
        rows = [to_numbers(cells[row], mark) for row in block]
        bad = [
            (row, values) for row, values in zip(block, rows, strict=True) if not np.isfinite(values).all()
        ]
        if bad:
            row, values = bad[0]
            traces.append(
                Trace(fault=not_a_number(table.lines[row], cells[row][np.isfinite(values).argmin()]))
            )
        elif len(rows) < 2 or len({len(row) for row in rows}) > 1:
            sizes = " and ".join(str(len(row)) for row in rows)
            traces.append(
                Trace(fault=f"line {table.lines[block[0]]}: rows of {sizes} values are not x and y")
            )
        elif lines := split_contours(np.column_stack(rows)):
            traces += map(Trace, lines)
            notes.append(CONTOUR_NOTE)
        else:
            note = "read as a curve in 3D: three rows are x, y and z; --format wide reads an outline a row"
            traces.append(Trace(np.column_stack(rows), notes=(note,) if len(rows) == 3 else ()))
    return Contents(traces, list(dict.fromkeys(notes)))


def coordinate_columns(table: Table) -> list[int]:
    """The numbered columns, such as V1, V2, ..., if others stand beside them: a size is no coordinate."""
    stems = numbered_columns(table)
    chosen = next((stem for stem in _MORPHOJ if stem in stems.values()), None)
    if not chosen and not len(table.numeric) > len(stems) >= max(6, len(table.numeric) / 2):
        return []
    # Also those that are empty in most rows, as the last columns of the longest outline are.
    wanted = {chosen} if chosen else set(stems.values())
    every = stems_of(table.names, range(min(stems), len(table.names)))
    return [
        j
        for j, stem in every.items()
        if stem in wanted and (j in stems or j >= table.width or j < max(stems))
    ]


def order_of(rows: list[np.ndarray], layout: str | None) -> Order:
    """The order that `layout` names, else the one in which some of the rows take the shortest steps."""
    rows = [row for row in rows if len(row) and np.isfinite(row).all()]
    _refuse_strays(rows)
    if layout in ("wide", "wide-split"):
        return Order(split=layout == "wide-split")

    def step(order: Order) -> float:
        lines = [order.points(row) for row in rows if len(row) % order.dimension == 0]
        return float(np.mean([polygons.perimeter(line) / len(line) for line in lines])) if lines else np.inf

    paired, split = step(Order()), step(Order(split=True))
    if all(len(row) % 3 == 0 and len(row) >= 36 for row in rows) and step(Order(3)) < min(paired, split) / 2:
        return Order(3)
    if max(paired, split) < 1.2 * min(paired, split):
        raise InputError(
            "are its rows x1, y1, x2, ... or all x and then all y? Say which with --format wide or "
            "--format wide-split; for one point a row, use --columns X,Y"
        )
    return Order(split=split < paired)


def _refuse_strays(rows: list[np.ndarray]) -> None:
    """Refuse rows that begin or end with a number far from all their others. No order would be right."""

    def strays(row: np.ndarray) -> bool:
        inner = row[_EDGE:-_EDGE]
        return bool(np.maximum(inner.min() - row, row - inner.max()).max() > 2 * np.ptp(inner) > 0)

    if rows and all(len(row) >= 6 * _EDGE and strays(row) and -999 not in row for row in rows):
        raise InputError(
            "its rows begin or end with numbers far from all their others, such as sizes or ids; "
            "delete those columns, or head the coordinates x1, y1, x2, ..."
        )
