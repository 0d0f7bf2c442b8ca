"""One table of specimens from all that is known: the user's tables, the outlines' names, and the run."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from curvedist.curves.coarseness import RESOLUTION
from curvedist.curves.outline import IMAGE, PATH, Details
from curvedist.errors import SettingsError
from curvedist.specimens.files import read_grids
from curvedist.specimens.join_choice import chosen, id_columns, joins_of, no_join, no_such_id
from curvedist.specimens.joins import Join, Keys
from curvedist.specimens.patterns import columns_from_names
from curvedist.specimens.python_tables import grid_in_memory
from curvedist.specimens.raw_table import Grid
from curvedist.specimens.rows import table_of
from curvedist.specimens.table import SIZE, Cells, Specimens
from curvedist.words import listed, quoted

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".rda", ".rds", ".rdata")


def tables_in(labels: Any, outlines: int = -1) -> list[Any]:
    """`labels` as a list of tables. A list of as many values as there are outlines is one: their classes."""
    if labels is None:
        return []
    if not isinstance(labels, list | tuple) or not labels:
        return [labels]
    if any(isinstance(item, os.PathLike | Mapping) or hasattr(item, "to_numpy") for item in labels):
        return list(labels)
    texts = all(isinstance(item, str) for item in labels)
    if texts and len(labels) != outlines and all(os.path.isfile(item) or _is_table(item) for item in labels):
        return list(labels)
    return [labels]


def _is_table(file: str) -> bool:
    return file.lower().endswith(_TABLE_SUFFIXES)


def assemble(
    names: Sequence[str],
    sizes: np.ndarray | None,
    details: Details,
    labels: Any,
    id: str | Sequence[str] | None = None,
    pattern: str | None = None,
) -> Specimens:
    """The table of specimens in the order of `names`, with the outlines and rows that found no partner."""
    tables = tables_in(labels, len(names))
    if id is not None and not tables:
        raise SettingsError("--id names a column of the table of specimens: add --labels")
    own, lacking = _own_columns(names, sizes, details)
    named = [] if pattern is None else [Specimens(list(names), columns_from_names(pattern, names, details))]
    known = {"folder": own["folder"]} if "folder" in own else {}
    known |= named[0].columns if named else {}
    parts = _joined(tables, Keys(names, details, known), id) if tables else []
    return _with_own_columns(_merged(parts + named, list(names)), own, lacking)


def _joined(tables: list[Any], keys: Keys, id: str | Sequence[str] | None) -> list[Specimens]:
    """Each table in the order of the outlines. One may be joined through a column of another."""
    books = [
        read_grids(table, keys.hold)
        if isinstance(table, str | os.PathLike)
        else [grid_in_memory(table, keys, id is not None and len(tables) == 1)]
        for table in tables
    ]
    if id is not None:
        told = [[grid for grid in grids if id_columns(grid, id)] for grids in books]
        if not any(told):
            raise no_such_id(max(books[0], key=lambda grid: len(grid.rows)), id)
        books = [some or grids for some, grids in zip(told, books, strict=True)]
    found = [_best_sheet(grids, keys, id) for grids in books]
    parts: dict[int, Specimens] = {}
    # Those that reach most outlines come first, since the others may be tables of their plants or species.
    for place in sorted(range(len(books)), key=lambda i: -len(found[i][0].paired) if found[i] else 0):
        grids = books[place]
        joins = _best_sheet(grids, keys, id) if parts else found[place]
        if not joins:
            raise no_join(max(grids, key=lambda grid: len(grid.rows)), keys, id)
        join = chosen(joins, keys, told=id is not None and id_columns(joins[0].grid, id) is not None)
        parts[place] = table_of(join, keys.names)
        keys.known = {**parts[place].columns, **keys.known}
    return [parts[place] for place in range(len(books))]


def _best_sheet(grids: list[Grid], keys: Keys, id: str | Sequence[str] | None) -> list[Join]:
    """The joins of the first sheet that fits well. Sheets like it that hold other outlines are added."""
    found = [joins for grid in grids if (joins := joins_of(grid, keys, id))]
    if len(found) < 2:
        return found[0] if found else []
    found = [joins for joins in found if not joins[0].counter] or found
    most = max(len(joins[0].paired) for joins in found)
    first = next(joins for joins in found if 2 * len(joins[0].paired) >= most)
    alike, reached = [first[0].grid], set(first[0].paired)
    for best, *_ in found:
        if best.grid.header == alike[0].header and reached.isdisjoint(best.paired):
            alike.append(best.grid)
            reached.update(best.paired)
    if len(alike) == 1:
        return first
    stacked = dataclasses.replace(
        alike[0],
        rows=[row for grid in alike for row in grid.rows],
        places=[f"{place} of {grid.sheet}" for grid in alike for place in grid.places],
        sheet=" and ".join(grid.sheet for grid in alike),
    )
    return joins_of(stacked, keys, id) or first


def _merged(parts: Sequence[Specimens], names: list[str]) -> Specimens:
    """The columns of all. Those of one heading fill each other's gaps, and must agree to be used."""
    columns: dict[str, Cells] = {}
    faults: dict[str, str] = {}
    for part in parts:
        faults = part.faults | faults
        for heading, cells in part.columns.items():
            earlier = columns.get(heading, cells)
            for name, old, new in zip(names, earlier, cells, strict=True):
                if old and new and old != new:
                    fault = f"{quoted(heading)} is given twice, and for {name} is both {quoted(old)} and "
                    faults.setdefault(heading, f"{fault}{quoted(new)}; rename one of the columns")
                    break
            columns[heading] = [old or new for old, new in zip(earlier, cells, strict=True)]
    files = [part.origin.removesuffix(": ") for part in parts if part.origin]
    tables = [part for part in parts if part.without_row is not None]
    return Specimens(
        names,
        columns,
        f"{' and '.join(files)}: " if files else "",
        faults,
        spare={heading: cells for part in reversed(parts) for heading, cells in part.spare.items()},
        factors=frozenset().union(*(part.factors for part in parts)),
        doubts={heading: doubt for part in parts for heading, doubt in part.doubts.items()},
        decimal_marks={heading: mark for part in parts for heading, mark in part.decimal_marks.items()},
        without_row=frozenset.intersection(*(p.without_row or frozenset() for p in tables))
        if tables
        else None,
        without_outline={name: held for part in parts for name, held in part.without_outline.items()},
    )


