"""Giving outlines their anchors: from a table `id,landmark,x,y`, their first points, or their own files."""

import dataclasses
import os
import unicodedata
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from curvedist.curves.anchors import ENDS_OF_A_BREAK, FIRST
from curvedist.curves.outline import IMAGE, RECORD, Outline, y_upward
from curvedist.curves.polygons import nearest_on
from curvedist.decoding import MAX_TEXT_BYTES, decode, read_bytes
from curvedist.errors import CurvedistWarning, InputError
from curvedist.reading import numerals
from curvedist.reading.options import Options
from curvedist.reading.tables import headers
from curvedist.specimens.files import split_table
from curvedist.specimens.names import pair_names
from curvedist.specimens.raw_table import cell_text
from curvedist.words import counted, listed, quoted

_FAR = 0.02  # of the perimeter: several times what a careful click is off by
_TOP = 20  # rows in which the header is looked for
_ANCHOR_WORDS = {"landmark", "landmarks", "lm", "ldk", "anchor", "anchors"}
_LAYOUT = "a table of anchors has the columns id, landmark, x and y"

Points = dict[str, np.ndarray]  # by the anchor's name
Row = tuple[int, Sequence[str]]  # with its line


def with_anchors_of(outlines: list[Outline], options: Options) -> list[Outline]:
    """The outlines with the anchors that `options` ask for, less those that lie far from them."""
    anchors = options.anchors
    origin = f"{anchors}: " if isinstance(anchors, str | os.PathLike) else "the anchors: "
    if isinstance(anchors, str) and anchors == FIRST:
        return [dataclasses.replace(outline, anchors={FIRST: outline.points[0]}) for outline in outlines]
    try:
        if options.own_anchors:
            origin, found = "--anchors input: ", [dict(outline.anchors) for outline in outlines]
            if not any(found):
                raise InputError("the input has no landmarks, as a tps, Momocs or StereoMorph file may")
        else:
            found = _in_frame_of(outlines, _joined(outlines, read_anchors(anchors, options)))
        near = _near_ones(outlines, found, not options.open, origin)
    except InputError as error:
        raise InputError(f"{origin}{error}") from None
    if bare := [outline.name for outline, points in zip(outlines, found, strict=True) if not points]:
        message = f"{origin}{counted(len(bare), 'outline')} without any anchor: {listed(bare, 5)}"
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    _warn_of_single_names(outlines, near, origin)
    return [dataclasses.replace(outline, anchors=own) for outline, own in zip(outlines, near, strict=True)]


def _warn_of_single_names(outlines: Sequence[Outline], found: list[Points], origin: str) -> None:
    """Among several outlines, a name that only one has is most often misspelt."""
    counts = Counter(name for points in found for name in points)
    single = [
        f"{quoted(name)} of {outline.name}"
        for outline, points in zip(outlines, found, strict=True)
        for name in points
        if counts[name] == 1 and name not in ENDS_OF_A_BREAK
    ]
    if single and len(outlines) > 2:
        message = f"{origin}no other outline has such an anchor, so it holds nothing: {listed(single, 5)}"
        warnings.warn(message, CurvedistWarning, stacklevel=4)


def read_anchors(given: Any, options: Options) -> dict[str, Points]:
    """Each specimen's anchors, from a file, a data frame, a dict of columns, or such a dict itself."""
    if isinstance(given, str | os.PathLike):
        data = read_bytes(given, MAX_TEXT_BYTES)
        if data.startswith(b"PK\x03\x04"):
            from curvedist.reading.formats.xlsx import read_sheets

            sheets = list(read_sheets(data).values())
            return _points(next((rows for rows in sheets if _header(rows) is not None), []), None)
        return _points(split_table(decode(data, options.encoding)), options.decimal)
    try:
        if isinstance(given, Mapping) and all(isinstance(own, Mapping) for own in given.values()):
            return {
                str(name): {str(key): np.array(point, float).ravel() for key, point in own.items()}
                for name, own in given.items()
            }
        names = list(given.keys() if isinstance(given, Mapping) else given.columns)
        columns = [["" if cell is None else str(cell) for cell in given[name]] for name in names]
        return _points([list(map(str, names)), *map(list, zip(*columns, strict=True))], None)
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"expected a file, 'first', 'input' or a table: {_LAYOUT}") from None


def _header(lines: list[list[str]]) -> int | None:
    return next((place for place, row in enumerate(lines[:_TOP]) if headers.axis_columns(row)), None)


def _points(lines: list[list[str]], decimal: str | None) -> dict[str, Points]:
    if (top := _header(lines)) is None:
        raise InputError(f"has no header with x and y: {_LAYOUT}")
    header = lines[top]
    specimen, landmark, axes = _columns(header)
    rows = [
        (line, [*map(cell_text, row), *[""] * (len(header) - len(row))])
        for line, row in enumerate(lines[top + 1 :], top + 2)
        if any(map(str.strip, row)) and row != header
    ]
    rows = [(line, row) for line, row in rows if not all(_is_blank(row[j]) for j in axes)]
    if not rows:
        raise InputError(f"holds no anchors: {_LAYOUT}")
    table: dict[str, Points] = {}
    spellings: dict[str, str] = {}
    for (line, row), point in zip(rows, _coordinates(rows, axes, len(header), decimal), strict=True):
        if not (row[specimen] and row[landmark]):
            raise InputError(f"line {line} has a point without its id or its landmark")
        name = spellings.setdefault(unicodedata.normalize("NFKC", row[landmark]).casefold(), row[landmark])
        if not np.array_equal(table.setdefault(row[specimen], {}).setdefault(name, point), point):
            raise InputError(f"line {line}: {quoted(row[specimen])} has a second {quoted(name)}")
    return table


