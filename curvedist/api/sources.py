"""What `cluster`, `evaluate`, `export` and `report` are given: a result or its file, and labels."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from curvedist.analysis.nearness import Nearness
from curvedist.errors import CurvedistError, CurvedistWarning, InputError
from curvedist.specimens.files import read_rows
from curvedist.specimens.labels import Labelling
from curvedist.specimens.memory import rows_in_memory
from curvedist.specimens.rows import Rows
from curvedist.specimens.table import Specimens
from curvedist.store.hdf5 import PathLike, kind_of, open_file
from curvedist.store.matrix import Matrix, read_matrix
from curvedist.store.neighbors import NeighborTable, read_neighbors
from curvedist.store.pca import Components, read_pca
from curvedist.words import listed

Source = PathLike | Matrix | NeighborTable
Labels = Any  # a file, a data frame, a series, a mapping from name to class, or the classes in order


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
    exist = isinstance(source, str | os.PathLike) and Path(source).exists() and Path(output).exists()
    if exist and Path(output).samefile(source):  # type: ignore[arg-type]
        raise CurvedistError(f"{output}: is the input as well; give the output another name")


def specimens_of(names: Sequence[str], labels: Labels, sizes: np.ndarray | None = None) -> Specimens:
    """The table of specimens in the order of `names`, with their `sizes`. Warns of the unpaired."""
    table, rows, paired = _paired_table(names, labels, sizes)
    used = set(paired.values())
    _warn_of(table, [name for name in names if name not in paired], "outline(s) have no row in the table")
    _warn_of(table, [name for name in rows.cells if name not in used], "row(s) name no outline")
    return table


def labelling_of(names: Sequence[str], labels: Labels, by: str | None = None) -> Labelling:
    """The classes in one column of the table of specimens. Warns of the unpaired."""
    table, rows, paired = _paired_table(names, labels, None)
    column = table.class_column(by)
    classes, place, used = table.factor(column), rows.headings.index(column), set(paired.values())
    if not any(classes):
        raise InputError(f"{table.origin}there are no labels in the column {column!r}")
    unlabelled = [name for name, label in zip(names, classes, strict=True) if label is None]
    unused = [name for name, cells in rows.cells.items() if cells[place] and name not in used]
    _warn_of(table, unlabelled, "outline(s) have no label")
    _warn_of(table, unused, "label(s) name no outline")
    return Labelling(classes, unlabelled, unused)


def _paired_table(
    names: Sequence[str], labels: Labels, sizes: np.ndarray | None
) -> tuple[Specimens, Rows, dict[str, str]]:
    rows = (
        read_rows(labels, names) if isinstance(labels, str | os.PathLike) else rows_in_memory(labels, names)
    )
    table, paired = rows.in_order_of(names, sizes)
    if not paired:
        raise InputError(
            f"{rows.origin}no label names an outline: labels are for names like {next(iter(rows.cells))!r}, "
            f"and the outlines have names like {names[0]!r}"
        )
    return table, rows, paired


def _warn_of(table: Specimens, names: list[str], what: str) -> None:
    if names:
        warnings.warn(
            f"{table.origin}{len(names)} {what}: {listed(names, 5)}", CurvedistWarning, stacklevel=4
        )


def class_numbers(classes: Sequence[str | None]) -> np.ndarray:
    """A number for each class, in order of appearance, and -1 for none."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(c for c in classes if c is not None))}
    return np.array([-1 if name is None else numbers[name] for name in classes])
