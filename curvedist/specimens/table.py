"""The table of specimens, with its rows in the order of the outlines."""

import dataclasses
import difflib
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from curvedist.errors import CurvedistNote, CurvedistWarning, InputError
from curvedist.reading import numerals
from curvedist.specimens import values
from curvedist.specimens.names import plain
from curvedist.words import counted, listed, quoted

SIZE = "size"
_CLASS_HEADINGS = ("class", "label", "group")
_FEW_LEVELS = 5  # so many numbers beside a word may be doses beside a control; more are measurements
_RARE = 0.05  # a word in at most this share of the rows is no level of its own

Cells = list[str | None]  # a text for each outline, or None where the value is missing


@dataclass(frozen=True, eq=False)
class Specimens:
    """`columns` are the user's, `size`, and those of `spare` that were asked for."""

    names: list[str]
    columns: dict[str, Cells]
    origin: str = ""  # the file's name and a colon, to put before a message
    faults: dict[str, str] = field(default_factory=dict)  # why a column cannot be used, said only if it is
    # Columns that are ours: those that every run has, those that name the outlines, and combinations a:b.
    spare: dict[str, Cells] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)  # a warning on a column, given only if it is used
    factors: frozenset[str] = frozenset()  # the columns that R or pandas holds as factors
    decimal_marks: dict[str, str | None] = field(
        default_factory=dict
    )  # of each column's table, if it is clear
    without_row: frozenset[str] | None = None  # the outlines that no table names; None if there is no table
    without_outline: dict[str, list[str]] = field(default_factory=dict)  # rows, and the columns they fill
    said: set[str] = field(default_factory=set)  # the warnings given so far

    @property
    def own(self) -> list[str]:
        """The headings that the user gave."""
        return [heading for heading in self.columns if heading not in self.spare]

    @property
    def headings(self) -> list[str]:
        """Every heading that a model or a condition may name."""
        return [*self.own, *(h for h in self.spare if not self.parts_of(h)), *self.faults]

    def take(self, rows: Sequence[int] | np.ndarray) -> "Specimens":
        """The table of some of the outlines."""
        return dataclasses.replace(
            self,
            names=[self.names[row] for row in rows],
            columns={
                heading: [cells[row] for row in rows]
                for heading, cells in self.columns.items()
                if heading == SIZE or heading not in self.spare
            },
            spare={heading: [cells[row] for row in rows] for heading, cells in self.spare.items()},
            said=set(),
        )

    def heading(self, column: str) -> str:
        """The column's heading as the table spells it, or an InputError that names the nearest."""
        column = plain(str(column))
        if column in self.faults:
            raise InputError(f"{self.origin}{self.faults[column]}")
        if column not in self.columns and column not in self.spare:
            column = self._combination(column)
        if column not in self.columns:
            self.columns[column] = self.spare[column]
        if column in self.doubts:
            self.say(self.doubts[column])
        return column

    def parts_of(self, heading: str) -> list[str]:
        """The columns of a combination a:b; none for any other column."""
        parts = heading.split(":")
        known = all(part in self.columns or part in self.spare for part in parts)
        return parts if len(parts) > 1 and known and heading in self.spare else []

    def _combination(self, column: str) -> str:
        """Make the column a:b, which has a level for each pair of values that occurs."""
        parts = [part.strip() for part in column.split(":")]
        if len(parts) < 2 or not all(parts):
            raise InputError(f"{self.origin}there is no column {quoted(column)}; {self._nearest(column)}")
        rows = zip(*map(self.factor, parts), strict=True)
        self.spare[":".join(parts)] = [
            None
            if None in row
            else ":".join(repr(cell) if ":" in cell else cell for cell in filter(None, row))
            for row in rows
        ]
        return ":".join(parts)

    def _nearest(self, column: str) -> str:
        usable = [heading for heading in self.headings if heading not in self.faults]
        there = listed([quoted(heading) for heading in usable], 12)
        folded = {heading.casefold(): heading for heading in usable}
        if close := difflib.get_close_matches(column.casefold(), folded, n=1):
            return f"is it {quoted(folded[close[0]])}? The columns are {there}"
        if self.without_row is None:
            return f"add --labels, or take one of {there}"
        return f"the columns are {there}"

    def class_column(self, by: str | None = None) -> str:
        """`by`; else the one column headed class, label or group; else the first beside the names."""
        if by is not None:
            return self.heading(by)
        own = self.own
        if not own:
            raise InputError(
                f"{self.origin}there are no classes: give --labels, --names, or a --by such as folder"
            )
        headed = [heading for heading in own if heading.casefold() in _CLASS_HEADINGS]
        chosen = headed[0] if len(headed) == 1 else own[0]
        if len(own) > 1:
            message = f"{self.origin}the classes are those of the column {quoted(chosen)}; --by takes another"
            warnings.warn(message, CurvedistNote, stacklevel=3)
        return self.heading(chosen)

    def factor(self, column: str) -> Cells:
        """The column as levels. Warns of those that seem to be two spellings of one."""
        cells = self.columns[column := self.heading(column)]
        if not self.parts_of(column) and (twins := _spellings(cells)):
            self.say(
                f"in the column {quoted(column)}, {listed(twins)} count as different; "
                "if they are the same, spell them alike"
            )
        return list(cells)

    def is_code(self, column: str) -> bool:
        """Whether the column's numerals are names and no quantities."""
        return column in self.factors or bool(self._sign_of_codes(column))

    def _sign_of_codes(self, column: str) -> str | None:
        cells = [cell for cell in self.columns[column] if cell is not None]
        if values.names_individuals(column) and all(map(str.isdecimal, cells)):
            return "its heading"
        code = None if column in self.spare else values.code_in(column, cells)
        return code and quoted(code)

    def is_number(self, column: str, quietly: bool = False) -> bool:
        """Whether the column holds quantities. Numbers with a stray word among them are refused."""
        column = self.heading(column)
        cells = [cell for cell in self.columns[column] if cell is not None]
        numeric = [cell for cell in cells if values.is_numeral(cell)]
        if column in self.factors:
            return False
        if numeric and (sign := self._sign_of_codes(column)):
            if not quietly and len(numeric) == len(cells):
                self.say(f"{quoted(column)} is taken as names, not as a quantity, by {sign}", CurvedistNote)
            return False
        words = len(cells) - len(numeric)
        stray = len(set(numeric)) > _FEW_LEVELS or words <= max(1, _RARE * len(cells))
        if 0 < words < len(numeric) and stray:
            self.numbers(column)  # which names the word
        if words and not quietly and (cell := values.number_with_unit(cells)):
            self.say(
                f"{quoted(column)} is taken as a factor, as it has text such as {quoted(cell)}; "
                "for a quantity, move the unit into the heading"
            )
        return bool(numeric) and not words

    def may_name_groups(self, column: str) -> bool:
        """Whether whole numbers that are taken as a quantity look like those of stations or individuals."""
        cells = [cell for cell in self.columns[self.heading(column)] if cell is not None]
        return all(map(str.isdecimal, cells)) and values.may_name_groups(column, cells)

    def numbers(self, column: str) -> np.ndarray:
        """The column's n numbers, with NaN for the missing ones."""
        column = self.heading(column)
        cells = [cell or "" for cell in self.columns[column]]
        where = f"the column {quoted(column)}"
        try:
            found = values.numbers_of(cells, self.decimal_marks.get(column, values.TYPED))
        except InputError as error:
            raise InputError(f"{self.origin}{where}: {error}") from None
        for i in np.flatnonzero(~np.isfinite(found)):
            if cells[i]:
                raise InputError(
                    f"{self.origin}{where} should hold numbers, but has {quoted(cells[i])} for "
                    f"{self.names[i]}; correct it, or write NA for a missing value"
                )
        sure, possible = ([], []) if column in self.spare else values.missing_marks(found)
        for mark in sure:
            count = counted(int((found == mark).sum()), "value")
            self.say(f"in {where}, {mark:g} is taken to mean that nothing was measured ({count})")
        for mark in possible:
            self.say(f"in {where}, {mark:g} lies far from the rest; if it marks a missing value, write NA")
        return np.where(np.isin(found, sure), np.nan, found)

    def say(self, message: str, kind: type[CurvedistWarning] = CurvedistWarning) -> None:
        """Warn, once."""
        if (message := self.origin + message) not in self.said:
            self.said.add(message)
            warnings.warn(message, kind, stacklevel=4)


def _spellings(cells: Cells) -> list[str]:
    """The sets of levels that differ only in letter case or in full stops, each as a phrase."""
    alike: dict[str, list[str]] = {}
    for level, count in Counter(filter(None, cells)).items():
        key = level.rstrip(".") if numerals.is_number(level) else plain(level.casefold().replace(".", ""))
        alike.setdefault(key, []).append(f"{quoted(level)} ({count:,})")
    return [" and ".join(levels) for levels in alike.values() if len(levels) > 1]
