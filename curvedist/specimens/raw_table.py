"""A table as it was given: rows of text in their own order, before any is known to speak of an outline."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from curvedist.reading.tables import headers
from curvedist.specimens.names import plain

# Not "None", "Na" or "-", each of which is the name of somebody's treatment.
MISSING = {"", "NA", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>"}
_ESCAPED = re.compile(r"^'(?=[-=+@])")  # how a CSV file keeps text from being run as a formula


@dataclass(frozen=True, eq=False)
class Grid:
    header: list[str]  # empty texts where there is no heading
    rows: list[list[str]]  # all as wide as the header
    places: list[str]  # where each row stands, for messages
    origin: str = ""  # the file's name and a colon
    factors: frozenset[str] = frozenset()  # the headings of those that R or pandas holds as factors
    key: int | None = None  # the column of names, where the kind of table settles it
    sheet: str = ""  # its title, if a workbook has several
    typed: bool = False  # it held numbers and not their text, so that a point in one is decimal

    @classmethod
    def of(
        cls,
        header: Sequence[str],
        body: Mapping[str, Sequence[str]],
        origin: str = "",
        factors: Collection[str] = (),
        key: int | None = None,
    ) -> "Grid":
        """`body` is keyed by where each row stands."""
        width = max(map(len, (header, *body.values())))
        top, *rows = ([*map(cell_text, row), *[""] * (width - len(row))] for row in (header, *body.values()))
        return cls(top, rows, list(body), origin, frozenset(map(cell_text, factors)), key)

    def column(self, j: int) -> list[str]:
        return [row[j] for row in self.rows]

    def heading(self, j: int) -> str:
        return self.header[j] or f"column {j + 1}"


def name_columns(header: Sequence[str]) -> list[int]:
    """The columns whose heading says that they name the outlines, and nothing else."""
    return [
        j
        for j, cell in enumerate(header)
        if (words := set(headers.words(cell))) and words <= headers.NAME_WORDS
    ]


def cell_text(cell: str) -> str:
    cell = plain(cell)
    return _ESCAPED.sub("", cell) if cell.startswith("'") else cell
