"""The columns of a pandas, polars or Arrow table, a record array, or a dict of x and y."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading.tables import headers
from curvedist.reading.tables.frames import Column, Frame, arrow_column, column_of


def is_frame(item: Any) -> bool:
    if isinstance(item, Mapping):
        names = [str(key) for key in item] if len(item) < 100 else []
        return bool(headers.axis_columns(names) or "area" in names) and _are_columns(item)
    if isinstance(item, np.ndarray):
        mixed = item.dtype == object and item.ndim == 2 and {str, float} <= set(map(type, item[:1].flat))
        return mixed or item.dtype.names is not None
    is_table = hasattr(item, "columns") and any(
        hasattr(item, name) for name in ("iloc", "get_column", "column")
    )
    return isinstance(item, Frame) or is_table or hasattr(item, "iloc") and hasattr(item, "geom_type")


def _are_columns(item: Mapping[Any, Any]) -> bool:
    def is_column(values: Any) -> bool:
        first = (
            next(iter(values), None) if hasattr(values, "__len__") and not isinstance(values, str) else None
        )
        return (
            isinstance(first, int | float | np.integer | np.floating)
            or isinstance(first, str)
            and len(values) > 2
        )

    return all(map(is_column, item.values())) and not all(
        isinstance(next(iter(v)), str) for v in item.values()
    )


def frame_of(item: Any) -> Frame:
    if isinstance(item, Frame):
        return item
    if isinstance(item, Mapping):
        if len({len(values) for values in item.values()}) > 1:
            raise InputError("its columns differ in length")
        return Frame(list(map(str, item)), [column_of(values) for values in item.values()])
    if isinstance(item, np.ndarray):
        names = list(item.dtype.names or ())
        return Frame(names, [column_of(item[name].ravel()) for name in names] or list(map(column_of, item.T)))
    if hasattr(item, "iloc"):
        return _pandas_frame(item if hasattr(item, "columns") else item.to_frame("geometry"))
    if hasattr(item, "get_column"):
        return Frame(list(item.columns), [_polars_column(item.get_column(name)) for name in item.columns])
    return Frame(list(item.column_names), [arrow_column(column) for column in item.columns])


def _polars_column(series: Any) -> Column:
    if series.dtype.is_numeric() or str(series.dtype) == "Object":
        return column_of(series.to_numpy())
    return column_of(series.to_list())


def _pandas_column(values: Any) -> Column:
    if getattr(values.dtype, "name", "") in ("str", "string", "category"):
        codes, levels = values.factorize()  # without making an object of each of millions of rows
        return column_of(np.array([*levels, None], object)[codes])
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return column_of(values.to_numpy())
    return column_of(values.to_numpy(dtype=object, na_value=None))


def _pandas_frame(table: Any) -> Frame:
    """The columns, after each level of the index that is more than a count of the rows."""
    names = ["_".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in table.columns]
    if all(isinstance(name, int | np.integer) for name in table.columns):
        names = [""] * len(names)
    columns = [_pandas_column(table.iloc[:, place]) for place in range(len(names))]
    index = table.index
    for level in reversed(range(index.nlevels)):
        values = index.get_level_values(level)
        counts_rows = values.dtype.kind in "iuf" and level == index.nlevels - 1
        if (
            values.name is not None
            and str(values.name) not in names
            or values.name is None
            and not counts_rows
        ):
            names.insert(0, "" if values.name is None else str(values.name))
            columns.insert(0, _pandas_column(values))
    active = getattr(type(table), "active_geometry_name", None) and table.active_geometry_name  # GeoPandas
    return Frame(names if any(names) else [], columns, str(active or "geometry"))
