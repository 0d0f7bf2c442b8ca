"""Plain text and CSV in any layout, the Surrey `.c` format among them."""

from curvedist.decoding import decode
from curvedist.outlines.contents import Contents
from curvedist.outlines.options import Options
from curvedist.outlines.tables.cells import split_text
from curvedist.outlines.tables.layout import read_sheet


def read(data: bytes, options: Options) -> Contents:
    return read_sheet(split_text(decode(data, options.encoding)), options)
