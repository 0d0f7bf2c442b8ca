"""The report as one file, small enough to mail: `assets/`, and the content as JSON for assets/data.js.

Coordinates are those of each outline's thumbnail, in 16 bits. The curves of a deformation are stored as the
steps from point to point, in 8 bits of the longest: finer than the pixels that show them.
"""

import base64
import hashlib
import html
import json
from collections.abc import Mapping, Sequence
from importlib import resources
from string import Template
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, to_hex

from curvedist._version import __version__
from curvedist.analysis.nearness import Nearness
from curvedist.geometry.splines import time_basis
from curvedist.morphing.morphs import DISTANCE_COLOURS, Morph
from curvedist.settings import Settings
from curvedist.views.colourings import Colouring
from curvedist.views.figures import NUMBER_COLOURS, PALETTE, svg_text
from curvedist.views.matrix_plot import HEAT_COLOURS
from curvedist.views.report.content import Content, Series
from curvedist.views.report.headline import finding, title_of
from curvedist.views.report.methods import references
from curvedist.views.report.study_sections import study_sections
from curvedist.views.subject import Picture
from curvedist.views.thumbnails import Thumbnails, thumbnails

# Many mail servers refuse 25 MB, and attaching adds a third. The figures for print come on top of this.
PAGE_BYTES = 15_000_000
# More cells a side than a screen has pixels; a larger matrix is averaged down to this.
_HEAT_CELLS = 1200
_PIXELS = 144  # of CSS to an inch of a figure, which makes its type as large as that of the notes
_UNKNOWN = 65535
_TIME_STEPS = 100
_USUAL_CURVES = 4  # of a deformation: half have 3 rows in time, and half have 5
# They share one scope, and each uses only those before it.
_SCRIPTS = ("data", "drawing", "colouring", "map", "player", "heatmap", "sections", "study", "main")


