"""What an analysis is given: a result or its file, and the table of specimens that selects and labels it."""

import contextlib
import logging
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from curvedist.analysis.nearness import Nearness
from curvedist.curves.coarseness import RESOLUTION
from curvedist.curves.outline import Details, Outline, details_of
from curvedist.curves.polygons import outline_size
from curvedist.errors import CurvedistError, CurvedistWarning, InputError, SettingsError
from curvedist.specimens.assembly import assemble, tables_in, warn_of_unpaired
from curvedist.specimens.conditions import rows_where
from curvedist.specimens.labels import Labelling
from curvedist.specimens.table import Specimens
from curvedist.store.hdf5 import PathLike, kind_of, open_file, read_texts
from curvedist.store.matrix import Matrix, read_matrix
from curvedist.store.neighbors import NeighborTable, read_neighbors
from curvedist.store.pca import Components, read_pca
from curvedist.store.subsets import all_details, all_names, subset
from curvedist.words import counted

Source = PathLike | Matrix | NeighborTable
# A file, a data frame, a series, a mapping from name to class, or a list of those; or the classes in order.
Labels = Any
Texts = str | Sequence[str]
Shapes = TypeVar("Shapes")

_log = logging.getLogger("curvedist")


def open_distances(source: Source | np.ndarray) -> Matrix | NeighborTable | np.ndarray:
    """The result of `pairwise` or `neighbors` that `source` is or names, or its checked square array."""
    if isinstance(source, Matrix | NeighborTable):
        return source
    if isinstance(source, str | os.PathLike):
        with open_file(source, "pairwise", "neighbors") as file:
            kind = kind_of(file)
        return read_matrix(source) if kind == "pairwise" else read_neighbors(source)
    try:
        matrix = np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"expected a result of pairwise or neighbors, not a {type(source).__name__}"
        ) from None
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or matrix.size == 0:
        raise InputError(f"a distance matrix must be square, and this array has the shape {matrix.shape}")
    slack = 1e-6 * np.abs(matrix[np.isfinite(matrix)]).max(initial=0)
    if np.isinf(matrix).any() or (matrix < 0).any() or not (matrix.diagonal() <= slack).all():
        raise InputError("a distance matrix must have a zero diagonal and no negative or infinite entry")
    if not np.allclose(matrix, matrix.T, rtol=0, atol=slack, equal_nan=True):
        raise InputError("a distance matrix must be symmetric")
    np.fill_diagonal(matrix, 0)
    return (matrix + matrix.T) / 2


def read_shapes(path: PathLike) -> Matrix | Components:
    """The result of `pairwise` or `pca` in a file."""
    with open_file(path, "pairwise", "pca") as file:
        kind = kind_of(file)
    return read_matrix(path) if kind == "pairwise" else read_pca(path)


def nearness_of(result: Matrix | NeighborTable | np.ndarray) -> Nearness:
    """The distances within one collection. The rows of a bare array are named 0, 1, …"""
    if isinstance(result, np.ndarray):
        return Nearness([str(row) for row in range(len(result))], matrix=result)
    if isinstance(result, Matrix):
        return Nearness(result.names, matrix=result.distances)
    if result.reference_names is not None:
        raise InputError(
            "these are neighbours in a reference set (--query), not within one collection; "
            "run neighbors without --query"
        )
    return Nearness(result.names, index=result.index, distance=result.distance)


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name, if `source` is one, before the message of an InputError."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | os.PathLike) or str(error).startswith(f"{source}:"):
            raise
        raise InputError(f"{source}: {error}") from None


def check_not_source(output: PathLike, source: object) -> None:
    """Even `--force` must not replace hours of matching by something made from it."""
    for file in tables_in(source) if Path(output).exists() else ():
        if isinstance(file, str | os.PathLike) and Path(file).exists() and Path(output).samefile(file):
            raise CurvedistError(f"{output}: is the input as well; give the output another name")


def with_specimens(
    result: Shapes,
    labels: Labels,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    *,
    open: bool = False,
) -> tuple[Shapes, Specimens]:
    """A result without the outlines that `where` leaves out, and the table of specimens in its order.

    `result` may also be a square array, or a list of outlines that are `open` or not. `labels` may be a table
    that this function has made for the same outlines. Warns of outlines and rows without a partner.
    """
    if isinstance(labels, Specimens):
        _warn_of_rows(labels)
        return result, labels
    table = assemble(*_known_of(result, open), labels, id, names)
    _warn_of_rows(table)
    return _where(result, table, where)


def with_classes(
    result: Shapes,
    labels: Labels,
    by: str | None = None,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    *,
    open: bool = False,
    required: bool = False,
) -> tuple[Shapes, Labelling]:
    """As `with_specimens`, with the classes in one column. Without any column, no outline has one."""
    whole = assemble(*_known_of(result, open), labels, id, names)
    if where:
        warn_of_unpaired(whole, _without_row(whole), "outline(s) have no row in the table")
    result, table = _where(result, whole, where)
    if by is None and not table.own and not required:
        return result, Labelling(table.names, None, [], [])
    return result, _labelling(table, by)


