"""YOLO's polygons: on each line a class, then x1 y1 x2 y2 ... as shares of the image's width and height.

A model adds its confidence to a line, a tracker the number of its track, or both in that order.
"""

import numpy as np

from curvedist.curves import polygons
from curvedist.decoding import decode
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, OtherKind, Trace
from curvedist.reading.formats.annotations.marks import note_border
from curvedist.reading.numerals import not_a_number, to_numbers, whole_number
from curvedist.reading.options import Options
from curvedist.words import counted

_SLACK = 0.02  # by which a polygon may reach beyond its image
_NO_SIZE = (
    "YOLO shapes may be squeezed: x and y are shares of the width and height of an image, "
    "and none of the same name is beside the file or under images/"
)


def _begins_like(opening: str, extension: str, whole: bool) -> bool:
    """Whether a text's first lines are each a class and then numbers from 0 to 1, and no table with ids."""
    if extension == ".csv" or len(opening.lstrip().partition("\n")[0].split()) < 5:
        return False
    rows = [line.split() for line in opening.split("\n") if line.strip()]
    if not whole:
        rows = rows[:-1] or [rows[0][:-1]]  # the last line is cut off
    classes = [whole_number(row[0].removesuffix(".0")) for row in rows]
    shares = np.concatenate([_shares(to_numbers(row[1:])) for row in rows])
    within = (abs(shares - 0.5) <= 0.5 + _SLACK).all() and (shares % 1).any()
    if None in classes or min(map(len, rows)) < 5 or not within:
        return False
    lengths = set(map(len, rows))
    numbered = len(set(classes)) == len(rows) > 3 and classes == sorted(classes)  # type: ignore[type-var]
    return len(lengths) > 1 or not numbered


def _shares(values: np.ndarray) -> np.ndarray:
    """Without the number of a track, and the 2 that marks a key point as visible."""
    place = np.arange(len(values))
    is_track = (place == len(values) - 1) & (values % 1 == 0)
    return values[~(is_track | (values == 2) & (place >= 6) & (place % 3 == 0))]


def read(data: bytes, options: Options, size: tuple[int, int] | None = None) -> Contents:
    """`size` is the image's width and height."""
    text = decode(data, options.encoding)
    limits.check(text.count("\n"), limits.OUTLINES, "lines")
    lines = {line: cells[1:] for line, cells in enumerate(map(str.split, text.split("\n")), 1) if cells}
    rows = {line: to_numbers(cells) for line, cells in lines.items()}
    sound = [values for values in rows.values() if len(values) and np.isfinite(values).all()]
    if options.format != "yolo" and len(set(map(len, sound))) == 1 and all(map(_has_key_points, sound)):
        raise OtherKind("holds YOLO key points: single points are no outline; export the segmentations")
    tracked = any(values[-1] > 1 + _SLACK and values[-1] % 1 == 0 for values in sound)
    traces, boxes = [], 0
    for line, values in rows.items():
        if not np.isfinite(values).all():
            traces.append(Trace(fault=not_a_number(line, lines[line][np.isfinite(values).argmin()])))
            continue
        points = values[: len(values) // 2 * 2].reshape(-1, 2)
        if (
            len(values) > 4
            and len(values) % 2 == 0
            and values[-1] % 1 == 0
            and (tracked or _ends_off(points))
        ):
            points = points[:-1]  # the confidence and the track
        if len(points) == 2:
            boxes += 1
        else:
            traces.append(Trace(points * (size or 1)))
    if boxes and not traces:
        raise OtherKind("holds YOLO boxes only: export the segmentations, which are polygons")
    notes = [f"boxes skipped: {counted(boxes, 'line')}"] if boxes else []
    if size is None:
        notes.append(_NO_SIZE)
    else:
        note_border(traces, 0, size)
    return Contents(traces, notes, y_down=True)


def _ends_off(points: np.ndarray) -> bool:
    """Whether a last pair (c, 1) is a confidence and track 1, and no vertex on the image's lower edge."""
    if points[-1, 1] != 1 or len(points) == 3:
        return bool(points[-1, 1] == 1)
    away = polygons.norms(points[[0, -2]] - points[-1]).min()
    return bool(away > max(3 * np.median(polygons.steps(points[:-1])), 2 * polygons.gap(points[:-1])))


def _has_key_points(values: np.ndarray) -> bool:
    """Whether a line is a box (centre, width, height) and then points in it, as x y or as x y visibility."""
    centre, box, rest = values[:2], values[2:4], values[4:]
    for width in (3, 2):
        points = rest[: len(rest) // width * width].reshape(-1, width)
        if (
            width == 3
            and len(points)
            and (points[:, 2] == 2).any()
            and np.isin(points[:, 2], (0, 1, 2)).all()
        ):
            return True
        for kept in (points, points[:-1]) if width == 2 and len(rest) % 2 == 0 else (points,):
            seen = kept[:, :2][kept[:, :2].any(axis=1)]  # one that is hidden lies at (0, 0)
            if len(seen) < 3 or (abs(seen - centre) > 0.55 * box).any():
                continue
            # A polygon's first vertices may happen to spell such a box. But they lie beside the others.
            amid = (abs((seen.min(axis=0) + seen.max(axis=0)) / 2 - centre) < np.ptp(seen, axis=0) / 4).all()
            leap = polygons.steps(np.array([seen[-1], centre, box, seen[0]])).max() > box.min() / 4
            if amid and leap and (np.ptp(seen, axis=0) > box / 2).all():
                return True
    return False


FORMAT = Format(read=read, begins_like=_begins_like, is_table=True, word="yolo")
