"""How finely an outline was recorded, and when it has too few pixels to mean much."""

import numpy as np

from curvedist.curves.polygons import edges_of, perimeter

RESOLUTION = "resolution"  # its key among the details, and its heading in the table of specimens
# A mask needs so many pixels along its edge to hold the detail of one point that is placed exactly.
_PIXELS_TO_A_POINT = 4

TOO_SMALL = "too small to compare"
# A disc of radius 3.5. Lobes a quarter of the radius deep are then under a pixel deep, and easily lost.
_FEWEST_PIXELS = 40


def size_notes(pixels: float) -> list[str]:
    """A note on a shape that covers so many pixels, or none if it is large enough."""
    if round(pixels) >= _FEWEST_PIXELS:
        return []
    return [
        f"{TOO_SMALL}: its area in pixels is {pixels:.0f}, and under {_FEWEST_PIXELS} they hide its shape"
    ]


def resolution_of(points: np.ndarray, pixel: float | None, closed: bool) -> float:
    """The number of an outline's points; on a grid of this `pixel`, of the points that it is worth."""
    if pixel is None:
        return float(len(points))
    # The middles of the edges cut off the steps, which some programs follow and others do not.
    edges = edges_of(points, closed)
    return perimeter(points[: len(edges)] + edges / 2, closed) / (_PIXELS_TO_A_POINT * pixel)
