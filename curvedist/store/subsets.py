"""A result for some of its outlines alone."""

import dataclasses
import functools
from typing import Any

import numpy as np

from curvedist.curves.outline import Details, details_at
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components

_OF_EACH = ("names", "curves", "fit_errors", "sizes")
_FROM_THE_MEAN = ("velocities", "motions", "distances", "residuals", "statuses", "displacements")


def subset(result: Any, rows: np.ndarray) -> Any:
    """A result, a square array or a list of outlines, with these rows only.

    A mean stays that of all, and so do the axes of a PCA.
    """
    if isinstance(result, np.ndarray):
        return result[np.ix_(rows, rows)]
    if isinstance(result, Components):
        return dataclasses.replace(result, mean=subset(result.mean, rows), scores=result.scores[rows])
    if isinstance(result, MeanShape):
        return _with_rows(result, rows, _OF_EACH + _FROM_THE_MEAN)
    if isinstance(result, NeighborTable):
        return _neighbors(result, rows)
    if isinstance(result, Matrix):
        return dataclasses.replace(
            _with_rows(result, rows, _OF_EACH),
            distances=subset(result.distances, rows),
            directed={name: subset(array, rows) for name, array in result.directed.items()},
            _paths=functools.partial(_path_in_whole, result, rows) if result.has_geodesics else None,
        )
    return _rows_of(result, rows)


def all_names(table: NeighborTable) -> list[str]:
    """The queries and then the reference set. A query may bear the name of a reference outline."""
    return list(dict.fromkeys(table.names + (table.reference_names or [])))


def all_details(table: NeighborTable) -> Details:
    """What is known in words of the outlines of `all_names`."""
    names, details = all_names(table), {}
    sets = (table.reference_names or [], table._reference_details), (table.names, table._details)
    for key in {key for _, own in sets for key, values in own.items() if isinstance(values, list)}:
        texts = {
            name: text for among, own in sets for name, text in zip(among, own.get(key, ()), strict=False)
        }
        details[key] = [texts.get(name, "") for name in names]
    return details


def _with_rows(result: Any, rows: np.ndarray, fields: tuple[str, ...]) -> Any:
    changes = {field: _rows_of(getattr(result, field), rows) for field in fields}
    return dataclasses.replace(result, **changes, _details=details_at(result._details, rows))


def _rows_of(values: Any, rows: np.ndarray) -> Any:
    if values is None:
        return None
    return values[rows] if isinstance(values, np.ndarray) else [values[row] for row in rows]


def _path_in_whole(
    whole: Matrix, rows: np.ndarray, _: Matrix, i: int, j: int
) -> tuple[np.ndarray, np.ndarray]:
    assert whole._paths is not None
    return whole._paths(whole, int(rows[i]), int(rows[j]))


def _neighbors(table: NeighborTable, rows: np.ndarray) -> NeighborTable:
    """Each list keeps the neighbours that remain, which are the nearest of those, and ends short.

    With a reference set, `rows` count into `all_names(table)`.
    """
    if table.reference_names is None:
        candidates, count = rows, len(table.names)
    else:
        names = all_names(table)
        kept = {names[row] for row in rows}
        rows = np.flatnonzero([name in kept for name in table.names])
        candidates = np.flatnonzero([name in kept for name in table.reference_names])
        count = len(table.reference_names)
        table = dataclasses.replace(
            table,
            reference_names=_rows_of(table.reference_names, candidates),
            reference_curves=_rows_of(table.reference_curves, candidates),
            _reference_details=details_at(table._reference_details, candidates),
        )
    renumbered = np.full(count + 1, -1)  # the last is for the index -1
    renumbered[candidates] = np.arange(len(candidates))
    index = renumbered[table.index[rows]]
    order = np.argsort(index < 0, axis=1, kind="stable")[:, : max((index >= 0).sum(axis=1).max(initial=0), 1)]
    index, distance = (np.take_along_axis(array, order, 1) for array in (index, table.distance[rows]))
    return dataclasses.replace(
        _with_rows(table, rows, _OF_EACH), index=index, distance=np.where(index < 0, np.nan, distance)
    )
