"""Scores as an AnnData file, after the "On-disk format" page of anndata's manual (version 0.8 and later)."""

from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from curvedist.exports.specimen_columns import Columns, renamed
from curvedist.store.hdf5 import write_texts
from curvedist.store.pca import Components

_INDEX = "_index"


def write_h5ad(result: Components, headings: Sequence[str], columns: Columns, path: Path) -> None:
    """`X` and `obsm["X_pca"]` are the scores, `obs` the columns, and `uns["pca"]` is as scanpy leaves it."""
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
