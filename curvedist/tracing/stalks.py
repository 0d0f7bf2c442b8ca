"""Cutting off what is thin and long: stalks, legs, and the leader lines of a drawing."""

import numpy as np
from scipy import ndimage

from curvedist.tracing.masks import EIGHT_NEIGHBOURS, distance_to, largest_piece
from curvedist.tracing.pieces import Piece, pieces_of

_THIN = 0.16  # of the body's thickness: a leaf's stalk is thinner, and most lobes are thicker
_LONG = 1.5  # reach over mean width; a tooth has less
_LONG_IF_TAPERED = 7.0  # a leg or a spine has more, the tip of a leaf less
_TAPERED = 0.55  # the outer half's width over the inner half's: 0.33 for a pointed tip, 1 for a stalk


def without_stalks(piece: Piece) -> Piece:
    mask = np.pad(piece.mask, 1)
    depth = distance_to(~mask)
    body = without_thin_parts(mask, depth, max(1.5, _THIN * depth.max()))
    cut = pieces_of(largest_piece(body), piece.top - 1, piece.left - 1, piece.warnings)
    return cut[0] if cut else piece


def without_thin_parts(mask: np.ndarray, depth: np.ndarray, radius: float) -> np.ndarray:
    """The mask without the long parts that a disc of this radius cannot enter. Teeth and tips stay.

    `depth` is each pixel's distance to the ground.
    """
    if depth.max() <= radius:
        return mask
    reach = distance_to(depth > radius) - radius
    parts, _ = ndimage.label(mask & (reach > 1), EIGHT_NEIGHBOURS)
    cut = np.zeros_like(mask)
    for number, box in enumerate(ndimage.find_objects(parts), 1):
        part = parts[box] == number
        reaches = reach[box][part]
        length, outer = reaches.max(), (reaches > reaches.max() / 2).sum()
        slenderness = length**2 / len(reaches)
        tapered = outer < _TAPERED * (len(reaches) - outer)
        if length > radius and slenderness > (_LONG_IF_TAPERED if tapered else _LONG):
            cut[box] |= part
    return mask & ~cut
