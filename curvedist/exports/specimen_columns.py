"""The table of specimens as typed columns, to stand beside the scores."""

import re
import warnings
from collections.abc import Collection

import numpy as np

from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.table import Specimens
from curvedist.specimens.values import is_measure

Columns = dict[str, np.ndarray | list[str | None]]  # numbers with NaN, or texts with None, where missing

_ZERO_FIRST = re.compile(r"0\d+")
_ZERO_LAST = re.compile(r"\d+\.[1-9]\d*0")
_UNSIGNED = re.compile(r"\d+(?:\.\d+)?(?:[eE]\d+)?")


def typed_columns(table: Specimens, by: str | None, as_typed: bool = False) -> Columns:
    """Numbers where a column holds nothing else. The column `by` comes first, and is always text.

    `as_typed` is for a file of text: numerals that any program reads rightly stay as the user wrote them.
    """
    columns: Columns = {}
    if by is not None:
        columns[table.heading(by)] = table.factor(by)
    for heading, cells in list(table.columns.items()):
        if heading in columns:
            continue
        columns[heading], filled = cells, [cell for cell in cells if cell]
        try:
            if heading not in table.spare and _are_codes(heading, filled):
                continue
            if table.is_number(heading, quietly=True):
                numbers = table.numbers(heading)
                if not (as_typed and _read_alike(filled, numbers)):
                    columns[heading] = numbers
        except InputError as error:  # nothing is computed from it here, so it need not stop the export
            warnings.warn(f"{error}; it is written as text", CurvedistWarning, stacklevel=2)
    return columns


def _are_codes(heading: str, cells: list[str]) -> bool:
    """Whether as numbers they would lose zeros that mean something: those of 007, or of 1.10 beside 1.9."""
    if any(map(_ZERO_FIRST.fullmatch, cells)):
        return True
    uneven = len({len(cell.partition(".")[2]) for cell in cells if "." in cell}) > 1
    return uneven and not is_measure(heading) and any(map(_ZERO_LAST.fullmatch, cells))


def _read_alike(cells: list[str], numbers: np.ndarray) -> bool:
    return (
        all(map(_UNSIGNED.fullmatch, cells)) and [*map(float, cells)] == numbers[~np.isnan(numbers)].tolist()
    )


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
