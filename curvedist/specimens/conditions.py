"""`--where`: which outlines meet conditions such as wing=hind or length>3. A condition is never run."""

import difflib
import operator
import re
import warnings
from collections.abc import Sequence

import numpy as np

from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.reading import numerals
from curvedist.specimens.names import plain
from curvedist.specimens.table import Specimens
from curvedist.words import listed, quoted

_SIGN = re.compile(r"!=|<>|<=|>=|==?|<|>")
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def rows_where(table: Specimens, conditions: Sequence[str]) -> np.ndarray:
    """The rows that meet every condition. One that lacks the value meets none but `column=NA`."""
    kept = np.ones(len(table.names), bool)
    for condition in conditions:
        column, sign, value = _parts(condition, table)
        if sign in _ORDER:
            kept &= _in_order(table, column, sign, value)
        else:
            kept &= _equal(table, column, value, wanted=sign in ("=", "=="))
    if not kept.any():
        raise InputError(f"{table.origin}no outline has {' and '.join(map(quoted, conditions))} (--where)")
    return np.flatnonzero(kept)


def _parts(condition: str, table: Specimens) -> tuple[str, str, str]:
    """The heading, the sign and the value. A heading may hold a sign itself."""
    text = plain(condition) if isinstance(condition, str) else ""
    signs = list(_SIGN.finditer(text))
    after_heading = [sign for sign in signs if _unquoted(text[: sign.start()]) in table.headings]
    sign = next(iter(after_heading or signs), None)
    if sign is None or not sign.start() or not text[sign.end() :]:
        raise SettingsError(
            f"--where {quoted(str(condition))} is no condition; write one like wing=hind, site=a,b, "
            "sex!=m or length>3, in quotation marks"
        )
    return table.heading(_unquoted(text[: sign.start()])), sign.group(), text[sign.end() :].strip()


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"`" else text


def _equal(table: Specimens, column: str, text: str, wanted: bool) -> np.ndarray:
    """Whether each cell is one of the values or, unless `wanted`, a value that is none of them."""
    cells = np.array(table.columns[column], object)
    levels = [level for level in dict.fromkeys(cells) if level is not None]
    values = [_unquoted(text)] if _unquoted(text) in levels else [_unquoted(v) for v in text.split(",")]
    missing, found = np.array([cell is None for cell in cells]), np.zeros(len(cells), bool)
    by_number = all(map(numerals.is_number, [*levels, *set(values) - {"NA"}])) and not table.is_code(column)
    for value in values:
        if value == "NA":
            found |= missing
            continue
        same = cells == value
        if by_number:
            same |= table.numbers(column) == numerals.to_numbers([value])[0]
        if not same.any():
            _say_absent(table, column, value, levels, refuse=wanted and len(values) == 1)
        found |= same
    return found if wanted else ~found & ~missing


def _say_absent(table: Specimens, column: str, value: str, levels: list[str], refuse: bool) -> None:
    folded = {level.casefold(): level for level in levels}
    close = [folded[level] for level in difflib.get_close_matches(value.casefold(), folded, n=1)]
    hint = f"is it {quoted(close[0])}?" if close else f"it has {listed([*map(quoted, levels)], 6) or 'none'}"
    if _SIGN.search(value):
        hint = "give each condition a --where of its own"
    message = f"{table.origin}--where: no outline has the value {quoted(value)} in {quoted(column)}; {hint}"
    if refuse:
        raise InputError(message)
    warnings.warn(message, CurvedistWarning, stacklevel=5)


def _in_order(table: Specimens, column: str, sign: str, text: str) -> np.ndarray:
    text, cells = _unquoted(text), table.columns[column]
    if _DATE.fullmatch(text) and all(_DATE.match(cell) for cell in cells if cell):
        return np.array([cell is not None and _ORDER[sign](cell[:10], text) for cell in cells])
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise SettingsError(
            f"--where: {quoted(text)} may have decimals or thousands; write it without a comma"
        )
    limit = numerals.to_numbers([text], "," if "," in text else ".")[0]
    if not np.isfinite(limit):
        raise SettingsError(f"--where: {quoted(column)} {sign} needs a number or a date, not {quoted(text)}")
    return _ORDER[sign](table.numbers(column), limit)
