"""Tables that hold something other than points: specimens, measurements, scores, Fourier coefficients."""

import re
from collections.abc import Sequence

import numpy as np

from curvedist.curves import polygons
from curvedist.reading.contents import Companion, NotOutlines, OtherKind
from curvedist.reading.numerals import is_number, to_numbers
from curvedist.reading.tables import headers
from curvedist.reading.tables.columns import Table
from curvedist.words import listed, quoted

_ROWS = 200  # that are looked at
_AS_LABELS = "give it as --labels, and the outlines or their masks as the input"


def refuse_by_header(names: Sequence[str]) -> None:
    """A labels file, or a table of results, may go by any name."""
    if len(names) < 2 or headers.axis_columns(names):
        return
    first, second = (set(headers.words(name)) for name in names[:2])
    if first & headers.NAME_WORDS and second & headers.CLASS_WORDS and len(names) < 4:
        raise Companion(f"holds labels, not coordinates; {_AS_LABELS}")
    if first == {"name"} and second in ({"rank"}, {"pc", "1"}):
        raise NotOutlines("holds neighbours or scores, not coordinates")


def refuse_specimens(rows: Sequence[list[str]], separator: str) -> None:
    """Rows without two numbers each are a table of specimens if their first column names them."""
    cells = [re.split(r"[,;\t]", separator.join(row)[:2000]) for row in rows]
    if len(cells) > 2 and len(cells[0]) > 1 and not any(map(headers.axis_of, cells[0])):
        named = {*headers.words(cells[0][0])} & (headers.NAME_WORDS | headers.CLASS_WORDS)
        if named and len({row[0] for row in cells}) == len(cells):
            raise Companion(f"holds a table of specimens, not coordinates; {_AS_LABELS}")


def refuse_measurements(table: Table, mark: str) -> None:
    """Refuse a table with a specimen a row, whose columns would be joined into a scribble."""
    _refuse_derived(table.names)
    if not table.names or len(table.numeric) > 5 and 2 * len(numbered_columns(table)) > len(table.numeric):
        return
    rows = table.rows[:_ROWS]
    cells = [[row[j] if j < len(row) else "" for row in rows] for j in range(len(table.names))]
    values = {j: to_numbers(cells[j], mark) for j in table.numeric if j < len(cells)}
    changes = {j: np.count_nonzero(abs(np.diff(values[j])) > 0) for j in values}
    varying = [j for j in values if 2 * changes[j] >= np.isfinite(values[j]).sum() - 1 > 0]
    measured = [j for j in varying if headers.names_measurement(table.names[j])]
    one_each = len(set(cells[0])) == len(rows) and not headers.names_points(table.names[0])
    by_name = one_each and 0 not in values  # and not by an index, which the points of an outline have too
    axes = [columns[0] for columns in headers.axis_columns(table.names)] or headers.pixel_columns(table.names)
    pairs = [axes[:2]] if axes else list(zip(varying, varying[1:], strict=False))
    if any(_follow_a_line(*(to_numbers(cells[j], mark) for j in pair)) for pair in pairs):
        # A length or a height may well be given at each point, but not an area.
        of_whole = any(headers.names_measurement(table.names[j], of_whole=True) for j in measured)
        refused = of_whole or len(measured) > 2 or by_name and bool(measured)
    elif axes:
        refused = bool(measured) or by_name and len(rows) > 7 and headers.names_place(table.names[axes[0]])
    else:
        refused = bool(measured) or by_name and len(rows) > 7 and len(values) < 20
    if refused:
        columns = listed([quoted(table.names[j]) for j in measured or values])
        raise (Companion if by_name else OtherKind)(
            f"holds a table of measurements: a row is a specimen with its {columns}, "
            f"not a point; {_AS_LABELS}"
        )


def _follow_a_line(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether each point lies near the one before, as on an outline of more than a few corners."""
    points = np.column_stack([x, y])[np.isfinite(x) & np.isfinite(y)]
    if len(points) < 3:
        return False
    points = points / np.maximum(points.std(axis=0), 1e-300)  # or a sorted column could drown the other
    return bool(np.median(polygons.steps(points)) < 0.5)


def numbered_columns(table: Table) -> dict[int, str]:
    """The numeric columns whose names end in a number, each with its name's stem."""
    return stems_of(table.names, table.numeric)


def stems_of(names: Sequence[str], columns: Sequence[int]) -> dict[int, str]:
    """For each of the columns whose name ends in a number, what stands before it: "proccoord", "v" or ""."""
    spelled = {j: headers.words(names[j]) for j in columns if j < len(names)}
    return {j: "".join(words[:-1]) for j, words in spelled.items() if words and is_number(words[-1])}


def _refuse_derived(names: Sequence[str]) -> None:
    plain = {"".join(headers.words(name)) for name in names[:2000]}
    if headers.axis_columns(names):
        return
    if {"a2", "b2", "c2", "d2"} <= plain:
        raise OtherKind("holds Fourier coefficients: give the outlines from which they were computed")
    if {"pc1", "pc2"} <= plain:
        raise NotOutlines("holds scores of principal components, not coordinates")
