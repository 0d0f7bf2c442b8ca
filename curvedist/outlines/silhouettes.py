"""From pixels to outlines: shape against ground, or one shape a label, traced below the pixel."""

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from skimage.measure import find_contours

from curvedist import polygons
from curvedist.errors import InputError
from curvedist.outlines.contents import Trace, counted
from curvedist.outlines.options import Options

_EIGHT_NEIGHBOURS = np.ones((3, 3), dtype=bool)
_SPECK = 0.05  # with --format pieces, a piece under this share of the largest is dirt


def trace_image(
    shades: np.ndarray, codes: np.ndarray | None, options: Options
) -> tuple[list[Trace], list[str]]:
    """The outlines of an image as (column, row), and notes on the whole.

    `shades` (rows × columns) is its brightness; `codes` has a whole number for each colour, or is None
    where colours cannot be labels.
    """
    if not np.isfinite(shades).all():
        raise InputError("has pixels that are NaN or infinite")
    if options.format == "labels" and codes is None:
        raise InputError("has no whole-number pixels that could be labels")
    if codes is not None and options.format not in ("silhouette", "pieces"):
        ground = _ground_code(codes)
        if options.format == "labels" or not options.foreground and _has_labels(codes, ground):
            traces = _trace_labels(codes, ground)
            note = (
                f"read as a label image: {counted(len(traces), 'label')}; --format silhouette reads one shape"
            )
            return traces, [note] * (options.format != "labels")
    return _trace_silhouette(shades, options), []


def _border(image: np.ndarray) -> np.ndarray:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def _ground_code(codes: np.ndarray) -> int:
    """The ground of a label image: 0 by convention, unless another value clearly surrounds everything."""
    values, counts = np.unique(_border(codes), return_counts=True)
    if 0 in values or (counts.max() < 0.9 * counts.sum() and (codes == 0).any()):
        return 0
    return values[counts.argmax()]


def _has_labels(codes: np.ndarray, ground: int) -> bool:
    """Whether there are several values that each fill an area, unlike the greys along a smoothed edge."""
    objects = codes != ground
    values = codes[objects]
    if not len(values) or values.min() == values.max():
        return False
    low, high = int(values.min()), int(values.max())
    if high <= 255 and high - low < 0.05 * abs(low - int(ground)):
        return False  # two whites that no eye tells apart
    centre = codes[1:-1, 1:-1]
    inner = objects[1:-1, 1:-1].copy()
    for neighbour in (codes[:-2, 1:-1], codes[2:, 1:-1], codes[1:-1, :-2], codes[1:-1, 2:]):
        inner &= centre == neighbour
    labels, sizes = np.unique(values, return_counts=True)
    solid, inner_sizes = np.unique(centre[inner], return_counts=True)
    thick = (inner_sizes >= 0.1 * sizes[np.searchsorted(labels, solid)]).sum()
    return bool(thick >= 2 and thick >= 0.6 * len(labels))


def _trace_labels(codes: np.ndarray, ground: int) -> list[Trace]:
    labels = np.unique(codes[codes != ground])
    ranks = np.where(codes == ground, 0, np.searchsorted(labels, codes) + 1)
    traces = []
    for rank, box in enumerate(ndimage.find_objects(ranks), 1):
        pieces, sizes = _pieces(ranks[box] == rank)
        piece = pieces == sizes.argmax() + 1
        points, notes = _trace_piece(piece, piece.astype(np.float32), box, codes.shape)
        traces.append(Trace(points, str(labels[rank - 1]), (*notes, *_dropped(sizes, 1)), numbered=True))
    return traces


def _trace_silhouette(shades: np.ndarray, options: Options) -> list[Trace]:
    cover, notes = _cover(shades, options.foreground)
    pieces, sizes = _pieces(cover > 0.5)
    kept = np.flatnonzero(sizes >= _SPECK * sizes.max()) if options.format == "pieces" else [sizes.argmax()]
    notes += _dropped(sizes, len(kept))
    boxes, traces = ndimage.find_objects(pieces), []
    for index in kept:
        # One more pixel all round holds the greys that place the edge.
        box = tuple(slice(max(span.start - 1, 0), span.stop + 1) for span in boxes[index])
        points, own = _trace_piece(pieces[box] == index + 1, cover[box], box, shades.shape)
        traces.append(Trace(points, notes=(*own, *notes)))
    return traces


def _cover(shades: np.ndarray, foreground: str | None) -> tuple[np.ndarray, list[str]]:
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
        ring = _border(light[depth : light.shape[0] - depth, depth : light.shape[1] - depth])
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
    border = _border(light).mean()
    if min(border, 1 - border) < 0.2:
        return "dark" if border > 0.5 else "light", True
    corners = light[[0, 0, -1, -1], [0, -1, 0, -1]].mean()
    light_whole, dark_whole = (sizes.max() / sizes.sum() for _, sizes in map(_pieces, (light, ~light)))
    for_dark = (border - 0.5) + (corners - 0.5) + 2 * (dark_whole - light_whole)
    return "dark" if for_dark > 0 else "light", abs(for_dark) > 0.4


def _pieces(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The connected pieces, numbered from 1, and their sizes."""
    pieces, _ = ndimage.label(mask, _EIGHT_NEIGHBOURS)
    return pieces, np.bincount(pieces[mask])[1:]


def _dropped(sizes: np.ndarray, kept: int) -> list[str]:
    if len(sizes) == kept:
        return []
    share = np.sort(sizes)[:-kept].sum() / sizes.sum()
    if share > 0.2:
        return [f"large pieces dropped: {len(sizes) - kept}, {share:.0%} of the area; see --format pieces"]
    return [f"small pieces dropped: {len(sizes) - kept}, {share:.1%} of the area"]


def _trace_piece(
    piece: np.ndarray, cover: np.ndarray, box: tuple[slice, ...], shape: tuple[int, ...]
) -> tuple[np.ndarray, list[str]]:
    """The half-level contour round one piece, which was cut by `box` from an image of `shape`."""
    outside, regions = ndimage.label(~np.pad(piece, 1))
    filled, field = outside != outside[0, 0], np.pad(cover, 1)
    # Holes and neighbouring pieces are moved to their side of the half level, so that one contour is left.
    field = np.where(filled, np.maximum(field, 0.501), np.minimum(field, 0.499))
    contour = max(
        find_contours(field, 0.5, fully_connected="high"), key=lambda line: abs(polygons.area(line))
    )
    points = contour[:-1] + [box[0].start - 1, box[1].start - 1]
    notes = [f"holes dropped: {regions - 1}"] * (regions > 1)
    if points.min() < 0 or (points.max(axis=0) > np.array(shape) - 1).any():
        notes.append("touches the image border")
    return points[:, ::-1], notes
