"""The table in which napari saves a layer of shapes: index, shape-type, vertex-index, axis-0, axis-1, ..."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from curvedist.errors import InputError
from curvedist.reading.contents import Contents, Trace
from curvedist.reading.drawings import Drawing, ellipse
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.reading.tables.columns import Table, run_starts
from curvedist.reading.tables.long import traces_of_groups
from curvedist.words import quoted

_REGIONS, _LINES = ("polygon", "rectangle", "ellipse"), ("line", "path", "polyline")


def is_napari(names: Sequence[str]) -> bool:
    return {"index", "shapetype", "axis0", "axis1"} <= set(_plain(names))


def _plain(names: Sequence[str]) -> list[str]:
    return ["".join(headers.words(name)) for name in names]


def read_napari(table: Table, options: Options, mark: str) -> Contents:
    """The last two axes are an image's rows and columns; any before them say in which plane a shape lies."""
    names = _plain(table.names)
    axes = [names.index(f"axis{number}") for number in range(9, -1, -1) if f"axis{number}" in names]
    ids, kinds = table.factor(names.index("index")), table.factor(names.index("shapetype"))
    spans = pairwise([*run_starts(ids.codes).tolist(), len(table.rows)])
    groups = [(ids.levels[ids.codes[start]], range(start, stop)) for start, stop in spans]
    drawing = Drawing()
    traces = traces_of_groups(table, axes, table.numbers(axes, mark), groups)
    for (name, rows), trace in zip(groups, traces, strict=True):
        kind, points = kinds.levels[kinds.codes[rows[0]]].lower(), trace.points
        if kind not in _REGIONS + _LINES:
            trace = Trace(id=name, fault=f"has a shape of unknown type {quoted(kind)}")
        elif not trace.fault:
            across = np.flatnonzero(np.ptp(points, axis=0) > 0)
            points = points[:, across if len(across) in (2, 3) else [0, 1]]
            trace = Trace(_inscribed(points) if kind == "ellipse" else points, name)
        (drawing.lines if kind in _LINES else drawing.regions).append(trace)
    drawing.notes += table.notes
    return drawing.contents(options, y_down=True)


def _inscribed(corners: np.ndarray) -> np.ndarray:
    """napari keeps an ellipse as the corners of the box round it, which may be turned."""
    if len(corners) != 4:
        raise InputError(
            f"has an ellipse of {len(corners)} points, where napari writes the 4 corners of a box"
        )
    return ellipse(corners.mean(axis=0), (corners[1] - corners[0]) / 2, (corners[2] - corners[1]) / 2)
