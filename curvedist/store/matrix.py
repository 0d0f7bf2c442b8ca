"""The file that `pairwise` and `match` write: a distance matrix and, behind it, each direction's match."""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from curvedist.curves.outline import Details
from curvedist.errors import InputError
from curvedist.matching.result import Geodesic, Status
from curvedist.settings import Settings
from curvedist.store.hdf5 import (
    PathLike,
    create_file,
    open_file,
    read_array,
    read_settings,
    write_status_words,
)
from curvedist.store.outline_set import OutlineSet, read_outline_set, write_outline_set
from curvedist.store.paths import create_paths, read_paths, write_paths
from curvedist.store.records import (
    BATCH,
    DIRECTED,
    blank_records,
    enter,
    record_type,
    symmetrized,
)

if TYPE_CHECKING:
    from curvedist.preparation.prepared import Prepared

# Gives the path and the motion from outline i to outline j.
PathSource = Callable[["Matrix", int, int], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False, repr=False)
class Matrix:
    """The distances between all pairs of n outlines."""

    names: list[str]
    curves: np.ndarray  # n × N × d control points, as prepared
    distances: np.ndarray  # n × n, symmetric; NaN where both directions failed
    settings: Settings
    # n × n each, the row being the source: distance, energy, mismatch, residual, lambda, evaluations, status
    directed: dict[str, np.ndarray]
    fit_errors: np.ndarray  # n: the largest distance from outline to fit, as a share of the perimeter
    sizes: np.ndarray | None = None  # n, see `Fit.size`; None in a file of format version 1
    _details: Details = field(default_factory=dict, kw_only=True)
    _paths: PathSource | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.names)} outlines>"

    @property
    def has_geodesics(self) -> bool:
        return self._paths is not None

    def geodesic(self, source: int | str, target: int | str) -> Geodesic:
        """The path from one outline to another, each given by its name or its number."""
        i, j = self._number(source), self._number(target)
        if self._paths is None:
            raise InputError("the geodesics were not stored (--no-geodesics); match the two outlines instead")
        values = {name: array[i, j].item() for name, array in self.directed.items()}
        values.update(weight=values.pop("lambda"), status=Status(values["status"]))
        if values["status"] is Status.ABSENT:
            raise InputError(f"the match from {self.names[i]} to {self.names[j]} is not stored")
        path, motion = self._paths(self, i, j)
        return Geodesic(**values, path=path, motion=motion)

    def _number(self, outline: int | str) -> int:
        if isinstance(outline, str):
            if outline not in self.names:
                raise InputError(f"no outline is named {outline!r}; the first is named {self.names[0]!r}")
            return self.names.index(outline)
        if not -len(self.names) <= operator.index(outline) < len(self.names):
            raise InputError(f"there is no outline number {outline}: they are 0 to {len(self.names) - 1}")
        return outline % len(self.names)


def gather(
    outline_set: OutlineSet,
    settings: Settings,
    batches: Iterable[np.ndarray],
    symmetrize: str,
    paths: PathSource | None,
) -> Matrix:
    """The matrix of these records. Pairs without one are absent."""
    count = len(outline_set)
    directed = {name: np.full((count, count), blank, kind) for name, (kind, blank) in DIRECTED.items()}
    for array in directed.values():
        np.fill_diagonal(array, 0)  # no distance, no evaluations, and the status CONVERGED
    np.fill_diagonal(directed["lambda"], np.nan if settings.lambda_ == "auto" else settings.lambda_)
    for records in batches:
        for name, array in directed.items():
            array[records["pair"], records["pair"][:, ::-1]] = records[name]
    distances = symmetrized(directed["distance"], directed["distance"].T, symmetrize)
    return Matrix(
        outline_set.names,
        outline_set.curves,
        distances,
        settings,
        directed,
        outline_set.fit_errors,
        outline_set.sizes,
        _details=outline_set.details,
        _paths=paths,
    )


