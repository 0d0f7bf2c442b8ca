"""StereoMorph's shape files: one specimen's curves. Its landmarks can be anchors."""

import dataclasses
import re

import numpy as np

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, OtherKind, Trace
from curvedist.reading.formats.joining import loops_of
from curvedist.reading.numerals import is_absent, not_a_number, to_numbers
from curvedist.reading.options import Options
from curvedist.words import counted, quoted

# The lists of curves, the best first: reconstructed in space, scaled with y up, and in pixels with y down.
_LISTS = ("curves", "curves.scaled", "curves.pixel")
_TAG = re.compile(r"<(/?)([^<>=]+?)(?: (type=[^<>]*))?>")
Rows = list[tuple[int, list[str]]]  # each with its line


def read(data: bytes, options: Options) -> Contents:
    matrices = _matrices(decode(data, options.encoding))
    chosen = next((name for name in _LISTS if any(path[0] == name and path[1:] for path in matrices)), None)
    if chosen is None:
        raise OtherKind("holds StereoMorph landmarks only: digitise the outline as curves, and save it again")
    views: dict[str, list[Trace]] = {}
    for path, (attributes, rows) in matrices.items():
        if path[0] == chosen and len(path) > 1:
            views.setdefault(".".join(path[1:-1]), []).append(_curve(path[-1], attributes, rows))
    traces = []
    for view, curves in views.items():
        marked = matrices.get((chosen.replace("curves", "landmarks"), *filter(None, [view])))
        landmarks = _landmarks(*marked) if marked and options.own_anchors else None
        traces += [
            dataclasses.replace(trace, landmarks=landmarks) for trace in _outlines(curves, view, options)
        ]
    return Contents(traces, y_down=chosen == "curves.pixel")


def _matrices(text: str) -> dict[tuple[str, ...], tuple[str, Rows]]:
    """The attributes and rows of each matrix, by the names that lead to it."""
    limits.check(text.count("\n"), limits.LINES, "lines")
    found: dict[tuple[str, ...], tuple[str, Rows]] = {}
    path: list[str] = []
    rows: Rows = []
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if content and not content.startswith("<"):
            rows.append((line, content.split("\t") if "\t" in content else content.split()))
            continue
        for closes, name, attributes in _TAG.findall(content):
            path, rows = path[:-1] if closes else [*path, name], []
            limits.check(len(path), limits.NESTING, "levels of nested lists")
            inner = tuple(path[path[:1] == ["shapes"] :])
            if "type=matrix" in attributes and inner:
                found[inner] = (attributes, rows)
    if path:
        raise InputError(f"is a StereoMorph file that is cut short, inside {quoted(path[-1])}")
    return found


def _curve(name: str, attributes: str, rows: Rows) -> Trace:
    rows = rows["colnames=TRUE" in attributes :]
    rows = [(line, [cell.strip() for cell in cells["rownames=TRUE" in attributes :]]) for line, cells in rows]
    kept = [(line, cells) for line, cells in rows if not any(map(is_absent, cells))]
    width = 3 if "ncol=3" in attributes else 2
    for line, cells in kept:
        if len(cells) != width:
            raise InputError(f"line {line} has {counted(len(cells), 'value')}, not {width}")
    points = to_numbers([cell for _, cells in kept for cell in cells]).reshape(-1, width)
    for row, axis in np.argwhere(~np.isfinite(points))[:1]:
        raise InputError(not_a_number(kept[row][0], kept[row][1][axis]))
    note = f"missing points dropped: {counted(len(rows) - len(kept), 'point')} without coordinates"
    return Trace(points, name, (note,) if len(kept) < len(rows) else (), numbered=True)


def _landmarks(attributes: str, rows: Rows) -> dict[str, np.ndarray]:
    rows, found = rows["colnames=TRUE" in attributes :], {}
    for number, row in enumerate(rows, 1):
        name = row[1][0].strip() if "rownames=TRUE" in attributes else str(number)
        if len(points := _curve(name, attributes.replace("colnames=TRUE", ""), [row]).points):
            found[name] = points[0]
    return found


def _outlines(curves: list[Trace], view: str, options: Options) -> list[Trace]:
    """One view's curves, joined end to end unless they are to stay open."""
    curves = [curve for curve in curves if len(curve.points)]
    if options.open or len(curves) < 2:
        return [Trace(c.points, f"{view}.{c.id}".lstrip("."), c.notes, numbered=True) for c in curves]
    loops, left = loops_of([curve.points for curve in curves])
    if not loops:
        raise InputError(f"its {left} curves do not join into a loop; --open reads each as a curve")
    notes = [note for curve in curves for note in curve.notes]
    if left:
        notes.append(f"open curves skipped: {left}; --open reads them")
    names = {id(curve.points): curve.id for curve in curves}
    return [
        Trace(loop, f"{view}.{names.get(id(loop), 'joined')}".lstrip("."), tuple(notes), numbered=True)
        for loop in loops
    ]


FORMAT = Format(read=read, opening=r"\A\s*<[\w.]+ type=(?:list|matrix|vector|array)\b")
