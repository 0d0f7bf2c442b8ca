"""A table of specimens held in Python. Data frames and series are known by what they can do, not imported."""

import dataclasses
import numbers
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.join_choice import joins_of
from curvedist.specimens.joins import Keys
from curvedist.specimens.names import pair_names, plain
from curvedist.specimens.raw_table import Grid, name_columns

Column = tuple[str, list[str]]


def grid_in_memory(labels: Any, keys: Keys, id_given: bool = False) -> Grid:
    """From a data frame, a series, a mapping of names to classes, or classes in the order of the outlines."""
    index = None
    if hasattr(labels, "columns") and hasattr(labels, "shape"):
        given = {heading: labels[heading] for heading in _distinct(labels.columns)}
        index = getattr(labels, "index", None)
    elif isinstance(labels, Mapping):
        if not labels or any(np.ndim(value) != 1 for value in labels.values()):
            return _grid([("", _texts(labels)), ("class", _texts(labels.values()))], key=0)
        given = dict(labels)
    elif isinstance(labels, Sequence | np.ndarray) or hasattr(labels, "to_numpy"):
        given = {getattr(labels, "name", None) or "class": labels}
        index = labels.index if hasattr(labels, "items") else None
    else:
        raise InputError(
            f"labels cannot be a {type(labels).__name__}: give a file, a data frame, a series, a dict from "
            "name to class, or a list of classes"
        )
    columns = [(str(heading), _texts(values)) for heading, values in given.items()]
    grid = _from_frame(columns, index, keys, id_given)
    factors = [str(heading) for heading, values in given.items() if _is_categorical(values)]
    return dataclasses.replace(grid, factors=frozenset(map(plain, factors)), typed=True)


def _is_categorical(values: Any) -> bool:
    return str(getattr(values, "dtype", "")).lower().startswith(("categor", "enum"))


def _from_frame(columns: list[Column], index: Any, keys: Keys, id_given: bool) -> Grid:
    """The names are in the index, or in a column, or else the rows are in the outlines' order."""
    names, count = keys.names, len(columns[0][1]) if columns else 0
    if getattr(index, "nlevels", 1) > 1:
        levels = [(str(h or ""), _texts(index.get_level_values(k))) for k, h in enumerate(index.names)]
        return _grid([*levels, *columns])
    labels = [] if index is None else _texts(index)
    numbering = index is None or (index.name is None and labels == list(map(str, range(count))))
    # A sorted or filtered frame keeps its old row numbers, which may happen to be names too.
    if not numbering and (index.name is not None or not all(map(str.isdecimal, labels))):
        heading = str(index.name or "name")
        heading = "" if heading in dict(columns) else heading
        return _grid([(heading, labels), *columns], key=0 if len(columns) == 1 and not id_given else None)
    by_index = len(pair_names(names, dict.fromkeys(labels)))
    if len(columns) > 1:
        grid = _grid(columns)
        # Values that mostly recur are a factor's, and some numbers of any column name numbered outlines.
        by_column = any(
            2 * len(join.rows_of) > count
            and (
                join.headed or not join.numeric or join.columns == (0,) or join.fit == min(count, len(names))
            )
            for join in joins_of(grid, keys)
        )
        if (
            id_given
            or by_column
            and (numbering or not by_index)
            or name_columns(grid.header)
            and not by_index
        ):
            return grid
        if by_column:
            return _grid([("", labels), *columns])
    if by_index == len(names) or by_index and not numbering:
        return _grid([("", labels), *columns], key=0)
    if count != len(names):
        raise InputError(
            f"labels must map names to classes, or list the classes of all {len(names)} outlines"
        )
    if len(columns) > 1 or not numbering:
        message = "the labels name no outline, so their rows are taken in the order of the outlines"
        warnings.warn(message, CurvedistWarning, stacklevel=6)
    return _grid([("", list(names)), *columns], key=0)


def _grid(columns: list[Column], key: int | None = None) -> Grid:
    if len({len(texts) for _, texts in columns}) > 1:
        raise InputError("the columns of the labels differ in length")
    rows = zip(*(texts for _, texts in columns), strict=True)
    body = {f"row {number}": row for number, row in enumerate(rows, 1)}
    if not any(any(row[1:]) for row in body.values()):
        raise InputError("there are no labels")
    return Grid.of([heading for heading, _ in columns], body, key=key)


def _distinct(headings: Iterable[Any]) -> list[Any]:
    listed = list(headings)
    if len(set(listed)) < len(listed):
        raise InputError("two columns of the labels have the same heading; rename one")
    return listed


def _texts(values: Iterable[Any]) -> list[str]:
    return [_text(value) for value in values]


def _text(value: Any) -> str:
    """As a file would hold it. Whole numbers turn into floats beside a missing value, and are turned back."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < 2**53 else str(value)
    return "" if value is None or type(value).__name__ == "NaTType" else str(value)
