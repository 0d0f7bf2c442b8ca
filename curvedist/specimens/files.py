"""A table of specimens in a file: CSV in any dialect, a workbook, or a table of R's."""

import dataclasses
import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection

from curvedist.decoding import LEGACY_ENCODING, MAX_TEXT_BYTES, decode, encoding_of, read_bytes
from curvedist.errors import CurvedistWarning, InputError
from curvedist.reading import numerals
from curvedist.reading.files.compression import unpacked
from curvedist.reading.files.recognition import READER_OF
from curvedist.reading.tables.cells import declared_separator, sample, split_line, split_lines
from curvedist.specimens.names import bare
from curvedist.specimens.raw_table import Grid, name_columns
from curvedist.words import quoted

_TOP = 20  # rows in which the header is looked for
_ONE_COLUMN = "has only one column; a table of specimens has a name and then a class on each row"

IsName = Callable[[str], bool]


def read_grids(path: str | os.PathLike[str], is_name: IsName = lambda _: False) -> list[Grid]:
    """The file's table, or one for each sheet. `is_name` knows the outlines, and so a row from a header."""
    origin = f"{path}: "
    try:
        data = read_bytes(path, MAX_TEXT_BYTES)
        if READER_OF.get(os.path.splitext(path)[1].lower()) == "r_data":
            from curvedist.reading.formats.r_data import read_specimens

            (header, *rows), factors = read_specimens(data)
            grid = _checked(header, {f"row {n}": row for n, row in enumerate(rows, 1)}, origin, factors)
            return [dataclasses.replace(grid, typed=True)]
        data = unpacked(data)
        if data.startswith(b"PK\x03\x04"):
            return _sheets(data, is_name, origin)
        lines = split_table(decode(data))
        grid = _grid(lines, is_name, origin)
    except InputError as error:
        raise InputError(f"{origin}{error}") from None
    foreign = next((text for row in lines for text in row if not text.isascii()), None)
    if foreign and encoding_of(data) == LEGACY_ENCODING:
        message = (
            f"{origin}not UTF-8, so read as Windows-1252; if {quoted(foreign)} is wrong, save it as UTF-8"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    return [grid]


def _sheets(data: bytes, is_name: IsName, origin: str) -> list[Grid]:
    """The sheets that hold a table. If none does, the fault is that of the first."""
    from curvedist.reading.formats.xlsx import read_sheets

    sheets, grids, faults = read_sheets(data) or {"": []}, [], []
    for title, lines in sheets.items():
        try:
            grid = _grid(lines, is_name, origin)
        except InputError as error:
            faults.append(InputError(f"the sheet {quoted(title)} {error}") if len(sheets) > 1 else error)
        else:
            grids.append(
                dataclasses.replace(grid, sheet=quoted(title) if len(sheets) > 1 else "", typed=True)
            )
    if not grids:
        raise faults[0]
    return grids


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


def _grid(lines: list[list[str]], is_name: IsName, origin: str) -> Grid:
    numbered = [(line, row) for line, row in enumerate(lines, 1) if row]
    if not numbered:
        raise InputError("is empty")
    place, is_header = _first_row([row for _, row in numbered[:_TOP]], is_name)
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
    return _checked(header, body, origin)


def _checked(
    header: list[str], body: dict[str, list[str]], origin: str, factors: Collection[str] = ()
) -> Grid:
    if max(map(len, (header, *body.values()))) < 2:
        raise InputError(_ONE_COLUMN)
    if not body:
        raise InputError("holds no labels: below a header, each row needs a name and a class")
    return Grid.of(header, body, origin, factors)


def _after_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """Whether the cell that the header lacks is the first, as with R's write.table, and not a last remark."""
    return 0 not in name_columns(header) or (
        all(row[0].isdecimal() for row in rows) and len({row[1] for row in rows}) == len(rows)
    )


def _first_row(rows: list[list[str]], is_name: IsName) -> tuple[int, bool]:
    """Where the table begins, below any title, and whether that row is a header."""
    wide = [place for place, row in enumerate(rows) if len(row) > 1]
    if not wide:
        raise InputError(_ONE_COLUMN)
    usual = Counter(len(rows[place]) for place in wide).most_common(1)[0][0]
    full = [place for place in wide if len(rows[place]) >= min(usual, max(usual - 1, 3))]

    def names_one(row: list[str]) -> bool:
        """Beyond the first column, a number in a header or a title may be an outline's by chance."""
        return is_name(row[0]) or any(is_name(cell) and not numerals.is_number(cell) for cell in row[1:])

    for place in wide:
        if is_name(rows[place][0]):
            break
        if name_columns(rows[place]):
            return place, True
        if names_one(rows[place]):
            break
    place = full[0]
    name, value = rows[place][:2]
    if not name:
        return place, True  # above an index from R or pandas
    # The header was left out if this row names a file or an outline, or its value is one of the data.
    repeated = any(other[1:2] == [value] for other in rows[place + 1 :] if other != rows[place])
    named = bare(name) != name or names_one(rows[place])
    return place, not (repeated or named or numerals.is_number(value))
