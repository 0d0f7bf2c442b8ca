"""GeoJSON. On a map y runs upward; QuPath, known by its properties, counts it downward."""

from collections.abc import Iterator
from typing import Any

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents
from curvedist.reading.formats.maps.geometries import as_list, attribute_names, is_from_qupath, read_features
from curvedist.reading.options import Options
from curvedist.reading.tables.columns import text_of
from curvedist.words import quoted

_MEMBERS = {"features", "geometry", "geometries", "coordinates"}  # GeoJSON has at least one at its top


def is_geojson(document: Any) -> bool:
    roots = document if isinstance(document, list) else [document]
    return not roots or any(isinstance(root, dict) and _MEMBERS & set(root) for root in roots)


def read_geojson(document: Any, options: Options) -> Contents:
    features = list(_features(document if isinstance(document, list) else [document], 0))
    y_down = any(is_from_qupath(_properties(feature)) for feature in features)
    return read_features((f.get("geometry", f) for f in features), _names(features), options, y_down)


def _features(items: Any, depth: int) -> Iterator[dict[str, Any]]:
    limits.check(depth, limits.NESTING, "levels of nested collections")
    for item in as_list(items, "features"):
        if not isinstance(item, dict):
            raise InputError(f"has {quoted(str(item))} in place of a feature")
        if "features" in item:
            yield from _features(item.get("features"), depth + 1)
        else:
            yield item


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    return feature["properties"] if isinstance(feature.get("properties"), dict) else {}


def _names(features: list[dict[str, Any]]) -> list[str]:
    """The features' names if those tell them apart, else their ids, else a property that names them."""

    def text(*values: Any) -> str:
        return next((str(value) for value in values if isinstance(value, str | int)), "")

    names = [text(*(_properties(f).get(key) for key in ("name", "Name", "NAME"))) for f in features]
    ids = [text(feature.get("id"), _properties(feature).get("id")) for feature in features]
    if all(names) and len(set(names)) == len(names):
        return names
    # Old versions of QuPath put the class of object where the id belongs.
    names = [name if not own or own.endswith("Object") else own for name, own in zip(names, ids, strict=True)]
    if any(names) or not features:
        return names
    plain = [key for key, value in _properties(features[0]).items() if isinstance(value, str | int | float)]
    columns = [(str(key), [text_of(_properties(f).get(key)) for f in features]) for key in plain]
    return attribute_names(columns, len(features))
