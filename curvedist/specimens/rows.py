"""The rows of a joined table, put in the order of the outlines."""

import warnings
from collections.abc import Sequence

from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.joins import NAMES, Join
from curvedist.specimens.raw_table import MISSING, Grid
from curvedist.specimens.table import Cells, Specimens
from curvedist.specimens.values import TYPED, decimal_mark_of
from curvedist.words import counted, listed, quoted


def table_of(join: Join, names: Sequence[str]) -> Specimens:
    """The table for these outlines. Rows for the same one fill each other's gaps."""
    grid, kept = join.grid, _kept_columns(join)
    headings = [grid.heading(j) for j in kept]
    faults = {h: f"two columns are headed {quoted(h)}; rename one" for h in headings if headings.count(h) > 1}
    _check_nameless(join, kept)
    merged = {
        entry: _merged(grid, entry, join.rows_of[entry], faults)
        for entry in dict.fromkeys(join.paired.values())
    }
    rows = [merged.get(join.paired.get(place, "")) for place in range(len(names))]

    def cells(j: int) -> Cells:
        return [None if row is None or row[j] in MISSING else row[j] for row in rows]

    columns = {heading: cells(j) for heading, j in zip(headings, kept, strict=True)}
    if not any(any(own) for own in columns.values()) and not any(
        row[j] not in MISSING for row in grid.rows for j in kept
    ):
        raise InputError(f"{grid.origin}holds no labels: below a header, each row needs a name and a class")
    mark = (
        TYPED
        if grid.typed
        else decimal_mark_of([c for row in grid.rows[:2000] if (c := row[j]) not in MISSING] for j in kept)
    )
    named = [j for j in join.columns if grid.header[j] and j not in kept]
    return Specimens(
        list(names),
        columns,
        grid.origin,
        faults,
        spare={grid.header[j]: cells(j) for j in named if grid.header[j] not in columns},
        doubts={grid.heading(j): doubt for j in kept if (doubt := _like_merged_cells(grid, j))},
        factors=grid.factors,
        decimal_marks=dict.fromkeys(headings, mark),
        without_row=frozenset(name for name, row in zip(names, rows, strict=True) if row is None),
        without_outline={
            entry: [h for h, j in zip(headings, kept, strict=True) if grid.rows[own[0]][j] not in MISSING]
            for entry, own in join.rows_of.items()
            if entry not in merged and entry not in MISSING
        },
    )


def _kept_columns(join: Join) -> list[int]:
    """The columns beside the names, so ordered that the first is the likeliest to hold the classes."""
    grid = join.grid
    others = [j for j in range(len(grid.header)) if j not in join.columns]
    # A row number, with or without a heading, may stand before the names.
    before = [j for j in others if j < min(join.columns)]
    counters = [j for j in before if all(cell.isdecimal() for cell in grid.column(j))]
    if any(grid.header):
        counters += [j for j in before if not grid.header[j] and j not in counters]
    # Images and files are not the outlines' names over again, so they stay, as for an export.
    naming = [] if join.via == NAMES or join.via.startswith("values") else list(join.columns)
    return [j for j in others if j not in counters] + [j for j in counters + naming if grid.header[j]]


def _merged(grid: Grid, entry: str, rows: list[int], faults: dict[str, str]) -> list[str]:
    merged = grid.rows[rows[0]]
    for row in rows[1:]:
        for j, (old, new) in enumerate(zip(merged, grid.rows[row], strict=True)):
            if old != new and old not in MISSING and new not in MISSING:
                fault = f"{grid.places[row]}: {quoted(entry)} is both {quoted(old)} and {quoted(new)}"
                faults.setdefault(grid.heading(j), fault)
        merged = [new if old in MISSING else old for old, new in zip(merged, grid.rows[row], strict=True)]
    return merged


def _check_nameless(join: Join, kept: list[int]) -> None:
    """Where the names come first, a row without one is a slip. Elsewhere it is a specimen with no image."""
    grid = join.grid
    nameless = [
        (place, next(cell for j in kept if (cell := row[j]) not in MISSING))
        for place, entry, row in zip(grid.places, join.entries, grid.rows, strict=True)
        if entry in MISSING
        and entry not in join.found
        and any(row[j] not in MISSING for j in kept)
        and (join.columns != (0,) or not entry)
    ]
    if nameless and join.columns == (0,):
        raise InputError(f"{grid.origin}{nameless[0][0]}: {quoted(nameless[0][1])} has no name beside it")
    if nameless:
        places = listed([place for place, _ in nameless])
        message = f"{grid.origin}passed over {counted(len(nameless), 'row')} without a name: {places}"
        warnings.warn(message, CurvedistWarning, stacklevel=6)


def _like_merged_cells(grid: Grid, j: int) -> str | None:
    """A warning if each value stands once at the top of a block of empty cells, as merged ones are saved."""
    cells = grid.column(j)
    filled = [row for row, cell in enumerate(cells) if cell]
    if len(filled) < 2 or filled[0] or any(row + 1 == len(cells) or cells[row + 1] for row in filled):
        return None
    return (
        f"the column {quoted(grid.heading(j))} has a value only at the top of each block of rows, as when "
        "merged cells are saved as text; the empty cells count as missing, so fill them or give the workbook"
    )
