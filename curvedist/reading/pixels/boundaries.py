"""The contour round a piece of a mask, or round its hole."""

from typing import Any

import contourpy
import numpy as np
from scipy import ndimage

from curvedist.curves import polygons
from curvedist.curves.coarseness import size_notes
from curvedist.reading.contents import AT_BORDER, HOLE, Trace
from curvedist.tracing.masks import numbered_pieces

Box = tuple[slice, ...]
# What `contourpy.contour_generator` would pass on, after checks that take longer than a small contour.
_PLAIN_LINES: dict[str, Any] = {
    "corner_mask": False,
    "line_type": contourpy.LineType.Separate,
    "fill_type": contourpy.FillType.OuterOffset,
    "quad_as_tri": False,
    "z_interp": contourpy.ZInterp.Linear,
}


def border_of(image: np.ndarray) -> np.ndarray:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def dropped_notes(sizes: np.ndarray, kept: int) -> list[str]:
    if len(sizes) == kept:
        return []
    share = np.sort(sizes)[:-kept].sum() / sizes.sum()
    if share > 0.2:
        return [f"large pieces dropped: {len(sizes) - kept}, {share:.0%} of the area; see --format pieces"]
    return [f"small pieces dropped: {len(sizes) - kept}, {share:.1%} of the area"]


def outer_contour(field: np.ndarray) -> tuple[np.ndarray, int]:
    """The widest half-level contour of a field that is low at its border, and how many contours there are.

    Its points, as (row, column), are those of scikit-image's `find_contours` with high corners connected, in
    the same order; that function joins them in Python, which takes most of the time of reading a mask.
    """
    rows, columns = np.indices(field.shape, float)
    tracer = contourpy.SerialContourGenerator(columns, rows, field > 0.5, None, **_PLAIN_LINES)  # type: ignore[arg-type]
    lines: Any = tracer.lines(0.25)  # at a quarter, pixels that meet at a corner are one piece
    line = max(lines, key=lambda line: abs(polygons.area(line))) if len(lines) > 1 else lines[0]
    before, after = (rounded(line[:-1, ::-1]).astype(np.intp) for rounded in (np.floor, np.ceil))
    # It begins below the last pixel, and comes there from that pixel's right.
    first = int((after[:, 0] * field.shape[1] + after[:, 1]).argmax())
    sense = 1 if after[first - 1, 1] > after[first, 1] else -1
    order = (first + sense * np.arange(len(after))) % len(after)
    before, after = before.take(order, axis=0), after.take(order, axis=0)
    low, high = (field[ends[:, 0], ends[:, 1]].astype(float) for ends in (before, after))
    return before + (after - before) * ((0.5 - low) / (high - low))[:, None], len(lines)


def trace_largest(mask: np.ndarray, box: Box, shape: tuple[int, ...]) -> tuple[np.ndarray, list[str]]:
    """As `trace_piece`, for the largest piece of a mask. One piece without holes, as most are, is quick."""
    field = np.zeros((mask.shape[0] + 2, mask.shape[1] + 2))
    field[1:-1, 1:-1] = mask
    contour, count = outer_contour(field)
    if count == 1:
        return _placed(contour, int(np.count_nonzero(mask)), box, shape)
    pieces, sizes = numbered_pieces(mask)
    piece = pieces == sizes.argmax() + 1
    points, notes = trace_piece(piece, piece.astype(np.float32), box, shape)
    return points, notes + dropped_notes(sizes, 1)


def trace_piece(
    piece: np.ndarray, cover: np.ndarray, box: Box, shape: tuple[int, ...]
) -> tuple[np.ndarray, list[str]]:
    """The half-level contour round one piece, which was cut by `box` from an image of `shape`, and notes."""
    outside, regions = ndimage.label(~np.pad(piece, 1))
    filled, field = outside != outside[0, 0], np.pad(cover, 1)
    # Holes and neighbouring pieces are moved to their side of the half level, so that one contour is left.
    field = np.where(filled, np.maximum(field, 0.501), np.minimum(field, 0.499))
    points, notes = _placed(outer_contour(field)[0], int(filled.sum()), box, shape)
    return points, [f"holes dropped: {regions - 1}", *notes] if regions > 1 else notes


def trace_hole(piece: np.ndarray, cover: np.ndarray, box: Box, shape: tuple[int, ...]) -> Trace:
    """The largest hole of a piece, as `trace_piece` takes it. Without one, the trace has no parts."""
    gaps, count = ndimage.label(~np.pad(piece, 1))
    if count < 2:
        return Trace()
    sizes = np.bincount(gaps.ravel())
    sizes[[0, gaps[0, 0]]] = 0  # the piece, and what lies round it
    hole = ndimage.binary_fill_holes(gaps[1:-1, 1:-1] == sizes.argmax())
    points, notes = trace_piece(hole, 1 - cover, box, shape)
    return Trace(points, notes=tuple(notes), parts=(HOLE,))


def _placed(
    contour: np.ndarray, pixels: int, box: Box, shape: tuple[int, ...]
) -> tuple[np.ndarray, list[str]]:
    points = contour + [box[0].start - 1, box[1].start - 1]
    near = any(span.start == 0 or span.stop >= side for span, side in zip(box, shape, strict=True))
    touches = near and (points.min() < 0 or (points.max(axis=0) > np.array(shape) - 1).any())
    return points[:, ::-1], [AT_BORDER, *size_notes(pixels)] if touches else size_notes(pixels)
