"""Finding curves among the variables of a NumPy, MATLAB or R file.

They are a tree of dicts, lists, arrays and strings, and of Contents for what has been read already.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from curvedist.curves.polygons import roughness
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.arrays import holds_points, is_distance_matrix, is_picture, shape_of, traces_of
from curvedist.reading.contents import Contents, NotOutlines, Trace
from curvedist.reading.options import Options
from curvedist.reading.tables.blocks import split_contours
from curvedist.reading.tables.headers import words
from curvedist.reading.tables.long import CONTOUR_NOTE
from curvedist.words import listed

_NAME_FIELDS = ("name", "names", "id", "ids", "file", "files", "filename", "filenames")
_INDEX_WORDS = {"edges", "edge", "faces", "face", "links", "triangles", "tri", "simplices", "connectivity"}
_INDEX_WORDS |= {"indices", "index", "idx", "sliders", "curvepts", "wireframe", "segments", "elements"}


@dataclasses.dataclass
class _Search:
    options: Options
    matlab: bool
    skipped: list[str]  # the arrays that hold no curves
    notes: list[str]


def read_variables(variables: dict[str, Any], options: Options, matlab: bool = False) -> Contents:
    arrays = [value for value in variables.values() if isinstance(value, np.ndarray)]
    if (
        "names" in variables
        and {"distance", "distances"} & set(variables)
        or len(variables) == 1
        and any(map(is_distance_matrix, arrays))
    ):
        raise NotOutlines("holds distances, not coordinates")
    skipped: list[str] = []
    notes: list[str] = []
    traces = list(_curves(variables, "", 0, _Search(options, matlab, skipped, notes)))
    if traces:
        if skipped:
            notes.append(f"variables skipped: {listed(skipped, 8)}")
        return Contents(traces, list(dict.fromkeys(notes)))
    masks = [array for array in arrays if is_picture(array)]
    if len(masks) == 1:
        from curvedist.reading.formats.images import read_pixels

        return read_pixels(masks[0], options)
    found = f"; it has {listed(skipped, 5)}" if skipped else ""
    found += "".join(f"; {note}" for note in notes[:1])
    raise InputError(f"holds no array of N × 2, 2 × N or N × 3 coordinates{found}")


def _curves(value: Any, path: str, depth: int, search: _Search) -> Iterator[Trace]:
    """The curves below `path`. Their ids are empty unless a field or a variable names them."""
    limits.check(depth, limits.NESTING, "levels of nested cells and structs")
    if isinstance(value, dict):
        yield from _fields(value, path, depth, search)
    elif isinstance(value, Contents):
        yield from value.traces
        search.notes += value.notes
    elif isinstance(value, list):
        value = (
            list(_without_indices(dict(enumerate(value)), path, search).values())
            if len(value) < 10
            else value
        )
        found = [list(_curves(item, path, depth + 1, search)) for item in value if _is_filled(item)]
        ids = [trace.id for traces in found for trace in traces]
        distinct = len(set(ids)) == len(ids) or not any(ids)
        for number, traces in enumerate(found, 1):
            yield from traces if distinct else _numbered(traces, number)
    elif (
        isinstance(value, np.ndarray)
        and holds_points(value)
        and not _is_small(value, search.options)
        and not is_picture(value)
    ):
        try:
            traces = traces_of(value, matlab=search.matlab, surfaces=search.options.format == "stack")
        except InputError as error:
            traces = [Trace(fault=f"variable {path} {error}" if path else str(error))]
        if len(traces) == 1 and len(traces[0].points) and (lines := split_contours(traces[0].points)):
            traces = [Trace(line, notes=(CONTOUR_NOTE,)) for line in lines]
        yield from traces
    elif isinstance(value, np.ndarray) and value.size > 1 and len(search.skipped) < 100:
        entry = f"{path or 'an array'} ({shape_of(value)})"
        if entry not in search.skipped:
            search.skipped.append(entry)


def _is_filled(item: Any) -> bool:
    return not isinstance(item, np.ndarray) or item.size > 0


def _is_small(array: np.ndarray, options: Options) -> bool:
    """A centroid, a box or a rotation, kept beside the curves."""
    return (
        array.ndim == 2
        and array.dtype.kind != "c"
        and (min(array.shape) < 2 or array.size < 6 and not options.open or array.shape == (3, 3))
    )


def _numbered(traces: list[Trace], number: int) -> list[Trace]:
    return [
        dataclasses.replace(trace, id=f"{number}.{trace.id}".rstrip("."), numbered=True) for trace in traces
    ]


def _fields(fields: dict[str, Any], path: str, depth: int, search: _Search) -> Iterator[Trace]:
    fields = _without_indices(_with_axes_joined(fields), path, search)
    name_field = next((key for key in fields if key.lower() in _NAME_FIELDS), None)
    found = {
        key: list(_curves(item, f"{path}.{key}".lstrip("."), depth + 1, search))
        for key, item in fields.items()
        if key != name_field or isinstance(item, np.ndarray) and holds_points(item)
    }
    found = {key: traces for key, traces in found.items() if traces}
    names = _texts(fields[name_field]) if name_field else []
    for key, traces in found.items():
        for number, trace in enumerate(traces, 1):
            own = names[number - 1] if len(names) == len(traces) else trace.id
            if len(found) > 1:
                own = f"{key}.{own}" if own else f"{key}#{number}" if len(traces) > 1 else key
            yield dataclasses.replace(trace, id=own, numbered=trace.numbered and own == trace.id)


def _without_indices(fields: dict[Any, Any], path: str, search: _Search) -> dict[Any, Any]:
    """Without the tables of edges, faces or links, which number the points of an array beside them."""
    arrays = {
        key: value for key, value in fields.items() if isinstance(value, np.ndarray) and holds_points(value)
    }
    counts = (
        {size for array in arrays.values() for size in array.shape if size > 3} if len(arrays) > 1 else set()
    )
    counts |= {
        len(t.points) for value in fields.values() if isinstance(value, Contents) for t in value.traces[:1]
    }
    tables = [key for key, array in arrays.items() if counts and _is_index_table(str(key), array, counts)]
    if len(tables) == len(fields):
        return fields
    search.skipped += [f"{path}.{key} (indices of points)".lstrip(".") for key in tables]
    return {key: value for key, value in fields.items() if key not in tables}


def _is_index_table(name: str, array: np.ndarray, counts: set[int]) -> bool:
    if (
        array.ndim != 2
        or array.dtype.kind == "c"
        or array.flat[0] % 1
        or (array % 1).any()
        or array.min() < 0
    ):
        return False
    low, high = int(array.min()), int(array.max())
    if _INDEX_WORDS & set(words(name)):
        return high <= max(counts)
    if low > 1 or high + 1 - low not in counts:
        return False
    # Each point is used. A contour of pixels may use each number too, but often, and in small steps.
    uses = np.bincount(array.astype(int).ravel())[low:]
    rows = (array if array.shape[1] <= 3 else array.T).astype(float)
    return bool((uses > 0).mean() > 0.9 and (rows.shape[1] == 3 or uses.max() <= 2 or roughness(rows) > 0.4))


def _with_axes_joined(fields: dict[str, Any]) -> dict[str, Any]:
    """Vectors called x, y and perhaps z are one curve."""
    vectors = {
        key.lower(): key
        for key, value in fields.items()
        if isinstance(value, np.ndarray)
        and value.dtype.kind in "iuf"
        and value.size == max(value.shape, default=0) > 1
    }
    keys = [vectors[axis] for axis in "xyz" if axis in vectors]
    if not {"x", "y"} <= set(vectors) or len({fields[key].size for key in keys}) > 1:
        return fields
    joined = np.column_stack([fields[key].ravel() for key in keys])
    return {"".join(keys): joined} | {key: value for key, value in fields.items() if key not in keys}


def _texts(value: Any) -> list[str]:
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    texts = []
    for item in value if isinstance(value, list) else [value]:
        item = item.item() if isinstance(item, np.ndarray) and item.size == 1 else item
        if isinstance(item, bytes):
            item = item.decode(errors="replace")
        texts.append(
            item if isinstance(item, str) else f"{item:.15g}" if isinstance(item, int | float) else ""
        )
    return texts
