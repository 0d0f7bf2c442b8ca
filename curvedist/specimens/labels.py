"""One class for each outline: the simplest use of the table of specimens."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from curvedist.specimens.files import read_grids
from curvedist.specimens.joins import NAMES, Join
from curvedist.specimens.names import pair_names
from curvedist.specimens.raw_table import name_columns
from curvedist.specimens.rows import table_of


@dataclass(frozen=True)
class Labelling:
    """Each outline's class or None, the names without one, and the labels' names that fit no outline."""

    names: list[str]
    classes: list[str | None] | None  # None if no column of classes was given
    unlabelled: list[str]
    unused: list[str]


def read_labels(path: str | os.PathLike[str], by: str | None = None) -> dict[str, str]:
    """Class by name, from a table of specimens. A name whose class is missing is left out."""
    grid = read_grids(path)[0]
    index = len(grid.header) > 2 and not grid.header[0] and any(grid.header)
    names = grid.column(key := (name_columns(grid.header) or [int(index)])[0])
    distinct = [name for name in dict.fromkeys(names) if name]
    table = table_of(Join(grid, (key,), NAMES, names, dict(enumerate(distinct))), distinct)
    classes = table.factor(table.class_column(by))
    return {name: label for name, label in zip(table.names, classes, strict=True) if label}


def assign_labels(names: Sequence[str], labels: Mapping[str, str]) -> Labelling:
    paired = pair_names(names, labels)
    used = set(paired.values())
    return Labelling(
        list(names),
        [labels[paired[name]] if name in paired else None for name in names],
        [name for name in names if name not in paired],
        [entry for entry in labels if entry not in used],
    )
