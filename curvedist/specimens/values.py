"""What the cells of one column mean: numbers as people type them, codes, and marks of missing values."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import numerals
from curvedist.reading.tables.headers import words
from curvedist.words import quoted

_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?")
_DOTTED = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+")
_COMMAS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
TYPED = "typed"  # a table of numbers and not of their text: a point is decimal, and a comma may be anything
_DECIMAL = {  # all but what may be thousands, such as 1,200
    mark: re.compile(rf"[-+]?(?:[\d {other}]+\{mark}(?:\d{{1,2}}|\d{{4,}})|(?:0|\d{{4,}})\{mark}\d{{3}})")
    for mark, other in (".,", ",.")
}
# Programs write 1E+02 or 1e2, so 1E2 and 1D2 are wells; and a float would lose the last of 16 digits.
_CODE = re.compile(r"\d+[EDd]\d+|\d{16,}")
_WITH_UNIT = re.compile(r"[-+]?\d+(?:[.,]\d+)?\s?([^\W\d_]{1,3}|%|°C?)")
_UNITS = {"mm", "cm", "m", "km", "um", "µm", "μm", "g", "mg", "kg", "ml", "%", "°", "°C"}

MEASURE_WORDS = {
    "length", "width", "height", "depth", "thickness", "weight", "mass", "diameter", "size", "age", "area",
    "perimeter", "volume", "altitude", "elevation", "latitude", "longitude", "lat", "lon", "temperature",
    "dose", "count", "ratio", "time", "year", "month", "day", "mm", "cm", "kg", "mg", "ph",
}  # fmt: skip
_LABEL_WORDS = {"id", "code", "tag", "barcode", "accession", "voucher"}
_INDIVIDUAL_WORDS = {"specimen", "individual", "ind", "indiv", "subject"}
_GROUP_WORDS = {
    "animal", "fish", "mouse", "plant", "tree", "sample", "station", "site", "plot", "block", "batch", "well",
    "plate", "population", "pop", "colony", "nest", "family", "observer", "patient", "donor", "line", "clone",
}  # fmt: skip
_NUMBER_WORDS = {"no", "nr", "num", "number"}

_SURE_MARKS = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0, -32768.0)
_POSSIBLE_MARKS = (-1.0, -9.0, 99.0, 999.0, 999.9, 9999.0, 99999.0, 999999.0)
_FEW_CODES = 12  # more whole numbers than these are more often a count or a measurement than names of groups
_FEW_VALUES = 5  # fewer numbers than these have no range that a mark could lie outside


def is_numeral(cell: str) -> bool:
    return numerals.is_number(cell) or _SPACED.fullmatch(cell) is not None


def decimal_mark_of(columns: Iterable[Sequence[str]]) -> str | None:
    """The decimal mark that a table's columns of numbers have beyond doubt, if they agree."""
    marks = set()
    for cells in columns:
        if all(map(is_numeral, cells)):
            marks |= {mark for mark, form in _DECIMAL.items() if any(map(form.fullmatch, cells))}
    return marks.pop() if len(marks) == 1 else None


def numbers_of(cells: Sequence[str], table_mark: str | None) -> np.ndarray:
    """The values, with NaN for what is no number. `table_mark` is from `decimal_mark_of`, or TYPED."""
    cells = [cell.replace(" ", "") if " " in cell and _SPACED.fullmatch(cell) else cell for cell in cells]
    if table_mark == "." and all(_COMMAS.fullmatch(cell) for cell in cells if "," in cell):
        return numerals.to_numbers(cells)
    try:
        mark = numerals.decimal_mark(cells)
    except InputError as error:
        doubt = str(error).partition(";")[0]
        raise InputError(f"{doubt}; write its numbers with a decimal point only") from None
    if mark == "." and _points_group_thousands(cells, table_mark):
        mark = ","
    return numerals.to_numbers(cells, mark)


def _points_group_thousands(cells: Sequence[str], table_mark: str | None) -> bool:
    """1.200 beside 850 is twelve hundred where commas are decimal, and elsewhere cannot be told."""
    dotted = [cell for cell in cells if "." in cell and numerals.is_number(cell)]
    if not dotted or not all(map(_DOTTED.fullmatch, dotted)):
        return False
    if any(cell.count(".") > 1 for cell in dotted):
        return True
    if table_mark in (".", TYPED):
        return False
    decimal_commas = table_mark == ","
    whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
    if not whole:
        return decimal_commas
    # Whole numbers that are far above the decimals, and yet all below 1000, are where the thousands end.
    if max(whole) < 1000 and np.median(whole) > 10 * np.median(np.abs(numerals.to_numbers(dotted))):
        if decimal_commas:
            return True
    elif not decimal_commas:
        return False
    raise InputError(f"{quoted(dotted[0])} may have decimals or thousands; write it without a thousands mark")


