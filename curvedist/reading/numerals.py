"""Numbers as people write them: decimal commas, grouped thousands, a typographic minus."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from curvedist.errors import InputError
from curvedist.words import quoted

# Dashes that stand for a minus, the spaces and apostrophes that group thousands, and Fortran's exponent.
_PLAIN = str.maketrans("−–‐‑‒﹣－．Dd", "-------.ee", "\u00a0\u202f\u2009'’")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]{0,400}(?<!,)|[.,]\d{1,400})(?:[eE][-+]?\d{1,4})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|null|none|[-?.]|#(?:n/a|[a-z/0]+[!?]|#+)", re.I)


def is_number(cell: str) -> bool:
    """Whether the cell is a finite number under some convention."""
    return _NUMBER.fullmatch(cell.translate(_PLAIN)) is not None


def is_missing(cell: str) -> bool:
    """Whether the cell is what programs write in place of a number: NaN, inf, NA, #DIV/0! and the like."""
    return _MISSING.fullmatch(cell) is not None


def is_absent(cell: str) -> bool:
    """Whether the cell says that nothing was measured, as R and the morphometric programs spell it."""
    return cell.upper() in ("NA", "NAN", "N/A", "?")


def whole_number(cell: str) -> int | None:
    """The count that a cell spells, if it does."""
    return int(cell) if cell.isdecimal() and len(cell) < 19 else None


def decimal_mark(cells: Iterable[str], choice: str | None = None) -> str:
    """The decimal mark of one file's numbers, "." or ",". Where 1,234 could be either, the user must say."""
    if choice:
        return "," if choice == "comma" else "."
    cells = list(cells)
    if "," not in "".join(cells):
        return "."
    cells = [cell.translate(_PLAIN) for cell in cells if is_number(cell)]
    commas = [cell for cell in cells if "," in cell]
    certain = {
        max(".,", key=cell.rfind)
        for cell in cells
        if ("," in cell or "." in cell) and not any(form.fullmatch(cell) for form in _GROUPED.values())
    }
    if len(certain) == 1:
        return certain.pop()
    if not commas:
        return "."
    if not certain and len(commas) == len(cells):
        return ","  # three decimals throughout, as ImageJ writes them
    doubt = "is written beside numbers with a decimal point" if certain else "may have decimals or thousands"
    raise InputError(f"{quoted(commas[0])} {doubt}; say which with --decimal comma or --decimal point")


def to_numbers(cells: Sequence[str], mark: str = ".") -> np.ndarray:
    """The cells' values, with NaN for each that is no number."""
    if mark == "." and "_" not in "".join(cells):  # float() would accept 1_0
        try:
            return np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            pass
    return np.fromiter((_to_number(cell, mark) for cell in cells), float, len(cells))


def _to_number(cell: str, mark: str) -> float:
    whole, point, decimals = cell.translate(_PLAIN).partition(mark)
    thousands = "," if mark == "." else "."
    if _GROUPED[thousands].fullmatch(whole):
        whole = whole.replace(thousands, "")
    if mark == "," and "." in whole or "_" in cell:
        return np.nan
    try:
        return float(f"{whole}.{decimals}" if point else whole)
    except ValueError:
        return np.nan


def not_a_number(line: int, cell: str) -> str:
    """The message for a cell that should have held a coordinate."""
    if not cell:
        return f"line {line}: a coordinate is missing"
    return f"line {line}: {quoted(cell)} is not a finite number"
