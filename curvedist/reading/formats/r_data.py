"""R's .rda, .RData and .rds: Momocs and shapeR objects, matrices, arrays, data frames and sf polygons."""

import contextlib
import dataclasses
import datetime
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading.arrays import holds_points, is_picture, traces_of
from curvedist.reading.contents import Companion, Contents, Format, NotOutlines, OtherKind, Trace, damaged
from curvedist.reading.files.compression import unpacked
from curvedist.reading.formats.r_objects import RValue, parse_r
from curvedist.reading.naming import unique_names
from curvedist.reading.numerals import is_number
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.columns import text_of
from curvedist.reading.tables.frames import Column, Frame, column_of, read_frame, texts_of
from curvedist.reading.tables.wide import landmark_note
from curvedist.reading.variables import read_variables
from curvedist.words import listed

TextColumns = list[tuple[str, list[str]]]  # each with its heading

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
def read_specimens(data: bytes) -> tuple[list[list[str]], frozenset[str]]:
    """The table of the file's Momocs or shapeR object, else its data frame, and which columns are factors.

    The rows are text. A header comes first, and "" is a missing value. Raises InputError.
    """
    variables = parse_r(unpacked(data), None)
    found = {
        name: value
        for name, value in variables.items()
        if ({"coo", "coe"} & {*value.names} and value.get("fac")) or "shapeR" in value.classes
    }
    found = found or {name: value for name, value in variables.items() if "data.frame" in value.classes}
    if len(found) != 1:
        which = (
            f"several tables ({listed(list(found))}); save one by itself" if found else "no table of factors"
        )
        raise InputError(f"holds {which}")
    (value,) = found.values()
    if "shapeR" in value.classes:
        table, columns = _shaper_table(value)
    elif "data.frame" in value.classes:
        table, columns = value, _columns_with_row_names(value)
    else:
        table, columns = _momocs_table(value)
    factors = [name for name, item in zip(table.names, table.value, strict=False) if "factor" in item.classes]
    rows = map(list, zip(*(cells for _, cells in columns), strict=True))
    return [[name for name, _ in columns], *rows], frozenset(factors)


def _text_columns(frame: Frame) -> TextColumns:
    return [
        (name or "name", texts_of(column)) for name, column in zip(frame.names, frame.columns, strict=True)
    ]


def _columns_with_row_names(table: RValue) -> TextColumns:
    """Numbers as row names may be left over from a subset. They count only if no column names the rows."""
    columns, rows = _text_columns(_frame(table)), table.attributes.get("row.names")
    names = [] if rows is None else [text_of(name) for name in rows.value.tolist()]
    if not all(map(str.isdecimal, names)) or names == [str(row) for row in range(1, len(names) + 1)]:
        return columns  # R's own count, or texts, which `_frame` keeps
    for heading, cells in columns:
        is_text = not all(map(is_number, cells))
        if len(set(cells)) == len(cells) and (
            headers.names_outlines(heading) or (is_text and len(columns) > 1)
        ):
            return columns
    return [("outline" if "name" in table.names else "name", names), *columns]


def _momocs_table(value: RValue) -> tuple[RValue, TextColumns]:
    table, coo, coe = value.get("fac"), value.get("coo"), value.get("coe")
    if table is None or not table.names:
        raise InputError("holds a Momocs object whose table of factors is empty")
    columns = _text_columns(_frame(table, row_names=False))
    names = _outline_names(coo) if coo else coe.dimension_names(0) if coe else []
    if len(names) != len(columns[0][1]):
        raise InputError(f"has {len(names)} named outlines, but factors for {len(columns[0][1])}")
    return table, [("outline" if "name" in table.names else "name", names), *columns]


def _shaper_table(value: RValue) -> tuple[RValue, TextColumns]:
    """Its list of specimens, with the pictures' names first. It is empty until shapeR has enriched it."""
    slots = (value.attributes.get(slot) for slot in ("master.list", "master.list.org"))
    table = next((slot for slot in slots if slot and "picname" in slot.names), None)
    if table is None:
        raise InputError("holds a shapeR object without a master list")
    columns = dict(_text_columns(_frame(table, row_names=False)))
    pictures = columns.pop("picname")
    names = _shaper_names(list(zip(columns.get("folder", pictures), pictures, strict=True)))
    return table, [("outline" if "name" in columns else "name", names), *columns.items()]


