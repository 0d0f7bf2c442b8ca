"""YOLO's polygons: on each line a class, then x1 y1 x2 y2 ... as shares of the image's width and height."""

import numpy as np

from curvedist.decoding import decode
from curvedist.reading import limits
from curvedist.reading.contents import Contents, OtherKind, Trace
from curvedist.reading.numerals import not_a_number, to_numbers, whole_number
from curvedist.reading.options import Options
from curvedist.words import counted

_SLACK = 0.02  # by which a polygon may reach beyond its image
_NO_SIZE = (
    "YOLO shapes may be squeezed: x and y are shares of the width and height of an image, "
    "and none of the same name is beside the file or under images/"
)


def begins_like(opening: str, whole: bool) -> bool:
    """Whether a text's first lines are each a class and then numbers from 0 to 1, and no table with ids."""
    if len(opening.lstrip().partition("\n")[0].split()) < 5:
        return False
    rows = [line.split() for line in opening.split("\n") if line.strip()]
    if not whole:
        rows = rows[:-1] or [rows[0][:-1]]  # the last line is cut off
    classes = [whole_number(row[0].removesuffix(".0")) for row in rows]
    shares = to_numbers([cell for row in rows for cell in row[1:]])
    within = (abs(shares - 0.5) <= 0.5 + _SLACK).all() and (shares % 1).any()
    if None in classes or min(map(len, rows)) < 5 or not within:
        return False
    lengths = set(map(len, rows))
    numbered = len(set(classes)) == len(rows) > 3 and classes == sorted(classes)  # type: ignore[type-var]
    return len(lengths) > 1 or not numbered


def read(data: bytes, options: Options, size: tuple[int, int] | None = None) -> Contents:
    """`size` is the image's width and height. A model's output has its confidence at the end of each line."""
    text = decode(data, options.encoding)
    limits.check(text.count("\n"), limits.OUTLINES, "lines")
    traces, boxes = [], 0
    for line, cells in enumerate(map(str.split, text.split("\n")), 1):
        values = to_numbers(cells[1 : len(cells) - 1 + len(cells) % 2])
        if not np.isfinite(values).all():
            traces.append(Trace(fault=not_a_number(line, cells[1 + np.isfinite(values).argmin()])))
        elif len(values) == 4:
            boxes += 1
        elif cells:
            traces.append(Trace(values.reshape(-1, 2) * (size or 1)))
    if boxes and not traces:
        raise OtherKind("holds YOLO boxes only: export the segmentations, which are polygons")
    notes = [f"boxes skipped: {counted(boxes, 'line')}"] * bool(boxes) + [_NO_SIZE] * (size is None)
    return Contents(traces, notes, y_down=True)
