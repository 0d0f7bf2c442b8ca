"""R's .rda, .RData and .rds: Momocs objects, matrices, arrays, data frames and sf polygons, also in lists."""

import dataclasses
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading.arrays import holds_points, is_picture, traces_of
from curvedist.reading.contents import Companion, Contents, NotOutlines, OtherKind, Trace, damaged
from curvedist.reading.files.compression import unpacked
from curvedist.reading.formats.r_objects import RValue, parse_r
from curvedist.reading.naming import unique_names
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.frames import Column, Frame, column_of, read_frame, texts_of
from curvedist.reading.tables.wide import landmark_note
from curvedist.reading.variables import read_variables
from curvedist.words import listed

_SF_TYPES = {name.upper(): name for name in ("Polygon", "MultiPolygon", "LineString", "MultiLineString")}


def read(data: bytes, options: Options) -> Contents:
    variables = parse_r(data, options.encoding)
    refusals: list[InputError] = []
    with damaged("R data file"):
        tree = {name: _tree(value, name, options, refusals) for name, value in variables.items()}
    try:
        return read_variables(tree, options)
    except InputError as error:
        raise (refusals[0] if refusals else error) from None


@damaged("R data file")
def read_factors(data: bytes) -> list[list[str]]:
    """The table of factors of the file's Momocs object, else its data frame, as rows of text.

    A header comes first, the names are in the first column, and "" is a missing value. Raises InputError.
    """
    variables = parse_r(unpacked(data), None)
    found = {
        name: value
        for name, value in variables.items()
        if {"coo", "coe"} & {*value.names} and value.get("fac")
    }
    found = found or {name: value for name, value in variables.items() if "data.frame" in value.classes}
    if len(found) != 1:
        which = (
            f"several tables ({listed(list(found))}); save one by itself" if found else "no table of factors"
        )
        raise InputError(f"holds {which}")
    (value,) = found.values()
    table = value if "data.frame" in value.classes else value.get("fac")
    if table is None or not table.names:
        raise InputError("holds a Momocs object whose table of factors is empty")
    frame = _frame(table, row_names=table is value)
    columns = [
        (name or "name", texts_of(column)) for name, column in zip(frame.names, frame.columns, strict=True)
    ]
    if table is not value:
        coo, coe = value.get("coo"), value.get("coe")
        names = _outline_names(coo) if coo else coe.dimension_names(0) if coe else []
        if len(names) != len(columns[0][1]):
            raise InputError(f"has {len(names)} named outlines, but factors for {len(columns[0][1])}")
        columns.insert(0, ("outline" if "name" in frame.names else "name", names))
    return [[name for name, _ in columns], *map(list, zip(*(cells for _, cells in columns), strict=True))]


def _outline_names(items: RValue) -> list[str]:
    """The names in a list, which R lets repeat or be missing, made distinct."""
    given = items.names or [""] * len(items.value)
    return unique_names([[name or str(number)] for number, name in enumerate(given, 1)])


def _tree(item: RValue, path: str, options: Options, refusals: list[InputError]) -> Any:
    """An object as `read_variables` takes it. What holds no outlines is left out, and `refusals` says why."""
    try:
        if "data.frame" in item.classes or "sfc" in item.classes:
            frame = _frame(item) if "data.frame" in item.classes else Frame(["geometry"], [_column(item)])
            return _read_table(frame, options)
        if isinstance(item.value, np.ndarray):
            return _read_array(item, options)
        if "Coe" in item.classes or "PCA" in item.classes:
            raise OtherKind("holds Fourier coefficients or scores from Momocs: save the Out object instead")
        if "Ldk" in item.classes and not options.landmarks:
            raise OtherKind("holds Momocs landmarks (Ldk): single points are no outline; save an Out object")
        if item.get("coords") is None and (item.get("call") or "prcomp" in item.classes):
            raise NotOutlines("is a fitted model, not outlines")
    except InputError as error:
        refusals.append(error)
        note = f"R objects skipped: {path or 'the object'} {error}"
        return Contents([], [note] * (not isinstance(error, Companion)))
    if not isinstance(item.value, list):
        return None
    if "gpagen" in item.classes and (aligned := item.get("coords")):  # without geomorph's consensus
        return _tree(aligned, path, options, refusals)
    coo = item.get("coo")
    if coo is not None and isinstance(coo.value, list):
        return _read_coo(
            coo, item.get("ldk") if options.own_anchors else None, options, "Opn" in item.classes
        )
    branches = [
        _tree(value, f"{path}${name}", options, refusals)
        for name, value in zip(_outline_names(item), item.value, strict=True)
    ]
    return dict(zip(_outline_names(item), branches, strict=True)) if any(item.names) else branches


