"""The table of specimens as typed columns, to stand beside the scores."""

import re
import warnings
from collections.abc import Collection

import numpy as np

from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.table import Specimens

Columns = dict[str, np.ndarray | list[str | None]]  # numbers with NaN, or texts with None, where missing

_CODE = re.compile(r"0\d+|\d{16,}")  # as a number it would lose its leading zeros or its last digits


def typed_columns(table: Specimens, by: str | None) -> Columns:
    """Numbers where a column holds nothing else. The column `by` comes first, and is always text."""
    columns: Columns = {} if by is None else {table.heading(by): table.factor(by)}
    for heading, cells in table.columns.items():
        if heading in columns:
            continue
        try:
            coded = heading not in table.added and any(_CODE.fullmatch(cell or "") for cell in cells)
            columns[heading] = table.numbers(heading) if not coded and table.is_number(heading) else cells
        except InputError as error:  # nothing is computed from it here, so it need not stop the export
            warnings.warn(f"{error}; it is written as text", CurvedistWarning, stacklevel=2)
            columns[heading] = cells
    return columns


def renamed(columns: Columns, taken: Collection[str], forbidden: str = "") -> Columns:
    """The columns under headings that are not `taken` and have none of the `forbidden` characters."""
    result: Columns = {}
    for heading, values in columns.items():
        new = "".join("_" if character in forbidden else character for character in heading)
        while new in taken or new in result or (new != heading and new in columns):
            new += "_"
        if new != heading:
            warnings.warn(f"the column {heading!r} is written as {new!r}", CurvedistWarning, stacklevel=2)
        result[new] = values
    return result
