"""A table of specimens in a file: CSV in any dialect, a workbook, or the factors of a Momocs object."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Sequence

from curvedist.decoding import LEGACY_ENCODING, MAX_TEXT_BYTES, decode, encoding_of, read_bytes
from curvedist.errors import CurvedistWarning, InputError
from curvedist.reading import numerals
from curvedist.reading.files.compression import unpacked
from curvedist.reading.files.recognition import READER_OF
from curvedist.reading.tables.cells import declared_separator, sample, split_line, split_lines
from curvedist.specimens.names import bare, is_among
from curvedist.specimens.rows import Rows, keyed_rows, name_columns
from curvedist.words import quoted

_TOP = 20  # rows in which the header is looked for


def read_rows(path: str | os.PathLike[str], names: Sequence[str] = ()) -> Rows:
    """The file's rows. The outlines' `names` settle which column names them, and if it has a header."""
    try:
        data = read_bytes(path, MAX_TEXT_BYTES)
        if READER_OF.get(os.path.splitext(path)[1].lower()) == "r_data":
            from curvedist.reading.formats.r_data import read_factors

            return _table(read_factors(data), names, f"{path}: ")
        data = unpacked(data)
        if data.startswith(b"PK\x03\x04"):
            from curvedist.reading.formats.xlsx import read_sheets

            return _table(next(iter(read_sheets(data).values()), []), names, f"{path}: ")
        lines = split_table(decode(data))
        rows = _table(lines, names, f"{path}: ")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    foreign = next((text for row in lines for text in row if not text.isascii()), None)
    if foreign and encoding_of(data) == LEGACY_ENCODING:
        message = (
            f"{path}: not UTF-8, so read as Windows-1252; if {quoted(foreign)} is wrong, save it as UTF-8"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    return rows


def split_table(text: str) -> list[list[str]]:
    """The cells of each line of a table of text, whatever its separator."""
    lines = ["" if re.match(r"\s*(#\s|#$|```)", line) else line for line in text.split("\n")]
    some = sample([line for line in lines if line.strip()])

    def like_rows(separator: str) -> int:
        widths = Counter(len(split_line(line, separator)) for line in some)
        return max((count for width, count in widths.items() if width > 1), default=0)

    separator = declared_separator(lines) or max("\t;,|", key=like_rows)
    return split_lines(
        lines,
        separator if 2 * like_rows(separator) >= len(some) or like_rows(separator) >= like_rows(" ") else " ",
    )


def _table(lines: list[list[str]], names: Sequence[str], origin: str) -> Rows:
    numbered = [(line, row) for line, row in enumerate(lines, 1) if row]
    if not numbered:
        raise InputError("is empty")
    place, is_header = _first_row([row for _, row in numbered[:_TOP]], names)
    body = {f"line {line}": row for line, row in numbered[place + is_header :]}
    header = numbered[place][1] if is_header else []
    widths = {len(row) for row in body.values()}
    if header and header[0] and max(widths, default=0) == len(header) + 1 and len(widths) == 1 < len(body):
        header = ["", *header] if _after_row_names(header, list(body.values())) else header
    longer = [where for where, row in body.items() if len(row) > len(header) > 2]
    if longer:
        message = f"{origin}{longer[0]} has more cells than the header; check that its values are not shifted"
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    if header:  # cells without a heading are remarks, unless they are all that there is
        body = {where: row[: max(len(header), 2)] for where, row in body.items()}
    return keyed_rows(header, body, names, origin)


def _after_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """Whether the cell that the header lacks is the first, as with R's write.table, and not a last remark."""
    return 0 not in name_columns(header) or (
        all(row[0].isdecimal() for row in rows) and len({row[1] for row in rows}) == len(rows)
    )


def _first_row(rows: list[list[str]], names: Sequence[str]) -> tuple[int, bool]:
    """Where the table begins, below any title, and whether that row is a header."""
    wide = [place for place, row in enumerate(rows) if len(row) > 1]
    if not wide:
        raise InputError("has only one column; a table of specimens has a name and then a class on each row")
    for place in wide:
        if is_among(rows[place][0], names):
            break
        if name_columns(rows[place]):
            return place, True
    usual = Counter(len(rows[place]) for place in wide).most_common(1)[0][0]
    place = next(place for place in wide if len(rows[place]) >= min(usual, max(usual - 1, 3)))
    name, value = rows[place][:2]
    if not name:
        return place, True  # above an index from R or pandas
    # The header was left out if this row names a file or an outline, or its value is one of the data.
    repeated = any(other[1:2] == [value] for other in rows[place + 1 :])
    named = bare(name) != name or is_among(name, names)
    return place, not (repeated or named or numerals.is_number(value))