def _read_coo(coo: RValue, ldk: RValue | None, options: Options, are_open: bool) -> Contents:
    """The outlines of a Momocs object, one for each entry, so that they stay in step with its factors."""
    traces = []
    marked = ldk.value if ldk and isinstance(ldk.value, list) and len(ldk.value) == len(coo.value) else None
    for place, (name, item) in enumerate(zip(_outline_names(coo), coo.value, strict=True)):
        try:
            is_table = "data.frame" in item.classes
            found = (
                read_frame(_frame(item), options).traces if is_table else traces_of(np.asarray(item.value))
            )
            if len(found) != 1:
                raise InputError(f"holds {len(found)} outlines where Momocs has one")
            landmarks = _landmarks(found[0].points, marked[place]) if marked else None
            traces.append(dataclasses.replace(found[0], id=name, landmarks=landmarks))
        except InputError as error:
            traces.append(Trace(id=name, fault=str(error)))
    note = "open curves closed: they are a Momocs Opn object; --open leaves them open"
    return Contents(traces, [note] * (are_open and not options.open))


def _landmarks(points: np.ndarray, rows: RValue) -> dict[str, np.ndarray]:
    """Momocs gives landmarks as numbers of the outline's points, from 1."""
    numbers = np.empty(0) if rows.value is None else np.ravel(rows.value).astype(float)
    if any(number < 1 or number > len(points) for number in numbers):
        raise InputError(f"has a landmark beyond its {len(points)} points")
    return {
        str(k): points[int(number) - 1].copy() for k, number in enumerate(numbers, 1) if np.isfinite(number)
    }


def _read_table(frame: Frame, options: Options) -> Contents:
    """Of a table with x and y, what cannot be read is a fault. Any other table need not hold outlines."""
    try:
        contents = read_frame(frame, options)
    except InputError as error:
        if isinstance(error, NotOutlines) or not headers.axis_columns(frame.names):
            raise
        return Contents([Trace(fault=str(error))])
    down = contents.y_down and options.y_axis is None
    traces = (
        [dataclasses.replace(t, points=t.points * [1, -1]) for t in contents.traces]
        if down
        else contents.traces
    )
    return Contents(traces, contents.notes)


def _read_array(item: RValue, options: Options) -> Any:
    array = item.value
    if array.dtype.kind not in "iuf" or is_picture(array):
        return array
    if (
        array.ndim == 3 and array.shape[1] in (2, 3) and holds_points(array)
    ):  # points × coordinates × specimens
        names = item.dimension_names(2) or [""] * array.shape[2]
        traces = [Trace(np.array(array[:, :, k], float), name) for k, name in enumerate(names)]
        return Contents(traces, landmark_note(len(array), options))
    names = item.dimension_names(1)
    rows = item.dimension_names(0) if array.ndim == 2 and array.shape[1] > 5 else []
    by_column = headers.axis_columns(names) or headers.pixel_columns(names) or names and options.columns
    if array.ndim == 2 and (by_column or rows):
        names = names or [""] * array.shape[1]
        columns = [column_of(np.array(rows, object))] * bool(rows) + list(array.T)
        return _read_table(Frame([""] * bool(rows) + names, columns), options)
    return array


def _frame(table: RValue, row_names: bool = True) -> Frame:
    frame = Frame([], [])
    rows = table.attributes.get("row.names")
    if row_names and rows is not None and rows.value.dtype == object and not rows.value[0].isdecimal():
        frame.names.append("")
        frame.columns.append(column_of(rows.value))
    for name, item in zip(table.names, table.value, strict=False):
        if "data.frame" not in item.classes and getattr(item.value, "ndim", 1) == 1:
            frame.names.append(name)
            frame.columns.append(_column(item))
    return frame


def _column(item: RValue) -> Column:
    if isinstance(item.value, list):
        return column_of([_cell(cell) for cell in item.value])
    if "factor" in item.classes:
        levels = np.array([None, *item.attributes["levels"].value], object)
        return column_of(levels[np.nan_to_num(item.value).astype(int)])
    return column_of(item.value)


def _cell(item: RValue) -> Any:
    """A cell of a list column: an sf geometry as GeoJSON spells it, or an array."""
    if "sfg" in item.classes:
        return {"type": _SF_TYPES.get(item.classes[1], "Point"), "coordinates": _plain(item)}
    return np.array(_plain(item)).T if "data.frame" in item.classes else _plain(item)


def _plain(item: RValue) -> Any:
    return [_plain(value) for value in item.value] if isinstance(item.value, list) else item.value
