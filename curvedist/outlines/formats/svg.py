"""SVG shapes and paths with their transforms, in the units of the viewBox. Its y runs downward."""

import io
import re
from typing import Any
from xml.etree import ElementTree

import numpy as np

from curvedist import polygons
from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.outlines import limits
from curvedist.outlines.contents import Contents, NotOutlines, Trace, counted, damaged
from curvedist.outlines.drawings import Drawing, outer_rings
from curvedist.outlines.options import Options

_ALONG_CURVE = np.linspace(0, 1, 17)[1:]  # keeps a Bézier quarter circle within 0.13% of its radius
_ALONG_ARC = np.linspace(0, 1, 49)[1:]  # an arc may go all the way round
_SPECK = 0.01  # of the area of a path's largest piece; tracing programs leave such dots
_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"


def read(data: bytes, options: Options) -> Contents:
    import svgelements as svg

    drawing = Drawing()
    with damaged("SVG file"):
        root = _checked_tree(data, options)
        _simplify(root, drawing)
        document = svg.SVG.parse(io.BytesIO(ElementTree.tostring(root)), reify=False, on_error="raise")
        canvas = np.array([document.width, document.height], dtype=float)
        total = 0
        for shape in document.elements():
            if isinstance(shape, svg.Shape) and shape.values.get("visibility") not in ("hidden", "collapse"):
                total += len(segments := shape.segments(transformed=False))
                limits.check(total, limits.POINTS, "path segments")
                _add(drawing, shape, _subpaths(svg, segments, shape.transform), options)
    shapes = [trace for trace in drawing.regions if not _is_background(trace.points, canvas)]
    if len(shapes) < len(drawing.regions) and (shapes or drawing.lines):
        drawing.regions = shapes
        drawing.notes.append("background skipped: a rectangle that fills the canvas")
    return drawing.contents(options, y_down=True, height=float(canvas[1]))


def _checked_tree(data: bytes, options: Options) -> ElementTree.Element:
    """The document, if its entities and <use> elements expand within the limits."""
    declared = re.match(rb"""<\?xml[^>]{0,100}encoding=["'](?!utf)([-\w]+)""", data, re.I)
    text = decode(data, options.encoding or (declared[1].decode() if declared else None)).strip()
    if "Matplotlib" in text[:4000] and 'id="text_1"' in text and options.format != "svg":
        raise NotOutlines("is a plot with lettering, not an outline; --format svg reads it even so")
    # Illustrator names its namespaces by entities, so plain ones are allowed.
    entities = re.findall(r"""<!ENTITY\s+[\w.-]+\s+(?:"([^"&%<]*)"|'([^'&%<]*)')\s*>""", text)
    if len(entities) < text.count("<!ENTITY"):
        raise InputError("has XML entities that refer to other entities or files, which are never expanded")
    longest = max((len(double + single) for double, single in entities), default=0)
    limits.check(longest * text.count("&"), limits.ENTITY_BYTES, "characters from XML entities")
    root = ElementTree.fromstring(text)
    if _tag(root) != "svg":
        raise NotOutlines("is XML, but not SVG")
    by_id = {element.get("id"): element for element in root.iter()}
    waiting, elements, characters = [(root, 0)], 0, 0
    while waiting:
        element, depth = waiting.pop()
        elements += 1
        characters += len(element.get("d", "")) + len(element.get("points", ""))
        limits.check(depth, limits.NESTING, "levels of nested or reused elements")
        limits.check(elements, limits.SVG_ELEMENTS, "elements once each <use> is expanded")
        limits.check(characters, limits.SVG_PATH_BYTES, "characters of path data")
        waiting += [(child, depth + 1) for child in element]
        if _tag(element) == "use":
            links = [value[1:] for key, value in element.items() if key.endswith("href")]
            waiting += [(by_id[link], depth + 1) for link in links if link in by_id]
    return root


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _simplify(root: ElementTree.Element, drawing: Drawing) -> None:
    """Leave svgelements only what is drawn as a shape: it would open images, and draw masks and markers."""
    if box := root.get("viewBox", "").replace(",", " ").split():
        root.set("width", box[2])
        root.set("height", box[3])
    for element in list(root.iter()):
        tag = _tag(element)
        if tag == "symbol":
            group = ElementTree.Element("g", id=element.get("id", ""))
            group.extend(element)
            element.clear()
            element.append(group)
        elif tag in ("image", "text", "foreignObject", "metadata"):
            drawing.others += [element.get("id", tag)] * (tag in ("image", "text"))
            element.clear()
        elif tag not in ("mask", "marker"):
            continue
        element.tag = "defs"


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
