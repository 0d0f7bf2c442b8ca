"""A mean and principal components in the formats of other programs."""

import json
from pathlib import Path

import numpy as np

from curvedist.errors import import_extra
from curvedist.exports.csv_text import write_csv
from curvedist.exports.h5ad import write_h5ad
from curvedist.exports.specimen_columns import Columns, renamed
from curvedist.geometry.splines import sample_curve
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components

_POINTS = 4  # to a control point: no corner of the polygon shows in a picture
_ROWS = 16_384  # of a Parquet file, turned into columns at a time: 25 MB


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
    write_h5ad(result, _headings(result), columns, path)


SCORE_WRITERS = {".csv": scores_csv, ".parquet": scores_parquet, ".h5ad": scores_h5ad}


def _headings(result: Components) -> list[str]:
    return [f"PC{number + 1}" for number in range(len(result.components))]


def _storable(values: np.ndarray | list[str | None]) -> np.ndarray | list[str | None]:
    """A file name's undecodable bytes are escaped, as in our own files."""
    if isinstance(values, np.ndarray):
        return values
    return [text and text.encode(errors="backslashreplace").decode() for text in values]
