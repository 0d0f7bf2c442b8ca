"""CSV files in which names stay text."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

Cell = str | int | float | None


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]], names: Iterable[str]
) -> None:
    """Write numbers in full and missing ones as empty cells. `names` is all the users' text in the table."""
    # Excel takes a file without a byte-order mark for a legacy code page; other readers prefer none.
    encoding = "utf-8" if all(name.isascii() for name in names) else "utf-8-sig"
    with open(path, "w", newline="", encoding=encoding, errors="backslashreplace") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Cell) -> Cell:
    if isinstance(value, str):
        # A spreadsheet would run these as formulas; after an apostrophe it takes them as text.
        formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
        return "'" + value if formula else value
    return None if isinstance(value, float) and math.isnan(value) else value
