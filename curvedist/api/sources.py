"""What `cluster`, `evaluate`, `export` and `report` are given: a result or its file, and labels."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from curvedist.analysis.nearness import Nearness
from curvedist.errors import CurvedistError, CurvedistWarning, InputError
from curvedist.outlines.contents import listed
from curvedist.outlines.labels import Labelling, assign_labels, read_labels
from curvedist.store.hdf5 import PathLike, kind_of, open_file
from curvedist.store.matrix import Matrix, read_matrix
from curvedist.store.neighbors import NeighborTable, read_neighbors

Source = PathLike | Matrix | NeighborTable
Labels = PathLike | Mapping[str, Any] | Sequence[Any] | np.ndarray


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


def labelling_of(names: Sequence[str], labels: Labels) -> Labelling:
    """Labels from a file, a mapping, or a sequence in the order of `names`. Warns of the unpaired."""
    origin = f"{labels}: " if isinstance(labels, str | os.PathLike) else ""
    if isinstance(labels, str | os.PathLike):
        labels = read_labels(labels)
    elif not hasattr(labels, "items") or not all(isinstance(key, str) for key, _ in labels.items()):
        if isinstance(labels, Mapping) or len(labels) != len(names):
            raise InputError(
                f"labels must map names to classes, or list the classes of all {len(names)} outlines"
            )
        labels = dict(zip(names, labels, strict=True))
    # A NaN, which is how pandas marks a missing class, differs from itself.
    known = {name: str(label) for name, label in labels.items() if label is not None and label == label}
    if not known:
        raise InputError(f"{origin}there are no labels")
    labelling = assign_labels(names, known)
    if len(labelling.unlabelled) == len(names):
        raise InputError(
            f"{origin}no label names an outline: labels are for names like {next(iter(known))!r}, "
            f"and the outlines have names like {names[0]!r}"
        )
    for left_over, what in (
        (labelling.unlabelled, "outline(s) have no label"),
        (labelling.unused, "label(s) name no outline"),
    ):
        if left_over:
            message = f"{origin}{len(left_over)} {what}: {listed(left_over, 5)}"
            warnings.warn(message, CurvedistWarning, stacklevel=3)
    return labelling


def class_numbers(classes: Sequence[str | None]) -> np.ndarray:
    """A number for each class, in order of appearance, and -1 for none."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(c for c in classes if c is not None))}
    return np.array([-1 if name is None else numbers[name] for name in classes])
