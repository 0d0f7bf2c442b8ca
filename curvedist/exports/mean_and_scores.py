"""A mean and principal components in the formats of other programs."""

import json
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from curvedist.errors import import_extra
from curvedist.exports.csv_text import write_csv
from curvedist.exports.specimen_columns import Columns, renamed
from curvedist.geometry.splines import sample_curve
from curvedist.store.hdf5 import write_texts
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components

_POINTS = 4  # to a control point: no corner of the polygon shows in a picture
_ROWS = 16_384  # of a Parquet file, turned into columns at a time: 25 MB
_INDEX = "_index"  # of a table in an AnnData file


def mean_csv(mean: MeanShape, path: Path) -> None:
    points = sample_curve(mean.curve, _POINTS * len(mean.curve), closed=not mean.settings.open)
    write_csv(path, list("xyz"[: points.shape[1]]), points.tolist(), ())


def scores_csv(result: Components, columns: Columns, path: Path) -> None:
    headings = _headings(result)
    columns = renamed(columns, ["name", *headings])
    cells = [own.tolist() if isinstance(own, np.ndarray) else own for own in columns.values()]
    rows = ([*front, *row.tolist()] for *front, row in zip(result.names, *cells, result.scores, strict=True))
    texts = [*result.names, *columns, *(cell for own in cells for cell in own if isinstance(cell, str))]
    write_csv(path, ["name", *columns, *headings], rows, texts)


def scores_parquet(result: Components, columns: Columns, path: Path) -> None:
    parquet = import_extra("pyarrow.parquet", "formats", "writing Parquet")
    import pyarrow as arrow

    headings = _headings(result)
    columns = {"name": [*result.names], **renamed(columns, ["name", *headings])}
    columns |= dict(zip(headings, result.scores.T, strict=True))
    kinds = {
        h: arrow.float64() if isinstance(own, np.ndarray) else arrow.string() for h, own in columns.items()
    }
    facts = {"settings": result.settings.to_dict(), "explained_variance": result.explained_variance.tolist()}
    schema = arrow.schema(kinds, {"curvedist": json.dumps(facts)})
    with open(path, "wb") as file, parquet.ParquetWriter(file, schema, use_dictionary=False) as writer:
        for start in range(0, len(result.names), _ROWS):
            parts = [_storable(own[start : start + _ROWS]) for own in columns.values()]
            # from_pandas makes NaN a missing value.
            arrays = [
                arrow.array(*pair, from_pandas=True) for pair in zip(parts, kinds.values(), strict=True)
            ]
            writer.write_table(arrow.Table.from_arrays(arrays, schema=schema))


def scores_h5ad(result: Components, columns: Columns, path: Path) -> None:
    """AnnData, after the "On-disk format" page of anndata's manual (version 0.8 and later).

    `X` and `obsm["X_pca"]` are the scores, `obs` the columns, and `uns["pca"]` is as scanpy leaves it.
    """
    headings = _headings(result)
    variances = {"variance": result.explained_variance, "variance_ratio": result.explained_variance_ratio}
    with open(path, "w+b") as stream, h5py.File(stream, "w") as file:
        _encoded(file, "anndata", "0.1.0")
        _array(file, "X", result.scores)
        _frame(file, "obs", result.names, renamed(columns, (_INDEX, "."), "/"))
        _frame(file, "var", headings, dict(variances))
        _mapping(file, "obsm")["X_pca"] = file["X"]  # a second name, not a copy
        notes = _mapping(file, "uns")
        shares = _mapping(notes, "pca")
        for name, values in variances.items():
            _array(shares, name, values)
        notes["curvedist_settings"] = result.settings.to_json()
        _encoded(notes["curvedist_settings"], "string", "0.2.0")


def _encoded(element: h5py.HLObject, kind: str, version: str) -> h5py.HLObject:
    element.attrs.update({"encoding-type": kind, "encoding-version": version})
    return element


def _mapping(parent: h5py.Group, name: str) -> h5py.Group:
    return _encoded(parent.create_group(name), "dict", "0.1.0")


def _array(parent: h5py.Group, name: str, values: np.ndarray) -> None:
    _encoded(parent.create_dataset(name, data=values), "array", "0.2.0")


def _texts(parent: h5py.Group, name: str, texts: Sequence[str]) -> None:
    write_texts(parent, name, texts)
    _encoded(parent[name], "string-array", "0.2.0")


def _categories(parent: h5py.Group, name: str, cells: Sequence[str | None]) -> None:
    group = _encoded(parent.create_group(name), "categorical", "0.2.0")
    group.attrs["ordered"] = False
    levels = sorted({cell for cell in cells if cell is not None})
    codes = {None: -1} | {level: code for code, level in enumerate(levels)}
    _texts(group, "categories", levels)
    _array(group, "codes", np.array([codes[cell] for cell in cells], np.int32))


def _frame(parent: h5py.Group, name: str, index: Sequence[str], columns: Columns) -> None:
    group = _encoded(parent.create_group(name), "dataframe", "0.2.0")
    group.attrs[_INDEX] = _INDEX
    group.attrs.create("column-order", np.array(list(columns), object), dtype=h5py.string_dtype())
    _texts(group, _INDEX, index)
    for heading, values in columns.items():
        if isinstance(values, np.ndarray):
            _array(group, heading, values)
        else:
            _categories(group, heading, values)


SCORE_WRITERS = {".csv": scores_csv, ".parquet": scores_parquet, ".h5ad": scores_h5ad}


def _headings(result: Components) -> list[str]:
    return [f"PC{number + 1}" for number in range(len(result.components))]


def _storable(values: np.ndarray | list[str | None]) -> np.ndarray | list[str | None]:
    """A file name's undecodable bytes are escaped, as in our own files."""
    if isinstance(values, np.ndarray):
        return values
    return [text and text.encode(errors="backslashreplace").decode() for text in values]
