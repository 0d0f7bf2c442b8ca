"""A table of specimens held in Python. Data frames and series are known by what they can do, not imported."""

import numbers
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.names import pair_names
from curvedist.specimens.rows import Rows, keyed_rows, name_columns


def rows_in_memory(labels: Any, names: Sequence[str]) -> Rows:
    """From a data frame, a series, a mapping of names to classes, or classes in the order of `names`."""
    if hasattr(labels, "columns") and hasattr(labels, "shape"):
        columns = [(str(heading), _texts(labels[heading])) for heading in _distinct(labels.columns)]
        return _from_frame(columns, getattr(labels, "index", None), names)
    if isinstance(labels, Mapping):
        if labels and all(np.ndim(value) == 1 for value in labels.values()):
            return _from_frame([(str(key), _texts(value)) for key, value in labels.items()], None, names)
        return _from_columns([("", _texts(labels)), ("class", _texts(labels.values()))], names)
    if not isinstance(labels, Sequence | np.ndarray) and not hasattr(labels, "to_numpy"):
        raise InputError(
            f"labels cannot be a {type(labels).__name__}: give a file, a data frame, a series, a dict from "
            "name to class, or a list of classes"
        )
    heading = getattr(labels, "name", None)
    index = labels.index if hasattr(labels, "items") else None
    return _from_frame([(str(heading or "class"), _texts(labels))], index, names)


def _from_frame(columns: list[tuple[str, list[str]]], index: Any, names: Sequence[str]) -> Rows:
    """The names are in the index, or in a column, or else the rows are in the outlines' order."""

    def fit(texts: list[str]) -> int:
        """How many outlines these name. Values that mostly recur are a factor's, whatever they fit."""
        distinct = dict.fromkeys(texts, "")
        return len(pair_names(names, distinct)) if 2 * len(distinct) > len(texts) else 0

    count, headings = len(columns[0][1]) if columns else 0, [heading for heading, _ in columns]
    keys = [] if index is None else _texts(index)
    numbering = index is None or (index.name is None and keys == list(map(str, range(count))))
    # A sorted or filtered frame keeps its old row numbers, which may happen to be names too.
    row_numbers = numbering or (index.name is None and all(map(str.isdecimal, keys)))
    by_index, by_column = fit(keys), 0
    if len(columns) > 1:
        headed = name_columns(headings)[:1]
        by_column = max(fit(columns[j][1]) for j in [0, *headed])
        if by_column > by_index or row_numbers and (headed and not by_index or by_column and numbering):
            return _from_columns(columns, names)
        if by_column == by_index > 0 and row_numbers:
            return _from_columns(columns, names)
    if by_index == len(names) or not row_numbers or by_index and not numbering:
        return _from_columns([("name", keys), *columns], names)
    if count != len(names):
        raise InputError(
            f"labels must map names to classes, or list the classes of all {len(names)} outlines"
        )
    if len(columns) > 1 or not numbering:
        message = "the labels name no outline, so their rows are taken in the order of the outlines"
        warnings.warn(message, CurvedistWarning, stacklevel=5)
    return _from_columns([("name", list(names)), *columns], names)


def _from_columns(columns: list[tuple[str, list[str]]], names: Sequence[str]) -> Rows:
    if len({len(texts) for _, texts in columns}) > 1:
        raise InputError("the columns of the labels differ in length")
    rows = zip(*(texts for _, texts in columns), strict=True)
    body = {f"row {number}": row for number, row in enumerate(rows, 1)}
    if not any(any(row[1:]) for row in body.values()):
        raise InputError("there are no labels")
    return keyed_rows([heading for heading, _ in columns], body, names, "")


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
