"""The marks that every program for labelling photographs has: polygons, lines, boxes, ellipses, masks."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading.contents import AT_BORDER, Trace, damaged
from curvedist.reading.drawings import Drawing, ellipse
from curvedist.reading.options import Options


def stem_of(file_name: Any) -> str:
    """A photograph's name without its folders, whichever system wrote them, and without its extension."""
    return PureWindowsPath(str(file_name or "")).stem


def pairs(numbers: Any) -> np.ndarray:
    """n × 2 points from x1, y1, x2, ... or from a list of [x, y]."""
    values = np.array(numbers, float)
    if values.ndim == 2 and values.shape[1] != 2 or values.size % 2:
        raise InputError(f"its {values.size} coordinates are not pairs of x and y")
    return values.reshape(-1, 2)


def box(corner: Any, opposite: Any, name: str) -> Trace:
    (left, top), (right, bottom) = corner, opposite
    points = pairs([left, top, right, top, right, bottom, left, bottom])
    return Trace(points, name, ("drawn as a rectangle: a box round a specimen is not its outline",))


def oval(centre: Any, radii: Any, angle: float, name: str) -> Trace:
    cos, sin = np.cos(angle), np.sin(angle)
    axes = np.array(radii, float)[:, None] * [[cos, sin], [-sin, cos]]
    return Trace(ellipse(np.array(centre, float), *axes), name)


def traced(mask: np.ndarray, corner: Any, name: str, options: Options) -> Trace:
    """The outline of one object's mask, whose first pixel is at `corner` (x, y) of the photograph."""
    from curvedist.reading.formats.images import read_pixels

    margin = 4  # pixels of ground, so that the object touches no edge
    contents = read_pixels(
        np.pad(mask, margin), dataclasses.replace(options, foreground="light", format=None)
    )
    trace = contents.traces[0]
    points = trace.points + np.array(corner, float) - margin
    return dataclasses.replace(
        trace, points=points, id=name, notes=(*trace.notes, *contents.notes), numbered=False
    )


def note_border(traces: list[Trace], start: int, size: tuple[Any, Any]) -> None:
    """Mark those of `traces[start:]` that reach the outermost pixels of an image of this width and height."""
    if not all(isinstance(side, int | float) and side > 0 for side in size):
        return
    for place, trace in enumerate(traces[start:], start):
        if len(trace.points) and (trace.points.min() <= 0 or (trace.points >= np.subtract(size, 1)).any()):
            traces[place] = dataclasses.replace(trace, notes=(*trace.notes, AT_BORDER))


@contextlib.contextmanager
def as_fault(drawing: Drawing, name: str) -> Iterator[None]:
    """A mark that cannot be read is one bad outline, and leaves the file's others readable."""
    try:
        with damaged("annotation"):
            yield
    except InputError as error:
        drawing.regions.append(Trace(id=name, fault=str(error)))
