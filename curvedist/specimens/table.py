"""The table of specimens, with its rows in the order of the outlines."""

import difflib
import warnings
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from curvedist.errors import CurvedistNote, CurvedistWarning, InputError
from curvedist.reading import numerals
from curvedist.specimens.names import plain
from curvedist.words import listed, quoted

SIZE = "size"
_CLASS_HEADINGS = ("class", "label", "group")
_FEW_LEVELS = 5  # so many numbers beside a word may be doses beside a control; more are measurements
_RARE = 0.05  # a word in at most this share of the rows is no level of its own


@dataclass(frozen=True, eq=False)
class Specimens:
    """`columns` holds a text for each of `names`, or None where the value is missing."""

    names: list[str]
    columns: dict[str, list[str | None]]
    origin: str = ""  # the file's name and a colon, to put before a message
    faults: dict[str, str] = field(default_factory=dict)  # why a column cannot be used, said only if it is
    added: tuple[str, ...] = ()  # columns that are ours, not the user's
    _warned: set[str] = field(default_factory=set)

    def heading(self, column: str) -> str:
        """The column's heading as the table spells it, or an InputError that names the nearest."""
        column = plain(str(column))
        if column in self.faults:
            raise InputError(f"{self.origin}{self.faults[column]}")
        if column not in self.columns:
            folded = {heading.casefold(): heading for heading in self.columns}
            close = difflib.get_close_matches(column.casefold(), folded, n=1)
            hint = f"is it {quoted(folded[close[0]])}? The" if close else "the"
            there = listed([quoted(heading) for heading in self.columns], 12)
            raise InputError(f"{self.origin}there is no column {quoted(column)}; {hint} columns are {there}")
        return column

    def class_column(self, by: str | None = None) -> str:
        """`by`; else the one column headed class, label or group; else the first after the names."""
        if by is not None:
            return self.heading(by)
        own = [heading for heading in self.columns if heading not in self.added]
        headed = [heading for heading in own if heading.casefold() in _CLASS_HEADINGS]
        chosen = headed[0] if len(headed) == 1 else own[0]
        if len(own) > 1:
            message = f"{self.origin}the classes are those of the column {quoted(chosen)}; --by takes another"
            warnings.warn(message, CurvedistNote, stacklevel=3)
        return self.heading(chosen)

    def factor(self, column: str) -> list[str | None]:
        """The column as levels. Warns of those that seem to be two spellings of one."""
        values = self.columns[column := self.heading(column)]
        if column not in self._warned and (twins := _spellings(values)):
            self._warned.add(column)
            message = (
                f"{self.origin}in the column {quoted(column)}, {listed(twins)} count as different; "
                "if they are the same, spell them alike"
            )
            warnings.warn(message, CurvedistWarning, stacklevel=3)
        return list(values)

    def is_number(self, column: str) -> bool:
        """Whether the column holds numbers. Numbers with a stray word among them are refused."""
        cells = [cell for cell in self.columns[self.heading(column)] if cell is not None]
        numeric = [cell for cell in cells if numerals.is_number(cell)]
        words = len(cells) - len(numeric)
        stray = len(set(numeric)) > _FEW_LEVELS or words <= max(1, _RARE * len(cells))
        if 0 < words < len(numeric) and stray:
            self.numbers(column)  # which names the word
        return bool(numeric) and not words

    def numbers(self, column: str) -> np.ndarray:
        """The column's n numbers, with NaN for the missing ones."""
        column = self.heading(column)
        cells = [cell or "" for cell in self.columns[column]]
        where = f"{self.origin}the column {quoted(column)}"
        try:
            values = numerals.to_numbers(cells, numerals.decimal_mark(cells))
        except InputError as error:
            doubt = str(error).partition(";")[0]
            raise InputError(f"{where}: {doubt}; write its numbers with a decimal point only") from None
        for i in np.flatnonzero(~np.isfinite(values)):
            if cells[i]:
                raise InputError(
                    f"{where} should hold numbers, but has {quoted(cells[i])} for {self.names[i]}; "
                    "correct it, or write NA for a missing value"
                )
        return values


def _spellings(values: list[str | None]) -> list[str]:
    """The sets of levels that differ only in letter case or in full stops, each as a phrase."""
    alike: dict[str, list[str]] = {}
    for level, count in Counter(filter(None, values)).items():
        key = level.rstrip(".") if numerals.is_number(level) else plain(level.casefold().replace(".", ""))
        alike.setdefault(key, []).append(f"{quoted(level)} ({count:,})")
    return [" and ".join(levels) for levels in alike.values() if len(levels) > 1]
