"""A large text whose rows are all alike, read a column and a megabyte at a time by NumPy's parser.

Its first lines go through the ordinary reader, which finds the separator and the header.
"""

import bisect
import dataclasses
import re
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.numerals import to_numbers
from curvedist.reading.options import Options
from curvedist.reading.tables.body import find_table
from curvedist.reading.tables.cells import split_line, split_text
from curvedist.reading.tables.columns import Columns, Factor, Heading, Table, factor_of, run_starts

HEAD_BYTES = 2**15  # some hundred rows; a text of under four times this is not worth a second way
PIECE_BYTES = 2**20
_MOST_COLUMNS = 40  # each column that is asked for takes a pass over the text
_LONGEST_CELL = 100  # bytes, up to which cells are compared as they stand in the text
_COMMENT_STARTS = np.frombuffer(b"#%/`([", np.uint8)


def bulk_table(data: bytes, options: Options) -> Table | None:
    """The table, unless the text is small or has blank lines, comments or unlike rows among its data."""
    if len(data) < 4 * HEAD_BYTES or b"\0" in data:
        return None
    head = data[: data.rfind(b"\n", 0, HEAD_BYTES) + 1]
    try:
        table = find_table(split_text(decode(head, options.encoding).rstrip("\n")))
    except InputError:
        return None
    width = len(table.names) or table.width
    plain = list(table.headings) == [0] and table.headings[0].count is None and len(table.rows) > 3
    commas = options.decimal == "comma" and table.separator == ","
    if not plain or commas or table.width > width or width > _MOST_COLUMNS or not table.separator.isascii():
        return None
    above = head.split(b"\n")[: table.lines[0] - 1]
    start = sum(len(line) + 1 for line in above) or 3 * data.startswith(b"\xef\xbb\xbf")
    end = len(data) - 1000 + len(data[-1000:].rstrip(b"\r\n\x1a"))
    repeated = (line.removeprefix(b"\xef\xbb\xbf").strip() for line in above)
    if any(line and data.find(b"\n" + line, start) >= 0 for line in repeated):
        return None
    spans, firsts = [], [0]
    while start < end:
        stop = data.find(b"\n", start + PIECE_BYTES, end)
        spans.append(slice(start, end if stop < 0 else stop))
        count = _like_rows(data[spans[-1]], table.separator, width)
        if not count:
            return None
        firsts.append(firsts[-1] + count)
        limits.check(firsts[-1], limits.ROWS, "rows")
        start = spans[-1].stop + 1
    rows = _TextColumns(data, spans, firsts, table.separator, options.encoding)
    lines = range(table.lines[0], table.lines[0] + len(rows))
    return dataclasses.replace(table, rows=rows, lines=lines, headings={0: Heading(table.headings[0].title)})


def _like_rows(piece: bytes, separator: str, width: int) -> int:
    """The number of lines if each is a row of `width` cells, else 0."""
    text = np.frombuffer(b"\n" + piece + b"\n", np.uint8)
    breaks = np.flatnonzero(text == 10)
    if separator == " ":
        if b'"' in piece or b"#" in piece or not piece.isascii():
            return 0
        marks = (text[:-1] <= 32) & (text[1:] > 32)  # before each cell
    else:
        marks = text == ord(separator)
        if b'"' in piece:
            quoted = np.logical_xor.accumulate(text == ord('"'))
            if quoted[breaks].any() or b' "' in piece:
                return 0
            marks &= ~quoted
    counts = np.diff(np.searchsorted(np.flatnonzero(marks), breaks))
    like = (counts == width - (separator != " ")).all() and not np.isin(
        text[breaks[:-1] + 1], _COMMENT_STARTS
    ).any()
    stray_returns = b"\r" in piece and (text[np.flatnonzero(text == 13) + 1] != 10).any()
    gaps = text[breaks[:-1] + 1] == ord(separator)  # a spreadsheet writes an empty row as separators alone
    empty = separator != " " and gaps.any() and re.search(rb"(?m)^[,;|\t\r ]*$", piece)
    return len(counts) if like and not stray_returns and not empty else 0


class _TextColumns(Columns):
    """`spans` are pieces of whole lines in `data`, and `firsts` the number of rows before each."""

    def __init__(
        self, data: bytes, spans: list[slice], firsts: list[int], separator: str, encoding: str | None
    ) -> None:
        self._data, self._spans, self._firsts, self._separator = data, spans, firsts, separator
        self._encoding = encoding
        self._factors: dict[int, Factor] = {}
        self._last: tuple[int, list[str]] = (-1, [])

    def __len__(self) -> int:
        return self._firsts[-1]

    def _lines(self, piece: int) -> list[str]:
        if self._last[0] != piece:
            data = self._data[self._spans[piece]]
            text = data.decode() if data.isascii() else decode(data.rstrip(b"\r"), self._encoding)
            self._last = (piece, text.split("\n"))
        return self._last[1]

    def _parsed(self, piece: int, columns: Sequence[int], kind: type) -> np.ndarray:
        delimiter = self._separator.strip(" ") or None
        return np.loadtxt(
            self._lines(piece),
            kind,
            comments=None,
            delimiter=delimiter,
            usecols=columns,
            quotechar='"',
            ndmin=2,
        )

    def numbers(self, columns: Sequence[int], mark: str) -> np.ndarray:
        values = np.empty((len(self), len(columns)))
        for piece in range(len(self._spans)):
            values[self._firsts[piece] : self._firsts[piece + 1]] = self._numbers(piece, columns, mark)
        return values

    def _numbers(self, piece: int, columns: Sequence[int], mark: str) -> np.ndarray:
        if mark == ".":
            try:
                return self._parsed(piece, columns, float)
            except ValueError:
                pass
        cells = self._parsed(piece, columns, object)
        return to_numbers([cell.strip() for cell in cells.flat], mark).reshape(cells.shape)

    def factor(self, column: int) -> Factor:
        if column not in self._factors:
            self._factors[column] = factor_of(self._texts(piece, column) for piece in range(len(self._spans)))
        return self._factors[column]

    def _texts(self, piece: int, column: int) -> np.ndarray:
        """A column as strings, or as bytes from plain text, where only a cell that changes is copied."""
        data = self._data[self._spans[piece]]
        if self._separator != " " and data.isascii() and b'"' not in data:
            text = np.frombuffer(b"\n" + data + b"\n" + bytes(_LONGEST_CELL), np.uint8)
            marks = np.flatnonzero((text == ord(self._separator)) | (text == 10))
            width = (len(marks) - 1) // (self._firsts[piece + 1] - self._firsts[piece])
            starts = marks[column:-1:width] + 1
            sizes = marks[column + 1 :: width] - starts
            if 0 < (size := sizes.max()) <= _LONGEST_CELL:
                cells = sliding_window_view(text, size)[starts] * (np.arange(size) < sizes[:, None])
                runs = run_starts(cells := cells.view(f"S{size}")[:, 0])
                return np.repeat(cells[runs].astype(object), np.diff(runs, append=len(cells)))
        return self._parsed(piece, [column], object)[:, 0]

    def row(self, index: int) -> list[str]:
        piece = bisect.bisect_right(self._firsts, index) - 1
        return split_line(self._lines(piece)[index - self._firsts[piece]], self._separator)

    def some_rows(self) -> Sequence[list[str]]:
        pieces = range(0, len(self._spans), len(self._spans) // 10 + 1)
        return [split_line(line, self._separator) for piece in pieces for line in self._lines(piece)[::37]]