def write_matrix(
    path: PathLike,
    outline_set: OutlineSet,
    settings: Settings,
    batches: Iterable[np.ndarray],
    *,
    geodesics: bool,
    symmetrize: str,
    force: bool,
) -> Matrix:
    """Write the records of every pair, given in any order. The paths are never all in memory."""
    count, _, dimension = outline_set.curves.shape
    with create_file(path, "pairwise", settings, force) as file:
        file.attrs["symmetrize"] = symmetrize
        write_outline_set(file, outline_set)
        write_status_words(file)

        def storing_geodesics() -> Iterator[np.ndarray]:
            still = np.repeat(outline_set.curves[:, None], settings.time_points, axis=1)
            paths = create_paths(file, (count, *still.shape))
            write_paths(paths, np.arange(count).repeat(2).reshape(-1, 2), still)
            motions = np.tile(np.eye(dimension, dimension + 1), (count, count, 1, 1))
            for records in batches:
                file.check()
                pairs = records["pair"]
                write_paths(paths, pairs, records["paths"][:, 0])
                write_paths(paths, pairs[:, ::-1], records["paths"][:, 1])
                motions[pairs, pairs[:, ::-1]] = records["motions"]
                yield records
            file["geodesics/motions"] = motions

        if geodesics:
            matrix = gather(outline_set, settings, storing_geodesics(), symmetrize, _stored_in(path))
        else:
            matrix = gather(outline_set, settings, batches, symmetrize, None)
        file["distances"] = matrix.distances
        for name, array in matrix.directed.items():
            file[f"directed/{name}"] = array
    return matrix


def write_match(
    path: PathLike,
    prepared: "Prepared",
    settings: Settings,
    geodesic: Geodesic,
    force: bool,
    details: Details | None = None,
) -> None:
    """Write the matrix of two outlines, with only the direction from the first to the second."""
    records = blank_records(np.array([[0, 1]]), record_type(settings, prepared.curves.shape[2], True))
    enter(records, 0, 0, geodesic)
    outline_set = OutlineSet.of(prepared)
    outline_set = replace(outline_set, details={**outline_set.details, **(details or {})})
    write_matrix(path, outline_set, settings, [records], geodesics=True, symmetrize="mean", force=force)


def read_matrix(path: PathLike) -> Matrix:
    """Everything but the geodesics, which are read one at a time when asked for."""
    with open_file(path, "pairwise") as file:
        outline_set = read_outline_set(file)
        square = (len(outline_set), len(outline_set))
        return Matrix(
            outline_set.names,
            outline_set.curves,
            read_array(file, "distances", *square),
            read_settings(file),
            {name: read_array(file, f"directed/{name}", *square) for name in DIRECTED},
            outline_set.fit_errors,
            outline_set.sizes,
            _details=outline_set.details,
            _paths=_stored_in(path) if "geodesics" in file else None,
        )


def matrix_records(path: PathLike, geodesics: bool) -> Iterator[np.ndarray]:
    """The file's pairs as records again, in batches."""
    matrix = read_matrix(path)
    count, _, dimension = matrix.curves.shape
    kind = record_type(matrix.settings, dimension, geodesics)
    with open_file(path, "pairwise") as file:
        motions = read_array(file, "geodesics/motions", count, count) if geodesics else None
        for row in range(count):
            for start in range(row + 1, count, BATCH):
                columns = np.arange(start, min(start + BATCH, count))
                records = np.zeros(len(columns), kind)
                records["pair"] = pairs = np.column_stack([np.full_like(columns, row), columns])
                for name, array in matrix.directed.items():
                    records[name] = array[pairs, pairs[:, ::-1]]
                if motions is not None:
                    records["motions"] = motions[pairs, pairs[:, ::-1]]
                    records["paths"][:, 0] = read_paths(file["geodesics/paths"], pairs)
                    records["paths"][:, 1] = read_paths(file["geodesics/paths"], pairs[:, ::-1])
                yield records


@dataclass(frozen=True)
class _StoredPaths:
    path: Path

    def __call__(self, matrix: Matrix, i: int, j: int) -> tuple[np.ndarray, np.ndarray]:
        return _read_path(self.path, matrix, i, j)


def _stored_in(path: PathLike) -> PathSource:
    return _StoredPaths(Path(path).absolute())


def stored_motions(matrix: Matrix, i: int) -> np.ndarray | None:
    """The motions of all matches from outline i, n × d × (d + 1), if the matrix's file holds them."""
    if not isinstance(matrix._paths, _StoredPaths):
        return None
    matrix.geodesic(i, i)  # which refuses a file that has changed
    with open_file(matrix._paths.path, "pairwise") as file:
        motions = file["geodesics/motions"][i]
    return np.where(np.isfinite(matrix.directed["distance"][i])[:, None, None], motions, np.nan)


def _read_path(path: Path, matrix: Matrix, i: int, j: int) -> tuple[np.ndarray, np.ndarray]:
    with open_file(path, "pairwise") as file:
        curves = file["curves"]
        if not (
            "geodesics" in file
            and max(i, j) < len(curves)
            and all(np.array_equal(curves[k], matrix.curves[k]) for k in (i, j))
            and np.array_equal(file["directed/energy"][i, j], matrix.directed["energy"][i, j], equal_nan=True)
        ):
            raise InputError(f"{path}: has changed since it was loaded; load it again")
        return file["geodesics/paths"][i, j].astype(float), file["geodesics/motions"][i, j]
