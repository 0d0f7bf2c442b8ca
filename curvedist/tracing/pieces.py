"""Connected pieces of a mask, each in a box of its own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull
from skimage.measure import find_contours

from curvedist.curves import polygons
from curvedist.tracing.masks import blurred, numbered_pieces, without_holes

SMALLEST_BODY = 1000  # pixels of area, from which a piece's thin parts and shadows are looked at
THIN_PART_JOINED = "thin part joined: across a stretch too faint to trace"
SPOT_FILLED = "spot on the edge: the outline is drawn straight across it"
_FEWEST_PIXELS = 6  # fewer are noise, and not even listed as dust


@dataclass(frozen=True, eq=False)
class Piece:
    """`mask` has its holes filled. Its first pixel lies at (`top`, `left`) in the reduced picture."""

    mask: np.ndarray
    top: int
    left: int
    warnings: tuple[str, ...] = ()

    @property
    def box(self) -> tuple[slice, slice]:
        height, width = self.mask.shape
        return slice(self.top, self.top + height), slice(self.left, self.left + width)

    @cached_property
    def area(self) -> int:
        return int(self.mask.sum())

    @cached_property
    def contour(self) -> np.ndarray:
        """Its rough outline, n × 2 as (column, row)."""
        mask = np.pad(self.mask, 2)
        field = np.where(mask, np.maximum(blurred(mask, 0.7), 0.6), np.minimum(blurred(mask, 0.7), 0.4))
        return outer_contour(field) + [self.left - 2, self.top - 2]

    @cached_property
    def ring(self) -> np.ndarray:
        """Its contour with points a pixel apart, in the order that gives a positive area."""
        ring = polygons.resampled(self.contour, round(polygons.perimeter(self.contour)), True)
        return ring if polygons.area(ring) > 0 else ring[::-1]

    @cached_property
    def hull(self) -> np.ndarray:
        return self.contour[ConvexHull(self.contour).vertices]

    @cached_property
    def solidity(self) -> float:
        """The share of its convex hull that it fills."""
        return abs(polygons.area(self.contour) / polygons.area(self.hull))

    def placed(self, shape: tuple[int, ...]) -> np.ndarray:
        """Its mask in the whole picture."""
        whole = np.zeros(shape, bool)
        whole[self.box] = self.mask
        return whole

    def redrawn(self, mask: np.ndarray, top: int = 0, left: int = 0) -> "Piece":
        """The largest piece of a mask that begins at (`top`, `left`), with this one's warnings."""
        return max(pieces_of(mask, top, left, self.warnings), key=lambda piece: piece.area)

    def warned(self, warning: str) -> "Piece":
        return self if warning in self.warnings else replace(self, warnings=(*self.warnings, warning))


def pieces_of(mask: np.ndarray, top: int = 0, left: int = 0, warnings: tuple[str, ...] = ()) -> list[Piece]:
    """The pieces of a mask, each with all that it encloses. The mask begins at (`top`, `left`)."""
    labels, sizes = numbered_pieces(without_holes(mask))
    return [
        Piece(labels[box] == number, top + box[0].start, left + box[1].start, warnings)
        for number, box in enumerate(ndimage.find_objects(labels), 1)
        if sizes[number - 1] >= _FEWEST_PIXELS
    ]


def typical_area(pieces: list[Piece]) -> float:
    """The area of the piece to which the median pixel belongs, which no number of specks can lower."""
    areas = np.sort([piece.area for piece in pieces])
    return float(areas[np.searchsorted(areas.cumsum(), areas.sum() / 2)]) if pieces else 0.0


def outer_contour(field: np.ndarray) -> np.ndarray:
    """The largest contour at the level 0.5 of a field that is lower all round, as (column, row)."""
    contours = find_contours(field, 0.5, fully_connected="high")
    return max(contours, key=lambda line: abs(polygons.area(line)))[:-1, ::-1]
