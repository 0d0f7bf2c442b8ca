"""Silhouettes: which shade is the shape, and its outline below the pixel."""

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from curvedist.errors import InputError
from curvedist.reading.contents import Trace
from curvedist.reading.pixels.boundaries import border_of, dropped_notes, trace_hole, trace_piece
from curvedist.tracing.masks import numbered_pieces

_SPECK = 0.05  # with --format pieces, a piece under this share of the largest is dirt


def trace_silhouette(cover: np.ndarray, every_piece: bool, holes: bool = False) -> list[Trace]:
    """The largest piece, or every one but specks, as (column, row); with `holes`, the hole of each."""
    pieces, sizes = numbered_pieces(cover > 0.5)
    kept = np.flatnonzero(sizes >= _SPECK * sizes.max()) if every_piece else [sizes.argmax()]
    notes = dropped_notes(sizes, len(kept))
    boxes, traces = ndimage.find_objects(pieces), []
    for index in kept:
        # One more pixel all round holds the greys that place the edge.
        box = tuple(slice(max(span.start - 1, 0), span.stop + 1) for span in boxes[index])
        piece = pieces[box] == index + 1
        if holes:
            traces.append(trace_hole(piece, cover[box], box, cover.shape))
        else:
            points, own = trace_piece(piece, cover[box], box, cover.shape)
            traces.append(Trace(points, notes=(*own, *notes)))
    return traces


def cover_of(shades: np.ndarray, foreground: str | None) -> tuple[np.ndarray, list[str]]:
    """How much of each pixel the shape covers, from 0 to 1, and notes."""
    low, high = float(shades.min()), float(shades.max())
    if low == high:
        raise InputError("is all of one shade, with no shape in it")
    shades = (shades.astype(np.float32) - low) / (high - low)
    counts, edges = np.histogram(shades, 256, (0, 1))
    centres = (edges[:-1] + edges[1:]) / 2
    darker = centres <= threshold_otsu(hist=(counts, centres))
    # Each side's median is its true shade, whatever the greys between them.
    dark, light = (
        np.searchsorted(np.cumsum(counts * side), (counts * side).sum() / 2) / 255
        for side in (darker, ~darker)
    )
    cover = np.clip((shades - np.float32(dark)) / np.float32(light - dark), 0, 1)
    between = counts[abs(centres - (dark + light) / 2) < (light - dark) / 4].sum()
    smaller = min(counts[darker].sum(), counts[~darker].sum())
    notes = []
    if between > 0.3 * smaller:
        notes.append("many in-between shades: cut at mid-grey, as if it were a silhouette")
    if foreground is None:
        if (unframed := _without_frame(cover)) is not cover:
            cover = unframed
            notes.append("frame round the picture ignored: --foreground takes the image as it is")
        foreground, sure = _foreground(cover > 0.5)
        if not sure:
            notes.append(f"unclear which shade is the shape: took the {foreground} one; see --foreground")
    return cover if foreground == "light" else 1 - cover, notes


def _without_frame(cover: np.ndarray) -> np.ndarray:
    """Paint out a thin line round the whole picture, which would otherwise pass for the ground."""
    light = cover > 0.5
    for depth in range(1 + min(light.shape) // 20):
        ring = border_of(light[depth : light.shape[0] - depth, depth : light.shape[1] - depth])
        if (ring != light[0, 0]).any():
            inside = (slice(depth, -depth),) * 2
            if depth and (ring != light[0, 0]).all() and (light[inside] == light[0, 0]).mean() > 0.02:
                return np.pad(cover[inside], depth, constant_values=float(not light[0, 0]))
            break
    return cover


def _foreground(light: np.ndarray) -> tuple[str, bool]:
    """The shape's shade, and whether that is beyond doubt.

    The ground holds the border and the corners. A tightly cropped shape may hold most of the border, but it
    then cuts the ground into pieces and stays whole itself.
    """
    border = border_of(light).mean()
    if min(border, 1 - border) < 0.2:
        return "dark" if border > 0.5 else "light", True
    corners = light[[0, 0, -1, -1], [0, -1, 0, -1]].mean()
    light_whole, dark_whole = (
        sizes.max() / sizes.sum() for _, sizes in map(numbered_pieces, (light, ~light))
    )
    for_dark = (border - 0.5) + (corners - 0.5) + 2 * (dark_whole - light_whole)
    return "dark" if for_dark > 0 else "light", abs(for_dark) > 0.4