def render(content: Content, methods: str, pictures: Mapping[str, Picture]) -> str:
    """The page. Users' text reaches it only as JSON, which the script puts into text nodes."""
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    data = json.dumps(_pack(content, methods, pictures), separators=(",", ":"), allow_nan=False)
    return Template(_asset("page.html")).substitute(
        title=html.escape(title_of(content)).encode("ascii", "xmlcharrefreplace").decode(),
        style=_asset("style.css"),
        data=data.replace("<", "\\u003c"),  # so that no name can end the element that holds it
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (resources.files("curvedist.views.report") / "assets" / name).read_text(encoding="utf-8")


def point_count(curves: np.ndarray) -> int:
    """Points an outline. The script rounds the corners, so a large collection can do with fewer."""
    return int(
        np.clip(2 * curves.shape[1], 96, 400 if len(curves) <= 300 else 160 if len(curves) <= 3000 else 96)
    )


def morph_point_count(curves: np.ndarray) -> int:
    """Points of a deformation, which follow the detail of two outlines where there is room."""
    return point_count(curves) * (2 if len(curves) <= 150 else 1)


def geodesics_that_fit(curves: np.ndarray, settings: Settings, neighbors: int) -> int:
    """For how many of each outline's listed neighbours a geodesic fits into PAGE_BYTES."""
    size, _, dimension = curves.shape
    points, text = point_count(curves), 4 / 3
    fixed = size * (2 * points * dimension * text + 20 * neighbors + 100) + min(size, _HEAT_CELLS) ** 2 * text
    rows = max(settings.time_points + 1, _USUAL_CURVES)
    each = morph_point_count(curves) * (rows * dimension + 2) * text + 150 + 8 * rows * dimension
    return int(np.clip((PAGE_BYTES - fixed) // (size * each), 0, neighbors))


def _pack(content: Content, methods: str, pictures: Mapping[str, Picture]) -> dict[str, Any]:
    settings = content.settings
    shapes = thumbnails(content.curves, settings, point_count(content.curves))
    index, distance = content.neighbors
    defaults = Settings().to_dict()
    return {
        "finding": finding(content),
        "summary": content.summary,
        "version": __version__,
        "figures": list(content.figures),
        "names": content.names,
        "closed": shapes.closed,
        "points": shapes.points.shape[1],
        "dimension": shapes.points.shape[2],
        "outlines": _base64(np.round(shapes.points * 32767), "<i2"),
        "sizes": _rounded(shapes.sizes, 3),
        "map": {
            "places": _rounded(content.subject.chart.coordinates[:, :2], 5),
            "axes": content.subject.chart.axes[:2],
            "caption": content.subject.chart.caption,
        },
        "neighbors": [row[row >= 0].tolist() for row in index],
        "distances": [_rounded(row[known >= 0]) for row, known in zip(distance, index, strict=True)],
        "timeWeights": {
            rows: time_basis(rows, np.linspace(0, 1, _TIME_STEPS + 1)).round(5).tolist()
            for rows in {len(morph.rows) for morph in content.morphs.values()}
        },
        "morphs": {f"{i},{j}": _morph(morph, i, shapes) for (i, j), morph in content.morphs.items()},
        "heat": _heat_map(content.nearness, content.clusters) if content.heat_map else None,
        "modes": _modes(content.modes),
        "clusters": [members.tolist() for members in content.clusters],
        "clustersNote": content.clusters_note,
        "colourings": [_colouring(colouring) for colouring in content.colourings],
        "study": study_sections(content),
        "pictures": {name: _picture(picture) for name, picture in pictures.items()},
        "methods": methods,
        "references": references(methods),
        "checks": [vars(check) for check in content.checks],
        "settings": [[key, value, value != defaults[key]] for key, value in settings.to_dict().items()],
        "palette": PALETTE,
        "distanceColours": DISTANCE_COLOURS,
        "heatColours": _ramp(matplotlib.colormaps[HEAT_COLOURS]),
        "numberColours": _ramp(NUMBER_COLOURS),
    }


def _picture(picture: Picture) -> dict[str, Any]:
    size = np.round(_PIXELS * picture.figure.get_size_inches()).tolist()
    return {"caption": picture.caption, "svg": svg_text(picture.figure), "size": size}


def _ramp(colours: Colormap) -> list[str]:
    return [to_hex(colour) for colour in colours(np.linspace(0, 1, 17))]


def _morph(morph: Morph, source: int, shapes: Thumbnails) -> dict[str, Any]:
    """The rows, and then the target unless it is the last of them, as the source's thumbnail is placed."""
    curves = morph.rows if morph.ends_on_target else np.array([*morph.rows, morph.target])
    curves = (curves - shapes.centres[source]) @ shapes.rotations[source] / shapes.radii[source]
    unit = _rounded(np.abs(np.diff(curves, axis=1)).max() / 125)
    # Rounding the points, and not the steps, keeps errors from adding up.
    places = np.round(curves / unit).astype(int)
    return {
        "rows": len(morph.rows),
        "starts": places[:, 0].tolist(),
        "steps": _base64(np.diff(places, axis=1), "i1"),
        "unit": unit,
        "shades": _base64(np.round(255 * morph.shades), "u1"),
        "mirrored": morph.mirrored,
        "bare": morph.bare,
        "residual": _rounded(morph.geodesic.residual, 2),
        "status": morph.geodesic.status.word,
    }


def _modes(modes: Sequence[Series]) -> list[dict[str, Any]]:
    """The frames in one box of width or height 2 about the origin, with y downwards as on a screen."""
    if not modes:
        return []
    points = np.concatenate([series.frames for series in modes]).reshape(-1, 2)
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    middle, unit = (low + high) / 2, (high - low).max() / np.array([2, -2])
    return [
        {
            "title": series.title,
            "reach": np.abs((high - middle) / unit).round(3).tolist(),
            "captions": list(series.captions),
            "frames": [
                None if np.isnan(frame).any() else ((frame - middle) / unit).round(3).tolist()
                for frame in series.frames
            ],
        }
        for series in modes
    ]


def _heat_map(nearness: Nearness, clusters: Sequence[np.ndarray]) -> dict[str, Any]:
    """The lower triangle, row by row, of the known distances in cluster order, in 16 bits."""
    size = len(nearness.names)
    order = np.concatenate([np.zeros(0, dtype=int), *clusters])
    order = np.r_[order, np.setdiff1d(np.arange(size), order)]
    cells = min(size, _HEAT_CELLS)
    cell_of = np.argsort(order) * cells // size
    if nearness.matrix is None:
        first, second, length = nearness.edges(nearness.depth)
    else:
        first, second = np.nonzero(np.triu(np.isfinite(nearness.matrix), 1))
        length = nearness.matrix[first, second]
    low, high = np.sort([cell_of[first], cell_of[second]], axis=0)
    place, total = high * (high + 1) // 2 + low, cells * (cells + 1) // 2
    counts = np.bincount(place, minlength=total)
    means = np.bincount(place, length, minlength=total) / np.maximum(counts, 1)
    most = means.max() or 1.0
    codes = np.where(counts > 0, np.round(means / most * (_UNKNOWN - 1)), _UNKNOWN)
    if cells == size:
        codes[np.cumsum(np.arange(1, size + 1)) - 1] = 0
    return {
        "order": order.tolist(),
        "cells": cells,
        "codes": _base64(codes, "<u2"),
        "unit": most / (_UNKNOWN - 1),
        # A few outliers must not squeeze all the other distances into one colour.
        "top": float(np.quantile(means[counts > 0], 0.99) or most) if counts.any() else most,
        "sparse": nearness.matrix is None,
    }


def _colouring(colouring: Colouring) -> dict[str, Any]:
    common = {"title": colouring.title, "leading": colouring.leading}
    if not colouring.groups:
        numbers = [value if value.is_integer() else _rounded(value, 5) for value in colouring.values.tolist()]
        return common | {"numbers": numbers, "span": colouring.span}
    return common | {
        "groups": colouring.groups,
        "colours": colouring.colours,
        "of": colouring.values.tolist(),
    }


def _base64(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _rounded(values: Any, digits: int = 4) -> Any:
    """A number or nested lists of them, to so many significant digits."""
    if np.ndim(values):
        return [_rounded(value, digits) for value in values]
    return float(f"{values:.{digits}g}") if np.isfinite(values) else None
