"""Pictures that are no silhouettes: knowing them, and handing them to the tracer."""

import numpy as np
from scipy import ndimage

from curvedist.errors import InputError
from curvedist.reading.contents import Trace

_SIDE = 400  # pixels along a picture that are enough to judge its tones by
_UNEVEN = 0.04  # of the contrast: more than JPEG leaves in a plain area, less than a specimen's own texture
_GRAIN = 0.003  # of the contrast: under one shade in 255
_BLOCK = 17  # pixels round an edge in which JPEG makes a plain ground grainy
_THIN = 0.03  # a line's width over the size of its drawing, at the most
_STRIP = 0.1  # of the picture's side: the depth of a dark strip at a scanner's edge
_REVIEW = "check it on the review sheet of curvedist trace, or give --format silhouette"


def is_uneven(cover: np.ndarray) -> bool:
    """Whether the shape or the ground has shades of its own, away from the edge between them."""
    stride = max(1, max(cover.shape) // _SIDE)
    cover = cover[::stride, ::stride]
    off = np.minimum(cover, 1 - cover)
    if not (off > 2 * _GRAIN).any():
        return False
    shape = cover > 0.5
    # A blurred edge lies between the two tones as well, but leads steadily from one to the other.
    smooth = ndimage.uniform_filter(cover, 3)
    slope = ndimage.maximum_filter(smooth, 3) - ndimage.minimum_filter(smooth, 3)
    sloping = (slope > 0.3 * off) & (abs(cover - smooth) < 0.2 * slope)
    clear, far = (ndimage.maximum_filter(shape, n) == ndimage.minimum_filter(shape, n) for n in (5, _BLOCK))
    shaded = (off > _UNEVEN) & clear & ~sloping
    grainy = (abs(cover - smooth) > _GRAIN / 3) & far & ~sloping
    return bool(shaded.sum() > 0.08 * min(shape.sum(), (~shape).sum()) or grainy.mean() > 0.2)


def is_page(cover: np.ndarray, points: np.ndarray) -> bool:
    """Whether an outline is that of a page with something on it, or of a dark strip along the page's edge."""
    size = np.array(cover.shape[::-1])
    if np.ptp(points, axis=0).max() < 0.5 * size.min():
        return False
    if (np.minimum(points, size - 1 - points) < _STRIP * size).any(axis=1).mean() < 0.98:
        return False
    top, left = (_STRIP * np.array(cover.shape)).astype(int) + 1
    middle = cover[top:-top, left:-left] > 0.5
    return bool(middle.size and min(middle.mean(), 1 - middle.mean()) > 0.005)


def is_line_drawing(cover: np.ndarray, points: np.ndarray) -> bool:
    """Whether the shape is ink in lines that are thin for its size: twice the area over the perimeter."""
    ink, extent = cover > 0.5, np.ptp(points, axis=0).max()
    sides = np.count_nonzero(ink[1:] != ink[:-1]) + np.count_nonzero(ink[:, 1:] != ink[:, :-1])
    return bool(2 * np.count_nonzero(ink) < _THIN * extent * np.pi / 4 * sides)


def trace_photograph(pixels: np.ndarray, every_piece: bool, kind: str = "photograph") -> list[Trace]:
    """What `trace` finds with no flags, or with --all, as (column, row)."""
    from curvedist.tracing.trace_options import TraceOptions
    from curvedist.tracing.tracer import find_specimens

    try:
        findings = find_specimens(pixels, TraceOptions(all=every_piece))
    except InputError as error:
        raise InputError(
            f"is no silhouette, and as a {kind} it fails ({error}); see curvedist trace"
        ) from None
    note = f"no silhouette: traced as a {kind}; {_REVIEW}"
    return [
        Trace(
            found.points,
            notes=(note, *(warning.replace("--all", "--format pieces") for warning in found.warnings)),
        )
        for found in findings.specimens
    ]
