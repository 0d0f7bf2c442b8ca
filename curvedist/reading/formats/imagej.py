"""ImageJ's .roi, and RoiSet archives of them. Its y runs downward."""

import logging
import math
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from curvedist.curves import polygons
from curvedist.curves.coarseness import size_notes
from curvedist.errors import InputError
from curvedist.reading.contents import Contents, Format, NotOutlines, Trace, damaged
from curvedist.reading.drawings import Drawing, outer_rings
from curvedist.reading.files.compression import open_archive, read_member
from curvedist.reading.options import Options

_QUARTER = 32  # points on a quarter of an ellipse; its perimeter is then right to 0.01%
_MOVE, _LINE, _QUADRATIC, _CUBIC, _CLOSE = range(5)  # the segments of a path, as Java numbers them


def read(data: bytes, options: Options) -> Contents:
    members = _members(data) if data.startswith(b"PK") else [("", data)]
    import roifile

    logging.getLogger("roifile").addHandler(logging.NullHandler())  # it complains of parts that we ignore
    drawing = Drawing()
    for name, member in members:
        try:
            with damaged("ImageJ ROI"):
                roi = roifile.ImagejRoi.frombytes(member)
                _add(drawing, roi, name or roi.name)
        except InputError as error:
            drawing.regions.append(Trace(id=name, fault=str(error)))
    return drawing.contents(options, y_down=True)


def _members(data: bytes) -> list[tuple[str, bytes]]:
    with damaged("zip archive"):
        archive = open_archive(data)
        paths = [(PurePosixPath(member.filename), member) for member in archive.infolist()]
        rois = [(p.stem, member) for p, member in paths if p.suffix.lower() == ".roi" and p.name[0] != "."]
        if not rois:
            raise NotOutlines("is an archive without ImageJ .roi files; unpack it to read other outlines")
        return [(name, read_member(archive, member)) for name, member in rois]


def _add(drawing: Drawing, roi: Any, name: str) -> None:
    kind = roi.roitype.name
    if roi.multi_coordinates is not None:
        drawing.add_regions(name, outer_rings(_rings(roi.multi_coordinates.tolist())))
    elif roi.subtype.name in ("TEXT", "IMAGE") or kind in ("POINT", "NOROI"):
        drawing.others.append(name)
    elif kind in ("RECT", "OVAL"):
        drawing.regions.append(Trace(_rounded_box(roi, oval=kind == "OVAL"), name))
    else:
        traces = drawing.regions if kind in ("POLYGON", "FREEHAND", "TRACED") else drawing.lines
        points = np.array(roi.coordinates(), dtype=float)
        notes = ["spline fit of the ROI left out: its nodes are joined straight"] if roi.options & 1 else []
        if kind == "TRACED" and len(points):  # the wand's, whose smallest could pass for polygons
            notes += size_notes(abs(polygons.area(points)))
        traces.append(Trace(points, name, tuple(notes)))


def _rings(path: list[float]) -> list[np.ndarray]:
    """The rings of a composite ROI. Each segment is its kind, then the x and y of its control points."""
    rings: list[list[np.ndarray]] = []
    at, ended = 0, True
    while at < len(path):
        kind = path[at]
        if kind not in (_MOVE, _LINE, _QUADRATIC, _CUBIC, _CLOSE) or kind != _MOVE and not rings:
            raise InputError("its composite shape is damaged")
        count = 0 if kind == _CLOSE else max(int(kind), 1)
        points = np.reshape(path[at + 1 : at + 1 + 2 * count], (count, 2))
        at += 1 + 2 * count
        if kind == _MOVE:
            rings.append([points])
        elif kind != _CLOSE:
            if ended:  # a segment after a closed ring begins where that ring did
                rings.append([rings[-1][0]])
            rings[-1].append(points if kind == _LINE else _bezier(np.vstack([rings[-1][-1][-1], points])))
        ended = kind == _CLOSE
    return [np.vstack(ring) for ring in rings if len(ring) > 1]


def _bezier(controls: np.ndarray) -> np.ndarray:
    """Points on a Bézier curve, without its first."""
    degree, t = len(controls) - 1, np.linspace(0, 1, _QUARTER + 1)[1:, None]
    k = np.arange(degree + 1)
    return ([math.comb(degree, j) for j in k] * t**k * (1 - t) ** (degree - k)) @ controls


def _rounded_box(roi: Any, oval: bool) -> np.ndarray:
    """A rectangle with rounded corners, of which an oval is the extreme. Neither stores any points."""
    whole = (roi.left, roi.top, roi.right - roi.left, roi.bottom - roi.top)
    corner, size = np.reshape(
        (roi.xd, roi.yd, roi.widthd, roi.heightd) if roi.subpixelrect else whole, (2, 2)
    )
    radii = (size if oval else np.minimum(size, max(roi.rounded_rect_arc_size, 0))) / 2
    arcs = []
    for quarter, side in enumerate([(-1, -1), (1, -1), (1, 1), (-1, 1)]):
        angles = np.pi / 2 * (quarter + 2 + np.linspace(0, 1, _QUARTER + 1))
        centre = corner + size / 2 + side * (size / 2 - radii)
        arcs.append(centre + radii * np.column_stack([np.cos(angles), np.sin(angles)]).round(12))
    return np.vstack(arcs)


FORMAT = Format(
    read=read,
    signature=rb"Iout",
    members=rb"\.roi(?!\w*\.npy)",
    rank=1,
    extensions=(".roi", ".zip"),
    word="imagej",
)
