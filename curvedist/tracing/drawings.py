"""Line drawings: telling them from photographs, and closing the gaps in their contours."""

import numpy as np
from scipy import ndimage

from curvedist.tracing.masks import distance_to, grown, shrunk, without_holes
from curvedist.tracing.stalks import without_thin_parts

_WIDEST_GAP = 0.06  # of the size of the largest stroke
_THINNESS = 0.03  # a stroke's width over its size, at the most
_OPEN_WALL = 0.3  # of a region's rim that must be bare line, lest the space between two drawings be filled


def stroke_width(ink: np.ndarray) -> float:
    """Twice the area over the perimeter, which for lines is their width."""
    crossings = (ink[1:] != ink[:-1]).sum() + (ink[:, 1:] != ink[:, :-1]).sum()
    return float(2 * ink.sum() / max(np.pi / 4 * crossings, 1))


def is_drawing(ink: np.ndarray) -> bool:
    """Whether the mask is made of lines that are thin for their size."""
    return bool(ink.any()) and stroke_width(ink) < _THINNESS * _largest_extent(ink)


def filled_drawing(ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All that the lines enclose, without the lines that stick out; and the pixels that close gaps.

    The lines are thickened, ever more, until they enclose a region. Grown back by as much, the region reaches
    the lines and spans the gap, and the outer side of the contour stays as it was drawn.
    """
    stroke = int(np.ceil(stroke_width(ink)))
    filled = closed = without_holes(ink)
    widest = max(2.0, _WIDEST_GAP * _largest_extent(ink) / 2)
    distance, walls = distance_to(filled), _bare_lines(filled, stroke)
    for radius in np.geomspace(1.5, widest, 6):
        thick = distance <= radius
        regions, count = ndimage.label(without_holes(thick) & ~thick)
        if count and (added := _walled(regions, radius, filled, walls)).any():
            filled = without_holes(filled | added)
            distance, walls = distance_to(filled), _bare_lines(filled, stroke)
    bridges = filled & ~shrunk(filled, 1) & ~grown(closed, 1)
    if walls.sum() > 0.5 * filled.sum():  # a thin specimen, such as a worm, and no contour round one
        return filled, bridges
    return without_thin_parts(filled, distance_to(~filled), stroke / 2 + 1.5), bridges


def _largest_extent(ink: np.ndarray) -> int:
    boxes = ndimage.find_objects(ndimage.label(grown(ink, 2))[0])
    return max(side.stop - side.start for box in boxes for side in box)


def _bare_lines(filled: np.ndarray, stroke: int) -> np.ndarray:
    """The lines with ground on both sides."""
    return filled & ~grown(shrunk(filled, stroke), stroke + 1)


def _walled(regions: np.ndarray, radius: float, filled: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """The regions, grown back by the radius, that bare lines bound."""
    added, pad = np.zeros_like(filled), int(radius) + 4
    for number, tight in enumerate(ndimage.find_objects(regions), 1):
        box = tuple(slice(max(side.start - pad, 0), side.stop + pad) for side in tight)
        distance = distance_to(regions[box] == number)
        region = distance <= radius + 1
        rim = (distance <= radius + 2) & filled[box]
        if (rim & walls[box]).sum() > _OPEN_WALL * rim.sum():
            added[box] |= region
    return added