def _with_own_columns(table: Specimens, own: dict[str, Cells], lacking: dict[str, str]) -> Specimens:
    """Add the columns that every run has, unless the user has one of that heading."""
    names: Cells = [*table.names]
    for heading, cells in {**own, "name": names}.items():
        if heading not in table.columns:
            table.spare.setdefault(heading, cells)
    for heading, fault in lacking.items():
        if heading not in table.columns and heading not in table.spare:
            table.faults[heading] = fault
    if SIZE in table.spare:
        table.heading(SIZE)
    return table


def _own_columns(
    names: Sequence[str], sizes: np.ndarray | None, details: Details
) -> tuple[dict[str, Cells], dict[str, str]]:
    """The columns that the run has, and why it lacks the others."""
    columns: dict[str, Cells] = {}
    for heading, numbers in ((SIZE, sizes), (RESOLUTION, details.get(RESOLUTION))):
        if isinstance(numbers, np.ndarray):
            columns[heading] = [repr(number) if np.isfinite(number) else None for number in numbers.tolist()]
    if PATH in details:
        paths = [PurePosixPath(path) for path in details[PATH]]
        files = {path for path in paths if path.name}
        distinct = len({path.name for path in files}) == len(files)
        columns["folder"] = [path.parent.name or None for path in paths]
        columns["file"] = [(path.name if distinct else str(path)) if path.name else None for path in paths]
    images = details.get(IMAGE, [""] * len(names))
    if any(images) or any("#" in name for name in names):
        columns["image"] = [
            image or name.rpartition("#")[0] or name for name, image in zip(names, images, strict=True)
        ]
    old = "as it is from before they were kept: run its command again"
    causes = {SIZE: f"sizes, {old}", RESOLUTION: f"resolutions, {old}"}
    causes |= dict.fromkeys(("folder", "file"), f"files, as it was made from arrays or {old[3:]}")
    return columns, {
        heading: f"the result has no {cause}, or give the table a column named {heading}"
        for heading, cause in causes.items()
        if heading not in columns
    }


def warn_of_unpaired(table: Specimens, names: Sequence[str], what: str) -> None:
    if names:
        table.say(f"{len(names)} {what}: {listed(names, 5)}")
