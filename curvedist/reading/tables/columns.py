"""A table, and its rows when they are held column by column, so that millions never become Python strings."""

import abc
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from curvedist.reading.numerals import to_numbers
from curvedist.reading.tables.cells import sample, trimmed
from curvedist.words import quoted


class Factor(NamedTuple):
    """A column as text: row i holds `levels[codes[i]]`. The levels are distinct, and all of them occur."""

    codes: np.ndarray
    levels: list[str]


def factor_of(pieces: Iterable[np.ndarray]) -> Factor:
    """The factor of a column that is given in consecutive pieces, of numbers or of strings."""
    levels: dict[str, int] = {}
    codes = []
    for values in pieces:
        starts = run_starts(values)
        heads, places = values[starts], slice(None)
        if values.dtype != object:
            heads, places = np.unique(heads, return_inverse=True)  # type: ignore[assignment]
        own = [levels.setdefault(text_of(head), len(levels)) for head in heads.tolist()]
        codes.append(np.repeat(np.array(own, np.int32)[places], np.diff(starts, append=len(values))))
    return Factor(np.concatenate(codes), list(levels))


def run_starts(values: np.ndarray) -> np.ndarray:
    """The places at which a run of equal values begins."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: len(values)])


def text_of(value: Any) -> str:
    """A value as a file would spell it: 7 for 7.0, and nothing for a missing one."""
    if isinstance(value, float):
        return "" if value != value else str(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return "" if value is None else str(value).strip()


class Columns(Sequence[list[str]]):
    """Rows of equal length. Indexing gives a row as text, as a `Sheet` holds it, and is slow."""

    @abc.abstractmethod
    def numbers(self, columns: Sequence[int], mark: str) -> np.ndarray:
        """rows × columns floats, NaN where a cell is no number."""

    @abc.abstractmethod
    def factor(self, column: int) -> Factor: ...

    @abc.abstractmethod
    def row(self, index: int) -> list[str]: ...

    @abc.abstractmethod
    def some_rows(self) -> Sequence[list[str]]:
        """Enough rows to tell how numbers are written."""

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return [self.row(row) for row in chosen] if isinstance(chosen, range) else self.row(chosen)


class TypedColumns(Columns):
    """Columns that are arrays of numbers or factors already, as those of a data frame are."""

    def __init__(self, columns: Sequence[np.ndarray | Factor]) -> None:
        self._columns = columns

    def __len__(self) -> int:
        first = self._columns[0]
        return len(first.codes if isinstance(first, Factor) else first)

    def numbers(self, columns: Sequence[int], mark: str) -> np.ndarray:
        values = np.empty((len(self), len(columns)))
        for place, own in enumerate(self._columns[j] for j in columns):
            values[:, place] = to_numbers(own.levels, mark)[own.codes] if isinstance(own, Factor) else own
        return values

    def factor(self, column: int) -> Factor:
        own = self._columns[column]
        return own if isinstance(own, Factor) else factor_of([own])

    def row(self, index: int) -> list[str]:
        return trimmed(
            [
                own.levels[own.codes[index]] if isinstance(own, Factor) else text_of(own[index].item())
                for own in self._columns
            ]
        )

    def some_rows(self) -> Sequence[list[str]]:
        return sample(self)


@dataclass(frozen=True)
class Heading:
    """What stands between two blocks of rows: at least a blank line, perhaps a title or a count of rows."""

    title: str = ""
    count: int | None = None


@dataclass(frozen=True)
class Table:
    names: list[str]  # the header; empty without one
    rows: Sequence[list[str]]  # a list, or `Columns`
    lines: Sequence[int]  # each row's line in the file
    headings: dict[int, Heading]  # by the row below; row 0 always has one
    numeric: list[int]  # the columns that mostly hold numbers
    width: int  # the usual number of cells in a row
    separator: str
    notes: list[str]

    def column(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def numbers(self, columns: Sequence[int], mark: str) -> np.ndarray:
        """rows × columns floats, NaN where a cell is no number."""
        if isinstance(self.rows, Columns):
            return self.rows.numbers(columns, mark)
        cells = [row[j] if j < len(row) else "" for row in self.rows for j in columns]
        return to_numbers(cells, mark).reshape(len(self.rows), len(columns))

    def values(self, index: int, mark: str) -> np.ndarray:
        return self.numbers([index], mark)[:, 0]

    def factor(self, index: int) -> Factor:
        if isinstance(self.rows, Columns):
            return self.rows.factor(index)
        return factor_of([np.array(self.column(index), object)])

    def title(self, index: int) -> str:
        """A column as messages call it."""
        named = index < len(self.names) and self.names[index]
        return quoted(self.names[index]) if named else str(index + 1)
