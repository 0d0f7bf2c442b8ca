"""A table as it was given: rows by name, in their own order."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from curvedist.errors import InputError
from curvedist.reading.tables import headers
from curvedist.specimens.names import pair_names, plain
from curvedist.specimens.table import Specimens
from curvedist.words import quoted

_NAME_WORDS = {"file", "filename", "name", "id", "specimen", "image", "outline"}
# Not "None", "Na" or "-", each of which is the name of somebody's treatment.
_MISSING = {"", "NA", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>"}
_ESCAPED = re.compile(r"^'(?=[-=+@])")  # how a CSV file keeps text from being run as a formula

Cells = tuple[str | None, ...]


@dataclass(frozen=True, eq=False)
class Rows:
    headings: list[str]
    cells: dict[str, Cells]  # by name, one for each heading
    origin: str
    faults: dict[str, str]  # as in `Specimens`

    def in_order_of(self, names: Sequence[str]) -> tuple[Specimens, dict[str, str]]:
        """The table for these outlines, and the row that each has."""
        paired, blank = pair_names(names, self.cells), (None,) * len(self.headings)
        rows = [self.cells[paired[name]] if name in paired else blank for name in names]
        columns = {heading: [row[j] for row in rows] for j, heading in enumerate(self.headings)}
        used = set(paired.values())
        unused = {
            name: [heading for heading, cell in zip(self.headings, cells, strict=True) if cell]
            for name, cells in self.cells.items()
            if name not in used
        }
        lacking = frozenset(names).difference(paired)
        table = Specimens(
            list(names), columns, self.origin, dict(self.faults), without_row=lacking, without_outline=unused
        )
        return table, paired


def name_columns(header: Sequence[str]) -> list[int]:
    """The columns whose heading says that they name the outlines."""
    return [
        j for j, cell in enumerate(header) if (words := set(headers.words(cell))) and words <= _NAME_WORDS
    ]


def keyed_rows(
    header: Sequence[str], body: Mapping[str, Sequence[str]], names: Sequence[str], origin: str
) -> Rows:
    """Rows of text by their name. `body` is keyed by where each row stands, for messages."""
    width = max(map(len, (header, *body.values())))
    header = [_text(cell) for cell in header] + [""] * (width - len(header))
    rows = {where: [*map(_text, row), *[""] * (width - len(row))] for where, row in body.items()}
    key = _name_column(header, list(rows.values()), names)
    # A row number, with or without a heading, may stand before the names.
    counters = [j for j in range(key) if not header[j] or all(row[j].isdecimal() for row in rows.values())]
    kept = [j for j in range(width) if j != key and j not in counters] + [j for j in counters if header[j]]
    headings = [header[j] or f"column {j + 1}" for j in kept]
    faults = {h: f"two columns are headed {quoted(h)}; rename one" for h in headings if headings.count(h) > 1}
    cells: dict[str, Cells] = {}
    for where, row in rows.items():
        name, values = row[key], tuple(None if row[j] in _MISSING else row[j] for j in kept)
        if not name:
            if any(values):
                raise InputError(f"{where}: {quoted(next(filter(None, values)))} has no name beside it")
            continue
        for heading, old, new in zip(headings, cells.get(name, ()), values, strict=False):
            if old and new and old != new:
                faults.setdefault(heading, f"{where}: {quoted(name)} is both {quoted(old)} and {quoted(new)}")
        cells[name] = tuple(old or new for old, new in zip(cells.get(name, values), values, strict=True))
    if not any(map(any, cells.values())):
        raise InputError("holds no labels: below a header, each row needs a name and a class")
    return Rows(headings, cells, origin, faults)


def _name_column(header: list[str], rows: list[list[str]], names: Sequence[str]) -> int:
    """The first column, unless it is an index or a class and another names more of the outlines."""
    headed = name_columns(header)[:1]
    index = len(header) > 2 and not header[0] and any(header)
    candidates = list(dict.fromkeys((headed or [1]) + [0] if index else [0] + headed))
    if not names or len(candidates) == 1:
        return (headed or candidates)[0]
    fits = {j: len(pair_names(names, {row[j]: "" for row in rows})) for j in headed + candidates}
    return max(fits, key=fits.__getitem__)


def _text(cell: str) -> str:
    return _ESCAPED.sub("", plain(cell))