def selected(
    result: Shapes, labels: Labels, id: Texts | None, names: str | None, where: Texts | None, open: bool
) -> Shapes:
    """The outlines that `where` leaves, for a command that has no other use for the table."""
    if where:
        return with_specimens(result, labels, id, names, where, open=open)[0]
    if labels is not None or id is not None or names is not None:
        raise SettingsError("here the table of specimens only selects outlines: add --where")
    return result


def check_none_lost(
    output: PathLike | None, outlines: list[Outline], kept: list[Outline], force: bool
) -> None:
    """`pairwise` builds on its output, and would drop the matches of the outlines that `where` leaves out."""
    if force or len(kept) == len(outlines) or output is None or not h5py.is_hdf5(output):
        return
    with open_file(output, "pairwise", "shard") as file:
        stored = set(read_texts(file, "names"))
    if lost := stored & {outline.name for outline in outlines} - {outline.name for outline in kept}:
        raise CurvedistError(
            f"{output}: holds the matches of {counted(len(lost), 'outline')} that --where leaves out; give "
            "--where to the commands that read it, or name another output, or replace it with --force"
        )


def specimens_of(names: Sequence[str], labels: Labels, sizes: np.ndarray | None = None) -> Specimens:
    """The table of specimens for bare names, with their `sizes`. Warns of the unpaired."""
    table = assemble(names, sizes, {}, labels)
    _warn_of_rows(table)
    return table


def labelling_of(names: Sequence[str], labels: Labels, by: str | None = None) -> Labelling:
    """The classes of bare names, from one column of the table of specimens. Warns of the unpaired."""
    return _labelling(assemble(names, None, {}, labels), by)


def _known_of(result: Any, open: bool) -> tuple[list[str], np.ndarray | None, Details]:
    """The names, sizes and details of the outlines. The rows of a bare array are named 0, 1, …"""
    if isinstance(result, np.ndarray):
        return [str(row) for row in range(len(result))], None, {}
    if isinstance(result, list):
        from curvedist.preparation.prepared import recorded_resolution

        sizes = np.array([outline_size(outline.points, not open) for outline in result])
        resolutions = np.array([recorded_resolution(outline, not open) for outline in result])
        return [outline.name for outline in result], sizes, details_of(result) | {RESOLUTION: resolutions}
    if isinstance(result, NeighborTable) and result.reference_names is not None:
        return all_names(result), None, all_details(result)
    return result.names, result.sizes, result._details


def _where(result: Shapes, table: Specimens, where: Texts | None) -> tuple[Shapes, Specimens]:
    if not where:
        return result, table
    rows = rows_where(table, where if isinstance(where, list | tuple) else [str(where)])
    _log.info("--where keeps %s of %s outlines", f"{len(rows):,}", f"{len(table.names):,}")
    if len(rows) == len(table.names):
        return result, table.take(rows)
    kept: Any = subset(result, rows)
    if isinstance(kept, NeighborTable):
        if not kept.index.size or (kept.index < 0).all():
            raise InputError("--where leaves no outline with a neighbour")
        if (kept.index < 0).any():
            message = "--where shortens the lists of neighbours; for whole ones, run neighbors on these alone"
            warnings.warn(message, CurvedistWarning, stacklevel=4)
    return kept, table.take(rows)


def _labelling(table: Specimens, by: str | None) -> Labelling:
    column = table.class_column(by)
    classes = table.factor(column)
    if not any(classes):
        raise InputError(f"{table.origin}there are no labels in the column {column!r}")
    unlabelled = [name for name, label in zip(table.names, classes, strict=True) if label is None]
    wanted = set(table.parts_of(column) or [column])
    unused = [name for name, filled in table.without_outline.items() if wanted.intersection(filled)]
    warn_of_unpaired(table, unlabelled, "outline(s) have no label")
    warn_of_unpaired(table, unused, "label(s) name no outline")
    return Labelling(table.names, classes, unlabelled, unused)


def _without_row(table: Specimens) -> list[str]:
    return [name for name in table.names if name in (table.without_row or ())]


def _warn_of_rows(table: Specimens) -> None:
    warn_of_unpaired(table, _without_row(table), "outline(s) have no row in the table")
    warn_of_unpaired(table, list(table.without_outline), "row(s) name no outline")


def class_numbers(classes: Sequence[str | None]) -> np.ndarray:
    """A number for each class, in order of appearance, and -1 for none."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(c for c in classes if c is not None))}
    return np.array([-1 if name is None else numbers[name] for name in classes])
