"""`export`: a result in another program's format."""

import functools
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from curvedist.api.loading import load
from curvedist.api.mean import POINTS, Mean, mean_alone
from curvedist.api.sources import Labels, Source, Texts, check_not_source, naming, with_specimens
from curvedist.errors import InputError
from curvedist.exports.distances import MATRIX_WRITERS, NEIGHBOR_WRITERS
from curvedist.exports.landmarks import POINT_WRITERS
from curvedist.exports.mean_and_scores import SCORE_WRITERS, mean_csv
from curvedist.exports.specimen_columns import Columns, typed_columns
from curvedist.specimens.table import SIZE, Specimens
from curvedist.store.atomic import check_writable, replacing
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components

# Each kind of result, what messages call it, and the extensions that it can be written with.
_KINDS: tuple[tuple[type, str, Collection[str]], ...] = (
    (Matrix, "a matrix", MATRIX_WRITERS),
    (NeighborTable, "a table of neighbours", NEIGHBOR_WRITERS),
    (MeanShape, "a mean", (".csv", ".tps", ".npy")),
    (Components, "a PCA", (*SCORE_WRITERS, ".tps", ".npy")),
)


def export(
    source: Source | MeanShape | Components,
    output: PathLike,
    *,
    force: bool = False,
    points: int | None = None,
    labels: Labels | None = None,
    by: str | None = None,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
) -> None:
    """Write a result for R, a spreadsheet or another program, in the format that the extension names.

    A matrix goes to .csv, .npy, .phy (PHYLIP), .nwk (a Newick tree) or .mat; neighbours to .csv or .mat.
    A mean's outline goes to .csv, and a PCA's scores to .csv, .parquet or .h5ad (AnnData).
    The corresponding points of either go to .tps or .npy, and with `points` to .csv.

    points: how many on each outline; by default 100.
    labels: the table of specimens, to write beside the scores.
    by: its column of classes, which is written first, and as text even if it holds numbers.
    id, names, where: as for `anova`. With `where`, scores and points are those that the whole result has.

    >>> curvedist.export(curvedist.pca("fish"), "scores.csv", labels="fish/labels.csv")
    >>> print(open("scores.csv").readline())
    name,class,...PC1,PC2,...
    """
    check_not_source(output, source)
    check_not_source(output, labels)
    result = load(source) if isinstance(source, str | os.PathLike) else source
    _check_format(result, output)
    check_writable(output, force)
    whole, described = result, any(given is not None for given in (labels, id, names, by))
    table = None
    if described or where:
        result, table = with_specimens(whole, labels, id, names, where)
    if isinstance(result, Components) and not _of_points(result, output, points):
        suffix = Path(output).suffix.lower()
        columns = _columns(result, suffix, table if described else None, by)
        write = functools.partial(SCORE_WRITERS[suffix], result, columns)
    elif by is not None or described and not where:
        raise InputError(
            f"{output}: --labels goes with the scores of pca, as {', '.join(SCORE_WRITERS)}, or with --where"
        )
    else:
        write = _writer(result, whole, output, points)
    with naming(source), replacing(output, force) as temporary:
        write(temporary)


def _check_format(result: object, output: PathLike) -> None:
    for kind, description, suffixes in _KINDS:
        if isinstance(result, kind):
            if Path(output).suffix.lower() not in suffixes:
                raise InputError(f"{output}: {description} can be written as {', '.join(suffixes)}")
            return
    raise InputError(f"a {type(result).__name__} cannot be exported: give a result of curvedist, or its file")


def _of_points(result: object, output: PathLike, points: int | None) -> bool:
    """Whether corresponding points are asked for."""
    suffix = Path(output).suffix.lower()
    possible = isinstance(result, MeanShape | Components) and suffix in POINT_WRITERS
    if points is not None and not possible:
        raise InputError(f"{output}: --points writes a result of mean or pca as {', '.join(POINT_WRITERS)}")
    return possible and (points is not None or suffix != ".csv")


def _writer(result: Any, whole: Any, output: PathLike, points: int | None) -> Any:
    """What writes anything but scores. `result` is what `where` has left of `whole`."""
    suffix = Path(output).suffix.lower()
    if _of_points(result, output, points):
        base = result.mean if isinstance(result, Components) else result
        found = Mean(**vars(base)).corresponding_points(POINTS if points is None else points)
        return functools.partial(POINT_WRITERS[suffix], base.names, found)
    if isinstance(result, MeanShape):
        return functools.partial(mean_csv, mean_alone(result, whole))
    writers = MATRIX_WRITERS if isinstance(result, Matrix) else NEIGHBOR_WRITERS
    return functools.partial(writers[suffix], result)


def _columns(result: Components, suffix: str, table: Specimens | None, by: str | None) -> Columns:
    if table is not None:
        return typed_columns(table, by, as_typed=suffix == ".csv")
    # Programs read a bare CSV as names and scores, and nothing else.
    return {} if result.sizes is None or suffix == ".csv" else {SIZE: result.sizes}