def _is_blank(cell: str) -> bool:
    return not cell or numerals.is_absent(cell)


def _columns(header: Sequence[str]) -> tuple[int, int, list[int]]:
    """The columns of the specimen, of the landmark, and of the coordinates."""
    axes = headers.axis_columns(header)
    if any(len(own) > 1 for own in axes):
        raise InputError(f"has several columns for one coordinate: {_LAYOUT}, and a row for each point")
    others = [j for j, cell in enumerate(header) if cell.strip() and [j] not in axes]
    landmarks = [j for j in others if _ANCHOR_WORDS & set(headers.words(header[j]))]
    if not landmarks and len(others) == 2:
        landmarks = others[1:]
    others = [j for j in others if j not in landmarks]
    specimens = [j for j in others if header[j].strip().casefold() == "id"]
    specimens = specimens or [j for j in others if headers.names_outlines(header[j])] or others
    if len(landmarks) != 1 or len(specimens) != 1:
        raise InputError(f"has the columns {listed(header, 8)}, but {_LAYOUT}")
    return specimens[0], landmarks[0], [own[0] for own in axes]


def _coordinates(rows: Sequence[Row], axes: list[int], width: int, decimal: str | None) -> np.ndarray:
    for line, row in rows:
        if any(row[width:]):
            raise InputError(f"line {line} has more cells than the header")
    cells = [row[j] for _, row in rows for j in axes]
    points = numerals.to_numbers(cells, numerals.decimal_mark(cells, decimal)).reshape(len(rows), -1)
    for place, axis in np.argwhere(~np.isfinite(points))[:1]:
        raise InputError(numerals.not_a_number(rows[place][0], rows[place][1][axes[axis]]))
    return points


def _joined(outlines: Sequence[Outline], table: dict[str, Points]) -> list[Points]:
    """By the outlines' names; failing any, by their photographs, or by what their files call them.

    Rows that name no outline go unmentioned, since one table may serve several runs.
    """
    names, paired = [outline.name for outline in outlines], {}
    for keys in (names, *([own._details.get(key, "") for own in outlines] for key in (IMAGE, RECORD))):
        single = [key for key, count in Counter(keys).items() if key and count == 1]
        if rows := pair_names(single, {name: name for name in table}):
            paired = {name: rows[key] for name, key in zip(names, keys, strict=True) if key in rows}
            break
    if not paired:
        raise InputError(
            f"no row names an outline: the anchors are for names like {next(iter(table), '')!r}, and the "
            f"outlines have names like {names[0]!r}"
        )
    found = [table[paired[name]] if name in paired else {} for name in names]
    for outline, points in zip(outlines, found, strict=True):
        for name, point in points.items():
            if len(point) < outline.points.shape[1] or not np.isfinite(point).all():
                raise InputError(f"{quoted(name)} of {outline.name} lacks a coordinate")
            points[name] = point[: outline.points.shape[1]]
    return found


def _in_frame_of(outlines: Sequence[Outline], found: list[Points]) -> list[Points]:
    """Where reading turned y upward, anchors are turned likewise, unless they plainly have it so already."""
    turned = [y_upward(points, outline._height) for outline, points in zip(outlines, found, strict=True)]
    rows = [k for k, outline in enumerate(outlines) if outline._height is not None and found[k]]
    if not rows:
        return found
    as_given, as_turned = (
        np.mean([_gaps(outlines[k], own[k], True).mean() for k in rows]) for own in (found, turned)
    )
    return found if as_turned > _FAR / 4 and as_given < as_turned / 2 else turned


def _gaps(outline: Outline, points: Points, closed: bool) -> np.ndarray:
    return nearest_on(outline.points, np.array([*points.values()]), closed)[1] if points else np.empty(0)


def _near_ones(outlines: Sequence[Outline], found: list[Points], closed: bool, origin: str) -> list[Points]:
    near, far = [], []
    for outline, points in zip(outlines, found, strict=True):
        gaps = dict(zip(points, _gaps(outline, points, closed), strict=True))
        near.append({name: points[name] for name, gap in gaps.items() if gap <= _FAR})
        far += [f"{quoted(name)} of {outline.name}" for name, gap in gaps.items() if gap > _FAR]
    if not any(near):
        raise InputError(
            f"every anchor lies far from its outline, such as {far[0]}: give them in the outlines' units, "
            "with y running the same way"
        )
    if far:
        message = (
            f"{origin}{counted(len(far), 'anchor')} far from the outline (over {_FAR:.0%} of its length), "
            f"and not used: {listed(far, 5)}; an anchor lies on the edge, in the outline's own coordinates"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=4)
    return near
