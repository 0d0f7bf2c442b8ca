"""SVG shapes and paths with their transforms, in the units of the viewBox. Its y runs downward."""

import io
from typing import Any
from xml.etree import ElementTree

import numpy as np

from curvedist.curves import polygons
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, Trace, damaged
from curvedist.reading.drawings import Drawing, outer_rings
from curvedist.reading.formats.svg_tree import checked_tree, simplify
from curvedist.reading.options import Options
from curvedist.words import counted, listed

_ALONG_CURVE = np.linspace(0, 1, 17)[1:]  # keeps a Bézier quarter circle within 0.13% of its radius
_ALONG_ARC = np.linspace(0, 1, 49)[1:]  # an arc may go all the way round
_SPECK = 0.01  # of the area of a path's largest piece; tracing programs leave such dots
_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"


def read(data: bytes, options: Options) -> Contents:
    import svgelements as svg

    drawing = Drawing()
    with damaged("SVG file"):
        root = checked_tree(data, options)
        drawing.others += simplify(root)
        document = svg.SVG.parse(io.BytesIO(ElementTree.tostring(root)), reify=False, on_error="raise")
        canvas = np.array([document.width, document.height], dtype=float)
        elements = [shape for shape in document.elements() if isinstance(shape, svg.Shape)]
        shown = [shape for shape in elements if shape.values.get("visibility") not in ("hidden", "collapse")]
        # If nothing has paint, it may come from a style sheet elsewhere.
        painted = [shape for shape in shown if _is_painted(shape)] or shown
        if len(painted) < len(shown):
            unseen = [shape.id or "unnamed" for shape in shown if not _is_painted(shape)]
            drawing.notes.append(f"shapes without fill or stroke skipped: {listed(unseen)}")
        total = 0
        for shape in painted:
            total += len(segments := shape.segments(transformed=False))
            limits.check(total, limits.POINTS, "path segments")
            _add(drawing, shape, _subpaths(svg, segments, shape.transform), options)
    shapes = [trace for trace in drawing.regions if not _is_background(trace.points, canvas)]
    if len(shapes) < len(drawing.regions) and (shapes or drawing.lines):
        drawing.regions = shapes
        drawing.notes.append("background skipped: a rectangle that fills the canvas")
    return drawing.contents(options, y_down=True, height=float(canvas[1]))


def _is_painted(shape: Any) -> bool:
    return any(
        paint is not None and paint.value is not None and paint.opacity
        for paint in (shape.fill, shape.stroke)
    )


def _subpaths(svg: Any, segments: Any, matrix: Any) -> list[tuple[np.ndarray, bool]]:
    """Each subpath's transformed points, and whether it is closed."""
    runs: list[list[Any]] = []
    closed: list[bool] = []
    for segment in segments:
        if isinstance(segment, svg.Move):
            runs.append([tuple(segment.end)])
            closed.append(False)
            continue
        if not runs or closed[-1]:
            runs.append([tuple(segment.start)])
            closed.append(False)
        if isinstance(segment, svg.Close):
            closed[-1] = True
        elif isinstance(segment, svg.Line):
            runs[-1].append(tuple(segment.end))
        else:
            along = _ALONG_ARC if isinstance(segment, svg.Arc) else _ALONG_CURVE
            runs[-1] += np.asarray(segment.npoint(along)).tolist()
    linear, shift = np.array([[matrix.a, matrix.b], [matrix.c, matrix.d]]), [float(matrix.e), float(matrix.f)]
    return [
        (np.array(run, dtype=float) @ linear + shift, is_closed)
        for run, is_closed in zip(runs, closed, strict=True)
        if len(run) > 1
    ]


def _add(drawing: Drawing, shape: Any, subpaths: list[tuple[np.ndarray, bool]], options: Options) -> None:
    name = shape.values.get("attributes", {}).get(_LABEL) or shape.id or ""
    # A fill closes a path that has no z; under --open it is the default fill that nobody turned off.
    filled = shape.fill is not None and shape.fill.value is not None and not options.open
    rings = []
    for points, closed in subpaths:
        closed = closed or filled or polygons.gap(points) < 0.01 * polygons.perimeter(points)
        if closed and len(points) > 2 and np.linalg.matrix_rank(points - points[0]) == 2:
            rings.append(points)
        else:
            drawing.lines.append(Trace(points, name))
    parts = outer_rings(rings)
    areas = np.array([abs(polygons.area(ring)) for ring, _ in parts])
    kept = [parts[place] for place in np.flatnonzero(~(areas < _SPECK * areas.max(initial=0)))]
    if len(kept) < len(parts):
        drawing.notes.append(
            f"small pieces dropped: {counted(len(parts) - len(kept), 'piece')} of {name or 'a path'}"
        )
    drawing.add_regions(name, kept)


def _is_background(points: np.ndarray, canvas: np.ndarray) -> bool:
    low, high = points.min(axis=0), points.max(axis=0)
    covers = (low <= 0.01 * canvas).all() and (high >= 0.99 * canvas).all()
    return bool(covers and abs(polygons.area(points)) > 0.95 * np.prod(high - low))


FORMAT = Format(
    read=read,
    opening=r"\A\s*<(?s:.*)(?<=[<:])svg[\s>]|\A\s*<svg",
    rank=1,
    extensions=(".svg", ".svgz"),
    word="svg",
)
