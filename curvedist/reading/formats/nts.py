"""NTSYS .nts: a rectangular matrix with one specimen a row, as x1, y1, x2, y2, ..."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, Trace
from curvedist.reading.numerals import decimal_mark, is_absent, is_number, not_a_number, to_numbers
from curvedist.reading.options import Options
from curvedist.reading.tables.wide import landmark_note
from curvedist.words import counted, quoted

# The type, the rows and the columns with where their labels stand, and whether a code marks missing values.
_HEADER = re.compile(
    r"\s*(?P<type>\d)\s+(?P<rows>\d{1,18})(?P<labels>[LBE]?)\s+(?P<columns>\d{1,18})(?P<column_labels>L?)\s+"
    r"(?:0(?:\s+[-+.\d]+)?|1\s+(?P<missing>\S+))(?:\s+dim\s*=\s*(?P<dimension>[23]))?\s*",
    re.I,
)
_RUN_TOGETHER = re.compile(r"(?<=[\d.])(?=[-−])")  # a fixed width leaves no room before a minus sign
Word = tuple[int, str]  # with its line


def read(data: bytes, options: Options) -> Contents:
    lines = enumerate(decode(data, options.encoding).split("\n"), 1)
    content = ((n, line) for n, line in lines if line.strip() and line.lstrip()[0] not in "\"'#`")
    first = next(content, (1, ""))
    header = _HEADER.fullmatch(first[1])
    if not header or header["type"] != "1":
        raise InputError(
            f"line {first[0]}, {quoted(first[1])}, is not the header of a rectangular NTSYS matrix"
        )
    rows, columns, dimension = int(header["rows"]), int(header["columns"]), int(header["dimension"] or 2)
    limits.check(rows, limits.OUTLINES, "rows claimed by the header")
    limits.check(columns // dimension, limits.POINTS, "points claimed by the header")
    one_outline = columns in (2, 3)
    if not columns or columns % dimension and not one_outline:
        raise InputError(f"its {columns} columns are not points of {dimension} coordinates")
    if dimension == 3 and not one_outline and not options.landmarks:
        raise InputError(
            f"holds {columns // 3} 3D landmarks a row, not outlines; --landmarks joins them in order"
        )

    records, notes = _records(((n, word) for n, line in content for word in line.split()), header)
    mark = decimal_mark((word for _, words in records for _, word in words), options.decimal)
    if one_outline:
        records, dimension = [("", [word for _, words in records for word in words])], columns
    else:
        notes += landmark_note(columns // dimension, options)
    return Contents([_trace(*record, dimension, mark, header["missing"]) for record in records], notes)


def _records(words: Iterator[Word], header: re.Match[str]) -> tuple[list[tuple[str, list[Word]]], list[str]]:
    """Each row's label and values, and a note if the last is cut off."""
    rows, columns, place = int(header["rows"]), int(header["columns"]), header["labels"].upper()
    labels = [word for _, word in islice(words, rows if place == "L" else 0)]
    for _ in islice(words, columns if header["column_labels"] else 0):
        pass
    records: list[tuple[str, list[Word]]] = []
    values: list[Word] = []
    for row in range(rows):
        label = next(words, (0, ""))[1] if place == "B" else "".join(labels[row : row + 1])
        while len(values) < columns and (word := next(words, None)):
            parts = [word[1]] if is_number(word[1]) else _RUN_TOGETHER.sub(" ", word[1]).split()
            if not all(map(is_number, parts)):
                parts = " ".join(parts).replace(",", " ").split()
            values += [(word[0], part) for part in parts]
        if len(values) < columns:
            stop = f"row {row + 1} of {rows} stops after {len(values)} of {columns} values"
            if not records or columns in (2, 3):
                raise InputError(f"is cut short: {stop}")
            return records, [f"last record is cut off: {stop}, and is dropped"]
        label = next(words, (0, ""))[1] if place == "E" else label
        records.append((label, values[:columns]))
        values = values[columns:]
    if extra := values[0] if values else next(words, None):
        raise InputError(f"line {extra[0]}: more values follow than the header's {rows} rows of {columns}")
    return records, []


def _trace(label: str, words: list[Word], dimension: int, mark: str, missing: str | None) -> Trace:
    values = to_numbers([word for _, word in words], mark)
    coded = np.zeros(len(values), dtype=bool)
    if missing:
        coded = (values == to_numbers([missing], mark)[0]) | np.array([w == missing for _, w in words], bool)
    for place in np.flatnonzero(~np.isfinite(values) & ~coded):
        if not is_absent(words[place][1]):
            return Trace(id=label, fault=not_a_number(*words[place]))
        coded[place] = True
    dropped = coded.reshape(-1, dimension).any(axis=1)
    note = f"missing-value codes dropped: {counted(dropped.sum(), 'point')} at {words[coded.argmax()][1]}"
    return Trace(values.reshape(-1, dimension)[~dropped], label, (note,) if dropped.any() else ())


FORMAT = Format(
    read=read,
    opening=r"""(?i)\A(?:\s*+["'].*\n)++\s*1[ \t]+\d+[LBE]?[ \t]+\d+[LBE]?[ \t]+[01]\b"""
    r"|\A\s*1[ \t]+\d+[LBE]?[ \t]+\d\d+[LBE]?[ \t]+(?:0|1[ \t]+\S+)(?:[ \t]+dim=\d)?[ \t]*\n",
    rank=6,
    extensions=(".nts",),
    word="nts",
)
