"""One table of specimens from all that is known: the user's tables, the outlines' names, and the run."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from curvedist.curves.outline import PATH, Details
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.specimens.files import read_rows
from curvedist.specimens.memory import rows_in_memory
from curvedist.specimens.patterns import columns_from_names
from curvedist.specimens.table import SIZE, Cells, Specimens
from curvedist.words import listed, quoted

RESOLUTION = "resolution"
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
    parts = []
    for given in tables:
        rows = (
            read_rows(given, names) if isinstance(given, str | os.PathLike) else rows_in_memory(given, names)
        )
        part, paired = rows.in_order_of(names)
        if not paired:
            raise InputError(
                f"{rows.origin}no label names an outline: labels are for names like "
                f"{next(iter(rows.cells))!r}, and the outlines have names like {names[0]!r}"
            )
        parts.append(part)
    if pattern is not None:
        parts.append(Specimens(list(names), columns_from_names(pattern, names, details)))
    return _with_own_columns(_merged(parts, list(names)), sizes, details)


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
        decimal_commas=frozenset().union(*(part.decimal_commas for part in parts)),
        without_row=frozenset.intersection(*(p.without_row or frozenset() for p in tables))
        if tables
        else None,
        without_outline={name: held for part in parts for name, held in part.without_outline.items()},
    )


def _with_own_columns(table: Specimens, sizes: np.ndarray | None, details: Details) -> Specimens:
    """Add the columns that every run has, unless the user has one of that heading."""
    own, lacking = _own_columns(sizes, details)
    for heading, cells in {**own, "name": list(table.names)}.items():
        if heading not in table.columns:
            table.spare.setdefault(heading, cells)
    for heading, fault in lacking.items():
        if heading not in table.columns and heading not in table.spare:
            table.faults[heading] = fault
    if SIZE in table.spare:
        table.heading(SIZE)
    return table


def _own_columns(sizes: np.ndarray | None, details: Details) -> tuple[dict[str, Cells], dict[str, str]]:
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
        warnings.warn(
            f"{table.origin}{len(names)} {what}: {listed(names, 5)}", CurvedistWarning, stacklevel=4
        )
