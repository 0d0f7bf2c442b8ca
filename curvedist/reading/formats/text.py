"""Plain text and CSV in any layout, the Surrey `.c` format among them."""

import re

from curvedist.decoding import decode
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format
from curvedist.reading.options import Options
from curvedist.reading.tables.bulk import bulk_table
from curvedist.reading.tables.cells import split_text
from curvedist.reading.tables.which_layout import read_sheet, read_table

_MARGIN = 2000  # room for a header and a footer
_BREAK = re.compile(r"\n(?:[ \t,;]*\n|\d+\n|[^-+.\d\s])")


def read(data: bytes, options: Options) -> Contents:
    if table := bulk_table(data, options):
        return read_table(table, options)
    text = decode(data, options.encoding)
    _check_size(text)
    return read_sheet(split_text(text), options)


def _check_size(text: str) -> None:
    """Count before splitting, which takes far more time and memory."""
    lines = text.count("\n")
    limits.check(lines, limits.LINES, "lines")
    if len(text) > limits.CELLS:
        limits.check(lines + max(map(text.count, ",;\t")), limits.CELLS, "cells")
    if lines > limits.POINTS + _MARGIN:
        # Two columns leave no room for ids, so without blank lines or counts there is a single outline.
        middle = text[_MARGIN:-_MARGIN]
        if split_text(middle[:_MARGIN].partition("\n")[2]).rows[0][2:] == [] and not _BREAK.search(middle):
            limits.check(lines, limits.POINTS, "lines in one outline")


FORMAT = Format(
    read=read,
    extensions=(".txt", ".csv", ".tsv", ".tab", ".c", ".dat", ".xy", ".xyz", ".pts", ".asc"),
    word="text",
)
