"""Tables whose columns have types already: data frames, Parquet, R's tables. They are read as text is."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.arrays import traces_of
from curvedist.reading.contents import HOLE, Contents, Trace
from curvedist.reading.formats.maps.geometries import attribute_names, is_from_qupath, read_features
from curvedist.reading.formats.maps.well_known import geometries_of, is_geometry, is_point_list, point_list
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.body import mostly_numbers
from curvedist.reading.tables.cells import sample
from curvedist.reading.tables.columns import Factor, Heading, Table, TypedColumns, factor_of, text_of
from curvedist.reading.tables.other_tables import refuse_by_header, refuse_specimens
from curvedist.reading.tables.parts import one_part
from curvedist.reading.tables.which_layout import read_table
from curvedist.words import listed, quoted

Column = np.ndarray | Factor  # numbers, text, or objects that are each a geometry or an array


@dataclass(frozen=True)
class Frame:
    names: list[str]  # empty without a header
    columns: list[Column]
    primary: str = "geometry"  # of several columns of geometries, the one that holds the outlines


def column_of(values: Any) -> Column:
    """The column for an array or a list of cells, in which None is a missing value."""
    if not isinstance(values, np.ndarray) or values.ndim != 1:
        values = np.fromiter(values, object, len(values))
    if values.dtype.kind in "iuf":
        return values
    if values.dtype != object:
        return factor_of([values.astype(str).astype(object)])
    first = _first_cell(values)
    if is_point_list(first):
        return np.fromiter(map(point_list, values), object, len(values))
    if is_geometry(first) or isinstance(first, np.ndarray | list | tuple | dict):
        return values
    if isinstance(first, float | np.floating):
        try:
            return np.array(values.tolist(), float)
        except (TypeError, ValueError):
            pass
    try:
        return factor_of([values])
    except (TypeError, ValueError):  # cells that cannot be compared
        return factor_of([np.array([text_of(value) for value in values], object)])


def arrow_column(column: Any) -> Column:
    kind = str(column.type)
    if re.fullmatch(r"u?int\d+|float|double|halffloat", kind):
        return column.to_numpy(zero_copy_only=False)
    if re.match(r"dictionary<values=(?:large_)?string|(?:large_)?string", kind):
        pieces = [piece.dictionary_encode() for piece in getattr(column, "chunks", [column])]
        cells = [
            np.array([*piece.dictionary.to_pylist(), None], object)[
                piece.indices.cast("int64").fill_null(-1).to_numpy()
            ]
            for piece in pieces
        ]
        return column_of(np.concatenate([np.empty(0, object), *cells]))
    return column_of(column.to_pylist())


def _first_cell(values: np.ndarray) -> Any:
    return next(
        (cell for cell in values if cell is not None and not (isinstance(cell, float) and cell != cell)), None
    )


def texts_of(column: Column) -> list[str]:
    if isinstance(column, Factor):
        return [column.levels[code] for code in column.codes.tolist()]
    return [text_of(value) for value in column.tolist()]


def read_frame(frame: Frame, options: Options) -> Contents:
    """A column of geometries or of arrays wins over x and y, which are then the centroids."""
    count = len(TypedColumns(frame.columns)) if frame.columns else 0
    if not count:
        raise InputError("has no rows")
    limits.check(count, limits.ROWS, "rows")
    names = frame.names or [""] * len(frame.columns)
    nested: list[tuple[str, Any]] = []
    plain: list[tuple[str, Column]] = []
    for name, column in zip(names, frame.columns, strict=True):
        holds_objects = isinstance(column, np.ndarray) and column.dtype == object
        (nested if holds_objects else plain).append((name, column))
    nested.sort(key=lambda entry: entry[0].lower() != frame.primary.lower())
    if _has_a_point_a_row(plain, count):
        nested = [(name, column) for name, column in nested if is_geometry(_first_cell(column))]
    contents = _read_nested(nested, plain, count, options) if nested and not options.columns else None
    if contents and (contents.traces or not headers.axis_columns(names)):
        return contents
    if not plain:
        raise InputError(f"its columns hold no coordinates: {listed([quoted(name) for name in names], 8)}")
    try:
        contents = read_table(_table([name for name, _ in plain], [column for _, column in plain]), options)
    except InputError as error:
        raise type(error)(_by_row(str(error))) from None
    traces = [dataclasses.replace(t, fault=_by_row(t.fault)) if t.fault else t for t in contents.traces]
    return dataclasses.replace(contents, traces=traces)


def _has_a_point_a_row(plain: list[tuple[str, Column]], count: int) -> bool:
    """Whether there are x, y, and ids that all repeat. Lists in other columns are then no outlines."""
    ids = [column for name, column in plain if headers.names_outlines(name)]
    if not ids or not headers.axis_columns([name for name, _ in plain]):
        return False
    return all(3 * len(TypedColumns(ids).factor(j).levels) <= count for j in range(len(ids)))


def _by_row(message: str) -> str:
    return re.sub(r"^line (?=\d)", "row ", message)


def _table(names: list[str], columns: list[Column]) -> Table:
    rows = TypedColumns(columns)
    numeric = [
        j
        for j, column in enumerate(columns)
        if not isinstance(column, Factor) or mostly_numbers(list(sample(column.levels)))
    ]
    refuse_by_header(names)
    if len(numeric) < 2:
        refuse_specimens([names, *rows[:50]], "\t")
        raise InputError(f"has no two columns of numbers, for x and y: {listed(list(map(quoted, names)), 8)}")
    header = names if any(names) else []
    return Table(header, rows, range(1, len(rows) + 1), {0: Heading()}, numeric, len(columns), "\t", [])


def _read_nested(
    nested: list[tuple[str, Any]], plain: list[tuple[str, Column]], count: int, options: Options
) -> Contents | None:
    """An outline a row: from the first column of geometries that has any, else from arrays or x and y."""
    limits.check(count, limits.OUTLINES, "outlines")
    attributes = [(name, texts_of(column)) for name, column in plain]
    columns = headers.part_columns([name for name, _ in plain])
    parts = attributes[columns[0]][1] if columns else []
    if not parts or (options.part == HOLE and HOLE not in parts):
        return _read_cells(nested, plain, attribute_names(attributes, count), options)
    # An id need only tell apart the rows of one part.
    keyed = [
        (name, [cell and f"{cell}\0{part}" for cell, part in zip(cells, parts, strict=True)])
        for j, (name, cells) in enumerate(attributes)
        if j not in columns
    ]
    ids = [key.partition("\0")[0] for key in attribute_names(keyed, count)]
    by_row = [str(row) for row in range(count)]
    contents = _read_cells(nested, plain, by_row, dataclasses.replace(options, part=None))
    if contents is None:
        return None
    rows = [int(trace.id.partition("#")[0]) for trace in contents.traces]
    traces = [
        dataclasses.replace(trace, id=ids[row] and ids[row] + trace.id.removeprefix(str(row)))
        for trace, row in zip(contents.traces, rows, strict=True)
    ]
    if options.part is not None or any(ids):
        traces = one_part(traces, [parts[row] for row in rows], options.part)
    return dataclasses.replace(contents, traces=traces)


def _read_cells(
    nested: list[tuple[str, Any]], plain: list[tuple[str, Column]], ids: list[str], options: Options
) -> Contents | None:
    contents = None
    for _, column in nested:
        if is_geometry(_first_cell(column)):
            y_down = is_from_qupath([name for name, _ in plain])
            contents = read_features(geometries_of(column), ids, options, y_down)
            if contents.traces:
                return contents
    axes = [nested[found[0]][1] for found in headers.axis_columns([name for name, _ in nested])]
    for cells in [list(zip(*axes, strict=True))] if axes else [column for _, column in nested]:
        if not _cell_trace(_first_cell(cells), "", bool(axes)).fault:  # type: ignore[arg-type]
            return Contents(
                [_cell_trace(cell, name, bool(axes)) for cell, name in zip(cells, ids, strict=True)]
            )
    return contents


def _cell_trace(cell: Any, name: str, by_axis: bool) -> Trace:
    try:
        if isinstance(cell, list) and cell and isinstance(cell[0], dict):
            cell = [[point[axis] for axis in "xyz" if axis in point] for point in cell]
        array = np.asarray(cell, float)
        (trace,) = [Trace(array.T)] if by_axis and array.ndim == 2 else traces_of(array)
    except (TypeError, ValueError):
        return Trace(id=name, fault="its cell is no array of N × 2 or N × 3 coordinates")
    return Trace(trace.points, name)