def missing_marks(values: np.ndarray) -> tuple[list[float], list[float]]:
    """The values that stand for "not measured", such as -999 among lengths; and those that may."""
    marks = np.isin(values, _SURE_MARKS + _POSSIBLE_MARKS)
    others = np.unique(values[np.isfinite(values) & ~marks])
    sure: list[float] = []
    possible: list[float] = []
    for mark in np.unique(values[marks]).tolist() if len(others) else ():
        gap, span = max(others[0] - mark, mark - others[-1]), others[-1] - others[0]
        alone_below_zero = mark < 0 <= others[0]
        if mark in _SURE_MARKS and (alone_below_zero or gap > max(3 * span, -mark / 2)):
            sure.append(mark)
        elif (
            len(others) > _FEW_VALUES
            and gap > (span / 2 if alone_below_zero else 3 * span)
            or mark < -900
            and gap > 0
        ):
            possible.append(mark)
    return sure, possible


def is_measure(heading: str) -> bool:
    """Whether the heading names something measured, or gives a unit in brackets."""
    return bool(MEASURE_WORDS & set(words(heading))) or heading.endswith((")", "]"))


def code_in(heading: str, cells: Sequence[str]) -> str | None:
    """A cell that shows these numerals to be codes: 1E2, or 1.10 beside 1.1."""
    if is_measure(heading):
        return None
    distinct = set(cells)
    for cell in dict.fromkeys(cells):
        if _CODE.fullmatch(cell):
            return cell
    if any(not re.fullmatch(r"\d+(?:\.[1-9]\d*)?", cell) for cell in distinct):  # 1.0 and 1.05 are measured
        return None
    return min(
        (cell for cell in distinct if "." in cell and cell[-1] == "0" and cell[:-1] in distinct), default=None
    )


def names_individuals(heading: str) -> bool:
    """Whether whole numbers under this heading are names: plant_id, specimen, fish no."""
    found = words(heading)
    if is_measure(heading) or not found or found[0] in _NUMBER_WORDS:  # as in "number of fish"
        return False
    subject = set(found) - _NUMBER_WORDS
    return (
        found[-1] in _LABEL_WORDS
        or bool(subject) and subject <= _INDIVIDUAL_WORDS
        or len(found) == 2 and found[0] in _GROUP_WORDS and found[1] in _NUMBER_WORDS - {"number"}
    )  # fmt: skip


def may_name_groups(heading: str, cells: Sequence[str]) -> bool:
    """Whether whole numbers look like names: by their heading or zeros, or as 1, 2, … each equally often.

    Few enough of them get their warning from `like_codes`, whatever they look like.
    """
    levels, counts = np.unique([int(cell) for cell in cells], return_counts=True)
    if is_measure(heading) or len(levels) < 3 or like_codes(np.repeat(levels, counts).astype(float), 3):
        return False
    found = set(words(re.sub(r"(?<=[a-z]{3})(?:no|nr|id)$", "", heading))) - _NUMBER_WORDS
    if found <= _GROUP_WORDS | _INDIVIDUAL_WORDS or any(len(cell) > 1 and cell[0] == "0" for cell in cells):
        return True
    return bool(np.ptp(levels) == len(levels) - 1 and np.ptp(counts) == 0)


def like_codes(numbers: np.ndarray, fewest: int) -> bool:
    """Whether these are a few whole numbers, each several times."""
    distinct = np.unique(numbers[np.isfinite(numbers)])
    few = fewest <= len(distinct) <= min(_FEW_CODES, np.isfinite(numbers).sum() / 3)
    return few and not (distinct % 1).any()


def number_with_unit(cells: Sequence[str]) -> str | None:
    """A cell such as 47.9 mm, if most are like it and they are too many to be the levels of a factor."""
    distinct = list(dict.fromkeys(cells))
    found = [cell for cell in distinct if (match := _WITH_UNIT.fullmatch(cell)) and match[1] in _UNITS]
    return found[0] if len(found) > max(_FEW_VALUES, len(distinct) / 2) else None
