"""Which outlines have a class that can be learnt, and which of them are one individual."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.classification.folds import individuals_in
from curvedist.errors import CurvedistNote, CurvedistWarning, InputError
from curvedist.specimens.individuals import warn_of_restarts
from curvedist.specimens.table import Specimens
from curvedist.words import counted, listed, quoted


@dataclass(frozen=True, eq=False)
class Labelled:
    """The outlines that are learnt from and scored. Each array has a number from 0 for each of `rows`."""

    by: str
    together: str | None
    levels: list[str]  # the names of the classes
    rows: np.ndarray
    classes: np.ndarray
    individuals: np.ndarray
    folds: np.ndarray | None  # those that the user gave


def labelled_outlines(
    table: Specimens, by: str | None, together: str | None, folds: str | None, needed: Sequence[str] = ()
) -> Labelled:
    """Leave out, with a word, what cannot be cross-validated; refuse a design of which nothing can.

    `needed` are further columns in which a scored outline must have a value.
    """
    by = table.class_column(by)
    where = f"{table.origin}the column {quoted(by)}"
    numeric, labels = table.is_number(by), table.factor(by)
    if together is not None:
        warn_of_restarts(table, table.heading(together))
    others = {column: table.factor(column) for column in (together, folds) if column is not None}
    rows = _complete_rows(table, by, labels, {column: _values(table, column) for column in needed} | others)
    levels, classes = _numbered(labels, rows, numeric_order=table.numbers(by) if numeric else None)
    if len(levels) < 2:
        raise InputError(f"{where} has the one class {quoted(levels[0])}, and classify needs two or more")
    fractions = numeric and (table.numbers(by)[rows] % 1).any() and len(levels) > max(len(rows) / 3, 3)
    if fractions or np.sum(np.bincount(classes) == 1) > len(rows) / 2:
        what = "holds measurements, not classes" if numeric else "has a value of its own for most outlines"
        raise InputError(f"{where} {what} ({len(levels):,} values for {len(rows):,}); --by takes another")
    individuals = np.arange(len(rows)) if together is None else _numbered(others[together], rows)[1]
    enough = individuals_in(classes, individuals) > 1
    if not enough.all():
        lone = listed([quoted(levels[k]) for k in np.flatnonzero(~enough)], 5)
        unit = "outline" if together is None else f"value of {quoted(together)}"
        if enough.sum() < 2:
            raise InputError(f"{where} needs two classes with more than one {unit}, and {lone} have just one")
        message = (
            f"{table.origin}left out {(~enough).sum():,} class(es) with a single {unit}, which cannot be "
            f"both learnt and tested: {lone}; their outlines are assigned like unlabelled ones"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
        kept, levels = enough[classes], [levels[k] for k in np.flatnonzero(enough)]
        rows, classes, individuals = rows[kept], (np.cumsum(enough) - 1)[classes[kept]], individuals[kept]
    given = None
    if folds is not None:
        given = _numbered(others[folds], rows)[1]
        _check_folds(f"{table.origin}the folds of {quoted(folds)}", given, levels, classes, individuals)
    return Labelled(by, together, levels, rows, classes, individuals, given)


def _values(table: Specimens, column: str) -> list[str | None]:
    """The column's cells, without the numbers that mark a missing value."""
    if not table.is_number(column, quietly=True):
        return table.factor(column)
    return [None if np.isnan(number) else str(number) for number in table.numbers(column)]


def _complete_rows(
    table: Specimens, by: str, labels: list[str | None], others: dict[str, list[str | None]]
) -> np.ndarray:
    complete = np.array([label is not None for label in labels])
    if not complete.any():
        raise InputError(f"{table.origin}there are no labels in the column {quoted(by)}")
    if not complete.all():
        message = (
            f"{counted(int((~complete).sum()), 'outline')} without a {quoted(by)}: assigned, but not scored"
        )
        warnings.warn(table.origin + message, CurvedistNote, stacklevel=4)
    for column, values in others.items():
        lacking = complete & np.array([value is None for value in values])
        complete &= ~lacking
        if not complete.any():
            raise InputError(f"{table.origin}no labelled outline has a value in the column {quoted(column)}")
        if lacking.any():
            names = [table.names[i] for i in np.flatnonzero(lacking)]
            message = (
                f"left out {counted(len(names), 'outline')} without a {quoted(column)}: {listed(names, 5)}"
            )
            warnings.warn(table.origin + message, CurvedistWarning, stacklevel=4)
    return np.flatnonzero(complete)


def _numbered(
    values: Sequence[str | None], rows: np.ndarray, numeric_order: np.ndarray | None = None
) -> tuple[list[str], np.ndarray]:
    """The levels of these rows in order, and the number of each row's level."""
    keys = {str(values[i]): 0 if numeric_order is None else numeric_order[i] for i in rows}
    levels = sorted(keys, key=lambda level: (keys[level], level))
    number = {level: k for k, level in enumerate(levels)}
    return levels, np.array([number[str(values[i])] for i in rows])


def _check_folds(
    what: str, folds: np.ndarray, levels: list[str], classes: np.ndarray, individuals: np.ndarray
) -> None:
    if (alone := np.flatnonzero(individuals_in(classes, folds) < 2)).size:
        raise InputError(f"{what} hold all of {quoted(levels[alone[0]])} in one, so it could not be learnt")
    if (individuals_in(individuals, folds) > 1).any():
        raise InputError(f"{what} part outlines that --together makes one individual")
