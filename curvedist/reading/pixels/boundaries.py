"""The contour round a piece of a mask, or round its hole."""

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

from curvedist.curves import polygons
from curvedist.curves.coarseness import size_notes
from curvedist.reading.contents import AT_BORDER, HOLE, Trace
from curvedist.tracing.masks import numbered_pieces

Box = tuple[slice, ...]


def border_of(image: np.ndarray) -> np.ndarray:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def dropped_notes(sizes: np.ndarray, kept: int) -> list[str]:
    if len(sizes) == kept:
        return []
    share = np.sort(sizes)[:-kept].sum() / sizes.sum()
    if share > 0.2:
        return [f"large pieces dropped: {len(sizes) - kept}, {share:.0%} of the area; see --format pieces"]
    return [f"small pieces dropped: {len(sizes) - kept}, {share:.1%} of the area"]


def trace_largest(mask: np.ndarray, box: Box, shape: tuple[int, ...]) -> tuple[np.ndarray, list[str]]:
    """As `trace_piece`, for the largest piece of a mask. One piece without holes, as most are, is quick."""
    field = np.zeros((mask.shape[0] + 2, mask.shape[1] + 2))
    field[1:-1, 1:-1] = mask
    contours = find_contours(field, 0.5, fully_connected="high")
    if len(contours) == 1:
        return _placed(contours[0], int(np.count_nonzero(mask)), box, shape)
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
    contour = max(
        find_contours(field, 0.5, fully_connected="high"), key=lambda line: abs(polygons.area(line))
    )
    points, notes = _placed(contour, int(filled.sum()), box, shape)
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
    points = contour[:-1] + [box[0].start - 1, box[1].start - 1]
    near = any(span.start == 0 or span.stop >= side for span, side in zip(box, shape, strict=True))
    touches = near and (points.min() < 0 or (points.max(axis=0) > np.array(shape) - 1).any())
    return points[:, ::-1], [AT_BORDER, *size_notes(pixels)] if touches else size_notes(pixels)
