"""A table as plain text, in line whatever the script of its cells."""

import math
import unicodedata
from collections.abc import Container, Iterator

from curvedist.errors import printable


def aligned(rows: list[list[str]], left: Container[int] = (0,)) -> Iterator[str]:
    """The lines of a table. The columns numbered in `left` are flush left, and the others flush right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (cell + gaps[i] if i in left else gaps[i] + cell for i, cell in enumerate(row))
        yield "  ".join(cells).rstrip()


def p_text(p: float) -> str:
    return "none" if math.isnan(p) else f"{p:.4f}" if p >= 0.0001 else f"{p:.1e}"


def _width(text: str) -> int:
    """Chinese and Japanese characters take two places, and marks on a letter none."""
    letters = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