def _shaper_names(places: list[tuple[str, str]]) -> list[str]:
    return unique_names([[picture, f"{folder}/{picture}"] for folder, picture in places])


def _read_shaper(item: RValue) -> Contents:
    """The slot outline.list has a list for each folder, of X and Y for each picture."""
    folders = item.attributes.get("outline.list")
    outlines = {
        (folder, picture): outline
        for folder, pictures in (zip(folders.names, folders.value, strict=True) if folders else ())
        for picture, outline in zip(pictures.names, pictures.value, strict=True)
    }
    if not outlines:
        raise OtherKind("holds a shapeR object without outlines: run detect.outline, and save it again")
    traces = []
    for name, outline in zip(_shaper_names(list(outlines)), outlines.values(), strict=True):
        x, y = outline.get("X"), outline.get("Y")
        if x is None or y is None or np.shape(x.value) != np.shape(y.value):
            traces.append(Trace(id=name, fault="has no X and Y of one length"))
        else:
            traces.append(Trace(np.column_stack([x.value, y.value]).astype(float), name))
    return Contents(traces)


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
        if "shapeR" in item.classes:
            return _read_shaper(item)
        if item.value is None and any(name.startswith("Spatial") for name in item.classes):
            raise OtherKind("holds an object of the package sp: convert it with sf::st_as_sf, and save that")
        if "Coe" in item.classes or "PCA" in item.classes:
            raise OtherKind("holds Fourier coefficients or scores from Momocs: save the Out object instead")
        if "Ldk" in item.classes and not options.landmarks:
            raise OtherKind("holds Momocs landmarks (Ldk): single points are no outline; save an Out object")
        if item.get("coords") is None and (item.get("call") or "prcomp" in item.classes):
            raise NotOutlines("is a fitted model, not outlines")
    except InputError as error:
        refusals.append(error)
        note = f"R objects skipped: {path or 'the object'} {error}"
        return Contents([], [] if isinstance(error, Companion) else [note])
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
    return Contents(traces, [note] if are_open and not options.open else [])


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
        if rows:
            return _read_table(Frame(["", *names], [column_of(np.array(rows, object)), *array.T]), options)
        return _read_table(Frame(names, list(array.T)), options)
    return array


def _frame(table: RValue, row_names: bool = True) -> Frame:
    primary = table.attributes.get("sf_column")
    frame = Frame([], [], primary.value[0] if primary else "geometry")
    rows = table.attributes.get("row.names")
    if (
        row_names
        and rows is not None
        and rows.value.dtype == object
        and not all(map(str.isdecimal, rows.value))
    ):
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
    if {"Date", "POSIXct"} & set(item.classes):
        return column_of(_dates(item))
    if "integer64" in item.classes:  # bit64 keeps them in the bits of doubles, and the least is its NA
        numbers = item.value.astype(float).view(np.int64).tolist()
        return column_of([None if number == -(2**63) else str(number) for number in numbers])
    return column_of(item.value)


def _dates(item: RValue) -> list[str | None]:
    """Days or seconds since 1970, as ISO spells them. A time is that of its zone if it has one, else UTC."""
    import zoneinfo

    zone: datetime.tzinfo = datetime.UTC
    with contextlib.suppress(KeyError, ValueError, TypeError, OSError):
        zone = zoneinfo.ZoneInfo(item.attributes["tzone"].value[0])
    unit = datetime.timedelta(days=1) if "Date" in item.classes else datetime.timedelta(seconds=1)
    epoch = datetime.datetime.fromtimestamp(0, datetime.UTC)
    moments = [
        (epoch + unit * (n // 1)).astimezone(zone) if np.isfinite(n) else None for n in item.value.tolist()
    ]
    has_times = any(moment.time() != datetime.time() for moment in moments if moment)
    return [
        moment and moment.strftime("%Y-%m-%d %H:%M:%S" if has_times else "%Y-%m-%d") for moment in moments
    ]


def _cell(item: RValue) -> Any:
    """A cell of a list column: an sf geometry as GeoJSON spells it, or an array."""
    if "sfg" in item.classes:
        return {"type": _SF_TYPES.get(item.classes[1], "Point"), "coordinates": _plain(item)}
    return np.array(_plain(item)).T if "data.frame" in item.classes else _plain(item)


def _plain(item: RValue) -> Any:
    return [_plain(value) for value in item.value] if isinstance(item.value, list) else item.value


FORMAT = Format(
    read=read,
    signature=rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
    extensions=(".rda", ".rdata", ".rds"),
)
