"""Line drawings: telling them from photographs, and closing the gaps in their contours."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from curvedist.tracing.foreground import Foreground
from curvedist.tracing.masks import (
    EIGHT_NEIGHBOURS,
    connected_to,
    dilated,
    distance_to,
    eroded,
    rim_of,
    widened,
    without_holes,
)
from curvedist.tracing.pieces import Piece
from curvedist.tracing.stalks import without_thin_parts

_WIDEST_GAP = 0.06  # of the size of the largest stroke
_THIN = 0.03  # a stroke's width over its size, at the most
_FINE = 0.01  # likewise if coloured or dotted: a pen's line passes, a fern or a heap of seeds does not
_LONG_STROKE = 12  # length over width
_GREY = 0.1  # the spread of the channels, at the most
_PAPER = 0.35  # of a drawn specimen's area, at the least
_DRAWN = 0.75  # of a region's rim, at the least; the rest is gaps
_OPEN_WALL = 0.3  # of a region's rim that must be bare line, lest the space between two drawings be filled
_INLET = 0.03  # of a drawing's size: half the width of a way into its hatching, at the most
_DEEP = 2.0  # times that, which such a way reaches at the least; a notch in the contour is less deep


def ink_of(found: Foreground, mask: np.ndarray) -> np.ndarray | None:
    """The dark part of the mask, if it is made of lines that are thin for their size; else None."""
    if not mask.any():
        return None
    ink = mask & (found.departure > 0.5 * np.percentile(found.departure[mask], 90))
    if not ink.any():
        return None
    coloured = np.median(np.ptp(found.thing[:3, ink], axis=0)) > _GREY
    stroke = _stroke_width(ink)
    strokes = np.bincount(ndimage.label(ink, EIGHT_NEIGHBOURS)[0][ink])
    dotted = strokes[strokes > _LONG_STROKE * stroke**2].sum() < 0.5 * strokes.sum()
    return ink if stroke / _largest_extent(mask) < (_FINE if coloured or dotted else _THIN) else None


def filled_drawing(lines: np.ndarray, ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All that the lines enclose, without the lines that stick out; and the pixels that close gaps.

    The lines are thickened, ever more, until they enclose a region. Grown back by as much, the region reaches
    the lines and spans the gap, and the outer side of the contour stays as it was drawn. A piece that is
    nearly all ink is no contour but a thin specimen, such as a worm or a gnat, and is left as it is.
    """
    stroke = int(np.ceil(_stroke_width(ink)))
    filled = closed = without_holes(lines)
    widest = max(2.0, _WIDEST_GAP * _largest_extent(lines) / 2)
    distance, walls = distance_to(filled), _bare_lines(filled, stroke)
    for radius in np.geomspace(1.5, widest, 5):
        thick = distance <= radius
        regions, count = ndimage.label(without_holes(thick) & ~thick)
        if count and (added := _walled(regions, radius, filled, walls)).any():
            filled = without_holes(filled | added)
            distance, walls = distance_to(filled), _bare_lines(filled, stroke)
    pieces, _ = ndimage.label(filled, EIGHT_NEIGHBOURS)
    drawn = (
        filled & (np.bincount(pieces.ravel(), ~ink.ravel()) > _PAPER * np.bincount(pieces.ravel()))[pieces]
    )
    trimmed = without_thin_parts(drawn, distance_to(~drawn), stroke / 2 + 1.5)
    return trimmed | closed & ~drawn, rim_of(trimmed) & ~dilated(closed, 1)


def without_inlets(piece: Piece) -> Piece:
    """A drawing without the narrow ways that lead into its hatching where it has no contour."""
    radius = max(2.0, _INLET * piece.area**0.5)
    pad = int(radius) + 3
    mask = np.pad(piece.mask, pad)
    depth = distance_to(~without_holes(distance_to(mask) <= radius)) - radius
    inlets = connected_to((depth > 0) & ~mask, depth > _DEEP * radius)
    if not inlets.any():
        return piece
    closed = replace(piece, mask=without_holes(mask | inlets)[pad:-pad, pad:-pad])
    return closed.warned("gaps closed: where the hatching has no contour")


def _stroke_width(ink: np.ndarray) -> float:
    """Twice the area over the perimeter, which for lines is their width."""
    crossings = (ink[1:] != ink[:-1]).sum() + (ink[:, 1:] != ink[:, :-1]).sum()
    return float(2 * ink.sum() / max(np.pi / 4 * crossings, 1))


def _largest_extent(ink: np.ndarray) -> int:
    boxes = ndimage.find_objects(ndimage.label(dilated(ink, 2))[0])
    return max(side.stop - side.start for box in boxes for side in box)


def _bare_lines(filled: np.ndarray, stroke: int) -> np.ndarray:
    """The lines with ground on both sides."""
    return filled & ~dilated(eroded(filled, stroke), stroke + 1)


def _walled(regions: np.ndarray, radius: float, filled: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """The regions, dilated back by the radius, that bare lines bound."""
    added, pad = np.zeros_like(filled), int(radius) + 4
    for number, tight in enumerate(ndimage.find_objects(regions), 1):
        box = widened(tight, pad)
        own = regions[box] == number
        if own.sum() < radius**2:  # a mere pocket, as between a drawing and its number
            continue
        distance = distance_to(own)
        region = distance <= radius + 1
        rim = (distance <= radius + 2) & filled[box]
        drawn = dilated(filled[box], 2)[rim_of(without_holes(region))].mean()
        if drawn > _DRAWN and (rim & walls[box]).sum() > _OPEN_WALL * rim.sum():
            added[box] |= region
    return added
