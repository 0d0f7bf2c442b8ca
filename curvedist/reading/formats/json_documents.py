"""JSON, whose members tell what it is: COCO, LabelMe, VIA, GeoJSON, or plain lists of points."""

import json
from collections.abc import Mapping
from typing import Any

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, NotOutlines, OtherKind, Trace, damaged
from curvedist.reading.files.other_kinds import SLICER
from curvedist.reading.formats.annotations.coco import is_coco, read_coco
from curvedist.reading.formats.annotations.labelme import is_labelme, read_labelme
from curvedist.reading.formats.annotations.via import is_via, read_via
from curvedist.reading.formats.maps.geojson import is_geojson, read_geojson
from curvedist.reading.formats.maps.geometries import points_of
from curvedist.reading.options import Options

_ANNOTATIONS = {
    "COCO": (is_coco, read_coco),
    "LabelMe": (is_labelme, read_labelme),
    "VIA": (is_via, read_via),
}


def read(data: bytes, options: Options) -> Contents:
    text = decode(data, options.encoding)
    try:
        document = json.loads(text)
    except RecursionError:
        raise InputError(f"is nested more deeply than the limit of {limits.NESTING} levels") from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None
    return read_document(document, options)


def is_document(mapping: Mapping[Any, Any]) -> bool:
    """Whether a dict is what `json.load` gives for one of these formats, and not outlines by their names."""
    is_map = isinstance(mapping.get("type"), str) and is_geojson(dict(mapping))
    return is_map or any(recognises(mapping) for recognises, _ in _ANNOTATIONS.values())


def read_document(document: Any, options: Options) -> Contents:
    if isinstance(document, list) and document and isinstance(document[0], list):
        nested = document[0] and isinstance(document[0][0], list)
        return Contents([Trace(points_of(curve)) for curve in (document if nested else [document])])
    for kind, (recognises, reader) in _ANNOTATIONS.items():
        if recognises(document):
            with damaged(f"{kind} file"):
                return reader(document, options)
    if is_geojson(document):
        return read_geojson(document, options)
    if isinstance(document, dict) and "markups" in document:
        raise OtherKind(SLICER)
    raise NotOutlines("is JSON, but not GeoJSON, COCO, LabelMe or VIA")


FORMAT = Format(
    read=read, opening=r'\A[\s\[]*\{\s*"', rank=2, extensions=(".geojson", ".json"), word="geojson"
)
